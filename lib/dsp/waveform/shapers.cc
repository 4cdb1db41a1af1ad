// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/waveform/shapers.h"

#include "dsp/vector/stream_loops.h"
#include "dsp/waveform/pulse.h"

#include <algorithm>
#include <array>

namespace gr::fscss::dsp
{

namespace
{

std::vector<float> sampled_pulse()
{
    constexpr int reach = pulse_half_span * Resampler::phases;
    std::vector<float> response;
    for (int i = -reach; i <= reach; ++i)
        response.push_back(pulse(double(i) / Resampler::phases));
    return response;
}

} // namespace

PulseShaper::PulseShaper(int size, double chips_a_sample)
    : writer_(size), chips_(size), resampler_(chips_a_sample, sampled_pulse())
{
}

void PulseShaper::fill(Burst& burst, Sample* out)
{
    for (int done = 0; (done += resampler_.pull(out + done, block - done)) < block;) {
        if (!burst.ended()) {
            const Burst::Chirp chirp = burst.next();
            writer_.write(chirp, chips_.data());
            resampler_.push(chips_.data(), chirp.chips);
            continue;
        }
        std::fill(chips_.begin(), chips_.end(), 0);
        resampler_.push(chips_.data(), chips_.size());
    }
}

void SweepShaper::reset()
{
    sample_ = chirp_start_ = 0;
    chirp_ = {0, 0};
}

void SweepShaper::fill(Burst& burst, Sample* out)
{
    std::array<float, block> angles{};
    for (int done = 0; done < block;) {
        const double first = sample_ * step_ - chirp_start_;
        if (first >= chirp_.chips) {
            if (burst.ended())
                break;
            chirp_start_ += chirp_.chips;
            chirp_ = burst.next();
            continue;
        }
        // Up to where the sweep wraps from the band's upper edge to its lower one, or ends.
        const int wrap = size_ - chirp_.shift;
        const double end = first < wrap ? std::min(wrap, chirp_.chips) : chirp_.chips;
        const int count = std::clamp<double>(std::ceil((end - first) / step_), 1, block - done);
        const double frequency = double(chirp_.shift) / size_ - (first < wrap ? 0.5 : 1.5);
        const double rate = 0.5 / size_, radians_a_cycle = chirp_.down ? -2 * pi : 2 * pi;
        for (int n = 0; n < count; ++n) {
            const double time = first + n * step_;
            // The offset makes the cycles positive, so that truncating rounds them.
            const double cycles = time * (frequency + rate * time) + 8192.5;
            angles[done + n] = radians_a_cycle * (cycles - int(cycles) - 0.5);
        }
        done += count;
        sample_ += count;
    }
    stream_loops::phasors(angles.data(), block, out);
}

} // namespace gr::fscss::dsp
