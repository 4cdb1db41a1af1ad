// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/filters/block_sizes.h"
#include "dsp/filters/fft.h"
#include "dsp/filters/sample_buffer.h"

#include <volk/volk_alloc.hh>

namespace gr::fscss::dsp
{

/// Takes many channels of one bandwidth out of a stream, each at two samples a chip, by fast
/// convolution (overlap-save).
///
/// One long transform of the input serves all. A channel weighs the bins around its centre by the
/// filter and transforms them back; a mixer takes off the fraction of a bin, so channels may lie
/// anywhere. A phase ramp across the bins sets each block at its exact time, so the rates need no
/// simple ratio. The gain is 1 within ±0.75 of the bandwidth, 53 dB down at ±1, and 60 dB down
/// from ±1.04 on. There is no delay: output n lies at n / 2 chips.
///
/// Blocks are taken in order, in batches. A batch is transformed, and then each channel is
/// extracted from it; those two steps change nothing here, so any threads may do them.
class Channeliser
{
public:
    /// Blocks in a row.
    struct Batch {
        std::int64_t first = 0;
        int count = 0, transformed = 0;

        /// For each block: its bins, then the weights of a channel's.
        std::vector<volk::vector<Sample>> spectra;
    };

    /// `ratio` is input samples an output sample; `frequencies` are in cycles an input sample.
    Channeliser(double ratio, BlockSizes sizes, const std::vector<double>& frequencies);

    /// Add the next block to the batch, if the input before `end` completes it. Returns where it
    /// ends.
    std::optional<std::int64_t> take_block(std::int64_t end, Batch& batch);

    /// The blocks that have been added since the last call.
    void transform(const SampleBuffer& buffer, Batch& batch) const;

    /// A channel's hop() samples from one of the batch's blocks, valid until this thread's next
    /// call.
    const Sample* extract(int channel, const Batch& batch, int block) const;
    int hop() const { return sizes_.hop(); }

    /// The first input sample that later blocks need. At first it is negative.
    std::int64_t needed_from() const { return start_of(taken_); }

private:
    struct Output {
        int bin;                       ///< nearest to the centre
        double rest;                   ///< cycles an output sample, from that bin to the centre
        std::vector<Sample> rotations; ///< the mixer over one hop
    };

    // `block` counts from the stream's first.
    double exact_start_of(std::int64_t block) const;
    std::int64_t start_of(std::int64_t block) const;
    double fractional_delay_of(std::int64_t block) const;
    void transform(const SampleBuffer& buffer, std::int64_t block, Sample* spectrum) const;

    std::size_t block_room() const { return input_room_ + output_room_; }

    double ratio_;
    BlockSizes sizes_;
    std::size_t input_room_, output_room_; ///< the sizes, rounded up to whole strides
    Fft forward_, backward_;
    std::vector<Sample> response_; ///< by bin, from the lowest frequency
    std::vector<Output> outputs_;
    std::int64_t taken_ = 0; ///< blocks
};

} // namespace gr::fscss::dsp
