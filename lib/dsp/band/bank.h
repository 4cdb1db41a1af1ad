// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band/lane.h"
#include "dsp/filters/channeliser.h"
#include "dsp/filters/tuner.h"

namespace gr::fscss::dsp
{

/// Tunes all the lanes of one bandwidth, in the cheapest way that fits them.
///
/// A single lane has a Tuner. Several share a Channeliser, behind a Tuner of its own if together
/// they fill little of the sampled band. Where no block sizes fit the rates, each has a Tuner.
/// Its steps are those of a pipeline's Stages. One bank serves one stream.
class Bank
{
public:
    /// What a slice of the input holds for the lanes.
    struct Batch {
        std::int64_t end = 0; ///< input sample
        Tape narrowed;
        Channeliser::Batch blocks;
        std::vector<std::int64_t> dues; ///< of the blocks
    };

    /// `frequencies` are in cycles an input sample.
    Bank(double samples_a_chip, std::vector<double> frequencies, int lowest_sf);

    /// What precedes the stream.
    Batch before_first() const;

    /// Take on the input before `end`. The last batch may be the one to fill again. Returns whether
    /// there are samples for the lanes.
    bool take(const Tape& input, std::int64_t end, const Batch& last, Batch& batch);

    void transform(const Tape& input, Batch& batch) const;

    /// Give the batch's samples to the lane of one of the frequencies.
    void serve(const Tape& input, const Batch& batch, int index, Lane& lane);

    /// The first input sample that later batches need. Before the first it may be negative.
    std::int64_t needed_from() const;

private:
    std::vector<Tuner> tuners_;
    int tuner_block_;
    std::int64_t tuned_ = 0; ///< input samples that have been handed to the tuners
    std::optional<Tuner> narrower_;
    std::optional<Channeliser> channeliser_;
};

} // namespace gr::fscss::dsp
