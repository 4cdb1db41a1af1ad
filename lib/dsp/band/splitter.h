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

    /// Whether hold() can take so many samples, and feed() as many more in the same slice.
    bool may_hold(std::size_t count) const { return gathers_ && held_ + 2 * count <= slice_size_; }

    /// Transform these samples, and leave the branches' work on them to the next feed().
    void hold(const Sample* samples, std::size_t count);
    bool holds() const { return held_ > 0; }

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

    /// Adds the input of a slice to the buffer.
    using Source = std::function<void(int slice, SampleBuffer& buffer)>;

    void run(int slices, const Source& source, std::vector<Branch>& branches, Workers& workers);
    void serve(const Slice& slice, int branch, std::vector<Branch>& branches);
    std::int64_t needed_from() const;

    Conditioner conditioner_;
    std::vector<Bank> banks_;
    std::vector<Place> places_; ///< by branch
    bool gathers_;         ///< the spectra of a slice, piece by piece, and keeps none of its input
    std::size_t held_ = 0; ///< input samples that have been gathered
    std::size_t slice_size_;
    std::vector<Slice> slices_; ///< a ring
    int latest_ = 0;            ///< of them
};

} // namespace gr::fscss::dsp
