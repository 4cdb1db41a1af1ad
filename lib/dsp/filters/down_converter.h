// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/filters/halfband.h"
#include "dsp/filters/mixer.h"
#include "dsp/filters/resampler.h"
#include "dsp/filters/sample_buffer.h"

#include <optional>

namespace gr::fscss::dsp
{

/// Takes one channel out of a stream, at two samples a chip: a mixer, halfband filters, and a
/// resampler for what is left of the ratio.
///
/// The gain is 1 within ±0.8 of the bandwidth, or as far as the input reaches. There is no delay:
/// output n lies at n / 2 chips. One down-converter serves one stream.
class DownConverter
{
public:
    static constexpr double pass_band = 0.8; ///< bandwidths on each side

    /// `frequency` is the channel's centre, in cycles an input sample.
    DownConverter(double samples_a_chip, double frequency);

    /// Input samples that go through at a time.
    static int block_for(double samples_a_chip);

    /// Pass the buffer's whole blocks before `end` on, with one call of the sink for each.
    void advance(const SampleBuffer& buffer, std::int64_t end, const Sink& sink);

    /// Input samples taken so far, the sink's present block included.
    std::int64_t taken() const { return taken_; }

private:
    int block_;
    Mixer mixer_;
    std::vector<Halfband> halfbands_;
    std::optional<Resampler> resampler_;
    std::vector<Sample> work_;
    std::int64_t taken_ = 0;
};

} // namespace gr::fscss::dsp
