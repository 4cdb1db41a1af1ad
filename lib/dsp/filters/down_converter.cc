// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/filters/down_converter.h"

#include "dsp/filters/low_pass.h"

namespace gr::fscss::dsp
{

namespace
{

// Rates and frequencies are in units of the bandwidth.
constexpr double output_rate = 2;
constexpr double narrowest_transition = 0.1; ///< narrower takes more taps near one sample a chip

Resampler last_stage(double rate)
{
    const double lower_rate = std::min(rate, output_rate);
    const double transition = std::clamp(lower_rate - 1.25, narrowest_transition,
                                         output_rate - 2 * DownConverter::pass_band);
    const int reach = low_pass_reach(transition / rate);
    return {rate / output_rate, low_pass(lower_rate / 2 / rate, reach, Resampler::phases)};
}

} // namespace

int DownConverter::block_for(double samples_a_chip)
{
    return Mixer::piece << std::max(0, std::ilogb(samples_a_chip / output_rate));
}

DownConverter::DownConverter(double samples_a_chip, double frequency)
    : block_(block_for(samples_a_chip)), mixer_(-frequency),
      work_(std::max(block_, 3 * Mixer::piece) + 2 * stream_loops::stride)
{
    double rate = samples_a_chip;
    for (int count = block_; count > Mixer::piece; count /= 2, rate /= 2)
        halfbands_.emplace_back(pass_band / rate, count + 2);
    if (rate != output_rate)
        resampler_ = last_stage(rate);
}

void DownConverter::advance(const SampleBuffer& buffer, std::int64_t end, const Sink& sink)
{
    while (taken_ + block_ <= end) {
        const Sample* samples = mixer_.shift(buffer.at(taken_), block_, work_.data());
        taken_ += block_;
        int count = block_;
        for (Halfband& halfband : halfbands_) {
            count = halfband.decimate(samples, count, work_.data());
            samples = work_.data();
        }
        if (resampler_) {
            resampler_->push(samples, count);
            count = resampler_->pull(work_.data(), work_.size());
            samples = work_.data();
        }
        sink(samples, count);
    }
}

} // namespace gr::fscss::dsp
