// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band/branch.h"
#include "dsp/filters/channeliser.h"
#include "dsp/filters/down_converter.h"

namespace gr::fscss::dsp
{

/// Tunes all the branches of one bandwidth, in the cheapest way that fits them.
///
/// A single branch has a DownConverter. Several share a Channeliser, behind a DownConverter of its
/// own if together they fill little of the sampled band. Where no block sizes fit the rates, each
/// has a DownConverter. Its steps are those of a pipeline's Stages. One bank serves one stream.
class Bank
{
public:
    /// What a slice of the input holds for the branches.
    struct Batch {
        std::int64_t end = 0; ///< input sample
        SampleBuffer narrowed;
        Channeliser::Batch blocks;
        std::vector<std::int64_t> dues; ///< of the blocks
    };

    /// `frequencies` are in cycles an input sample.
    Bank(double samples_a_chip, std::vector<double> frequencies, int lowest_sf);

    /// What precedes the stream.
    Batch before_first() const;

    /// Take on the input before `end`. The last batch may be the one to fill again. Returns whether
    /// there are samples for the branches.
    bool take(const SampleBuffer& input, std::int64_t end, const Batch& last, Batch& batch);

    /// Whether a batch that has been transformed needs its input no more.
    bool channelises() const { return channeliser_.has_value(); }

    /// If so: as take(), but add to the batch.
    bool take_more(const SampleBuffer& input, std::int64_t end, const Batch& last, Batch& batch);

    void transform(const SampleBuffer& input, Batch& batch) const;

    /// Give the batch's samples to the branch of one of the frequencies.
    void serve(const SampleBuffer& input, const Batch& batch, int index, Branch& branch);

    /// The first input sample that later batches need. Before the first it may be negative.
    std::int64_t needed_from() const;

private:
    std::vector<DownConverter> converters_;
    int converter_block_;
    std::int64_t tuned_ = 0; ///< input samples that have been handed to the down-converters
    std::optional<DownConverter> narrower_;
    std::optional<Channeliser> channeliser_;
};

} // namespace gr::fscss::dsp
