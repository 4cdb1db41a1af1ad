// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band/bank.h"
#include "dsp/band/pipeline.h"
#include "dsp/band/plan.h"
#include "dsp/filters/conditioner.h"

namespace gr::fscss::dsp
{

/// Input samples to the branches: one Conditioner, and a Bank for each bandwidth. One splitter
/// serves one stream, and a copy of a fresh one is cheaper than designing its filters again.
class Splitter
{
public:
    Splitter(const RxSettings& settings, const Plan& plan);

    /// Run the branches, which are those of the plan, on these samples.
    void feed(const Sample* samples, std::size_t count, std::vector<Branch>& branches,
              Workers& workers);

    /// After the end of the input: the same with some silence.
    void pad(std::vector<Branch>& branches, Workers& workers);

    /// No branch will report anything later that is due before this input sample.
    std::int64_t now() const { return conditioner_.settled(); }

    const PowerLog& input_powers() const { return conditioner_.powers(); }

private:
    struct Place {
        int bank, index;
    };

    /// A slice of the input on its way to the branches.
    struct Slice {
        SampleBuffer buffer;
        std::vector<Bank::Batch> batches; ///< by bank
    };

    /// Adds the input of a slice to the buffer, or the next piece of it. Returns whether more
    /// follow.
    using Source = std::function<bool(int slice, SampleBuffer& buffer)>;

    void run(int slices, const Source& source, std::vector<Branch>& branches, Workers& workers);
    std::int64_t needed_from() const;

    Conditioner conditioner_;
    std::vector<Bank> banks_;
    std::vector<Place> places_; ///< by branch
    std::size_t slice_size_;
    std::vector<Slice> slices_; ///< a ring
    int latest_ = 0;            ///< of them
};

} // namespace gr::fscss::dsp
