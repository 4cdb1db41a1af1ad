// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/filters/sample_buffer.h"

namespace gr::fscss::dsp
{

/// Zeroes short pulses of interference in place, before a filter smears them.
///
/// The stream is judged in cells of a chip or two. A pulse is a few cells far above the mean power
/// both before and after them. So a frame's onset is none, since it lasts, and neither are the
/// beats of its chirps, which stay within 8 times their mean. Samples wait only while a pulse may
/// be under way, and a block whose own power is ordinary is not even read.
class PulseBlanker
{
public:
    /// In cycles a sample. A narrow burst outside it is left to the channel filter, which removes
    /// it at no cost. It is empty when the channels have no frequency in common.
    struct Band {
        double low, high;
    };

    /// `block` samples are scanned at a time: a power of two, 32 or more.
    PulseBlanker(double sample_rate, double bandwidth, int block, Band band);

    /// Judge the buffer's next block, given the sum of its powers. The buffer must reach back to
    /// settled().
    void scan(SampleStore& buffer, float energy);

    /// The same for all the whole blocks that the buffer has gained.
    void scan(SampleStore& buffer);

    /// The samples before this one will not change. It is a multiple of the block.
    std::int64_t settled() const { return settled_; }

private:
    /// Cells above the threshold with only short gaps between them: a pulse, or a signal's onset.
    struct Group {
        std::vector<std::int64_t> cells; ///< the first sample of each
        float peak = 0, sum = 0;         ///< of their powers
        int calm_cells = 0;              ///< since the last of them
        float calm_sum = 0;
    };

    float level() const { return std::max(levels_[0], levels_[1]); }
    void learn(float power);
    void judge(SampleStore& buffer, std::int64_t cell, float power);
    bool lies_elsewhere(const SampleStore& buffer) const;
    void blank(SampleStore& buffer, std::int64_t known_end) const;

    int block_, cell_, longest_; ///< samples, samples and cells
    Band band_;
    std::vector<float> energies_;
    Group group_;
    float levels_[2] = {}; ///< mean powers of the latest whole stretches
    float stretch_sum_ = 0;
    int blocks_a_stretch_, stretch_blocks_ = 0;
    std::int64_t scanned_ = 0, settled_ = 0;
};

} // namespace gr::fscss::dsp
