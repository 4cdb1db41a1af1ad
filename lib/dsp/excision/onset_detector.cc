// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/excision/onset_detector.h"

#include "dsp/vector/stream_loops.h"

#include <algorithm>
#include <utility>

namespace gr::fscss::dsp
{

namespace
{

/// Deviations of a block of noise, above the highest of the recent blocks. Fewer would catch bursts
/// that are weaker than the noise, and would hold more samples back for nothing.
constexpr float rise_deviations = 3;

constexpr int stretch = 2048; ///< samples; longer forgets a frame later, shorter trips on its beats
constexpr float mean_length = 512; ///< samples; the shortest frame has 1,280
constexpr int chip = 2;            ///< samples

/// A signal that fills 60% of the bandwidth has this.
constexpr float least_coherence = 0.5;

} // namespace

OnsetDetector::OnsetDetector(int block)
    : block_(block), rise_(1 + rise_deviations / std::sqrt(block))
{
}

void OnsetDetector::add(const Sample* block)
{
    float energy;
    stream_loops::energies(block, 1, block_, &energy);
    const float highest = std::max(peaks_[0], peaks_[1]);
    const bool rises = age_ == 0 && energy > rise_ * highest;
    if (rises) {
        before_ = highest;
        added_ = 0;
        correlation_ = 0;
    }
    if (rises || age_ > 0) {
        added_ += energy - before_;
        correlation_ += stream_loops::correlation(block, block_, chip);
        const bool suspect = energy > before_ && std::abs(correlation_) > least_coherence * added_;
        age_ = suspect ? age_ + block_ : 0;
    }

    power_ += (energy - block_ * power_ + 1e-30f) / mean_length; // never denormal
    peaks_[1] = std::max(peaks_[1], energy);
    if ((stretch_age_ += block_) >= stretch) {
        stretch_age_ = 0;
        peaks_[0] = std::exchange(peaks_[1], 0);
    }
}

} // namespace gr::fscss::dsp
