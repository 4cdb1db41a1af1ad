// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/excision/narrowband_detector.h"

#include <bitset>

namespace gr::fscss::dsp
{

namespace
{

constexpr int strips = Spectrogram::strips, strip_bins = Spectrogram::strip_bins;

/// ±0.75 of the bandwidth: as far as a frame with the largest carrier offset reaches.
constexpr int lowest_strip = strips / 8, highest_strip = strips - strips / 8 - 1;

/// Fewer windows would find briefer bursts, with a mean that noise alone lifts over the threshold.
constexpr int least_reach = 4;

/// Times a floor of noise. A tone just below it costs 0.3 dB, and FSK of three strips 0.7 dB.
constexpr float above_noise = 3;

/// Times a floor of frames, whose echoes and fades make humps. What stays below it is weaker than
/// the frames themselves, and cannot hurt them.
constexpr float above_frames = 16;
constexpr float noise_spread = 1.5; ///< the mean floor of noise over the quietest window's

/// What is wider than both of these may be the hump that an echo leaves of a frame's spectrum, and
/// must pass a threshold this much higher. A meter's FSK is narrower.
constexpr int widest_strips = 4;
constexpr double widest_hz = 16e3;
constexpr float hump_factor = 5;

// Shares of the threshold. Lower ones take more of a signal's skirts, and more noise with them.
constexpr float skirt_strip = 0.5, skirt_bin = 2.0 / 3;

/// Another window counts for at most this many times the one that is judged, so that a strong
/// chirp to come lends no weight to a weak one now.
constexpr float most_weight = 2;

} // namespace

NarrowbandDetector::NarrowbandDetector(double bandwidth, int highest_sf)
    : reach_(std::max(least_reach, (2 << highest_sf) / Spectrogram::hop + 1)),
      widest_(std::max<int>(widest_strips, widest_hz / bandwidth * strips / 2)),
      spectrogram_(2 * reach_ + 2)
{
}

bool NarrowbandDetector::spot_check(const SampleRing& buffer, std::int64_t window)
{
    std::bitset<strips> high;
    high.set();
    for (const int age : {0, 2, 3}) { // uneven, since a preamble repeats itself
        const auto& seen = spectrogram_.at(buffer, std::max<std::int64_t>(window - age, 0));
        for (int strip = 0; strip < strips; ++strip)
            if (strip < lowest_strip || strip > highest_strip ||
                seen.levels[strip] <= (age ? skirt_strip : 1) * above_noise * seen.median)
                high.reset(strip);
        if (high.none())
            return false;
    }
    return true;
}

NarrowbandDetector::Verdict NarrowbandDetector::judge(const SampleRing& buffer, std::int64_t window,
                                                      std::int64_t last)
{
    window_ = window;
    first_ = std::max<std::int64_t>(window - reach_, 0);
    last_ = last;
    const auto& own = spectrogram_.at(buffer, window);
    // The threshold only rises with the floor, which is at least the window's own median.
    const auto in_reach = own.levels.begin() + lowest_strip;
    if (*std::max_element(in_reach, in_reach + highest_strip - lowest_strip + 1) <=
        threshold_over(own.median))
        return Verdict::clear;

    const float weight = 1.f / (last_ - first_ + 1);
    Strips means{}, lasting{};
    for (std::int64_t other = first_; other <= last_; ++other) {
        const Strips& levels = spectrogram_.at(buffer, other).levels;
        for (int strip = 0; strip < strips; ++strip) {
            means[strip] += weight * levels[strip];
            lasting[strip] += weight * std::min(levels[strip], most_weight * own.levels[strip]);
        }
    }
    lasting_ = lasting;
    floor_ = std::max(Spectrogram::median_of(means), own.median);
    threshold_ = threshold_over(floor_);

    bool stands_out = false;
    seeds_.clear();
    for (int strip = lowest_strip; strip <= highest_strip; ++strip)
        if (own.levels[strip] > threshold_) {
            stands_out = true;
            if (lasting[strip] > threshold_ * (is_hump(strip) ? hump_factor : 1))
                seeds_.push_back(strip);
        }
    return !stands_out ? Verdict::clear : seeds_.empty() ? Verdict::brief : Verdict::narrow;
}

float NarrowbandDetector::threshold_over(float floor) const
{
    const float frames = std::max(0.f, floor - noise_spread * spectrogram_.quiet());
    return above_noise * (floor - frames) + above_frames * frames;
}

bool NarrowbandDetector::is_hump(int strip) const
{
    const float flank = floor_ + (lasting_[strip] - floor_) / 4;
    int low = strip, high = strip;
    while (low > 0 && lasting_[low - 1] > flank)
        --low;
    while (high < strips - 1 && lasting_[high + 1] > flank)
        ++high;
    return high - low + 1 > widest_;
}

const Sample* NarrowbandDetector::interference(const SampleRing& buffer)
{
    std::bitset<strips> marked;
    for (const int seed : seeds_)
        for (const int step : {-1, 1})
            for (int strip = seed; strip >= 0 && strip < strips; strip += step) {
                marked.set(strip);
                if (lasting_[strip] <= skirt_strip * threshold_)
                    break;
            }
    Shares shares{};
    for (int strip = 0; strip < strips; ++strip)
        if (marked[strip])
            shares_of_strip(buffer, strip, shares);
    return spectrogram_.part(buffer, window_, shares);
}

void NarrowbandDetector::shares_of_strip(const SampleRing& buffer, int strip, Shares& shares)
{
    const int lowest = strip * strip_bins;
    std::array<float, strip_bins> sums{};
    for (std::int64_t other = first_; other <= last_; ++other) {
        const float* powers = spectrogram_.powers(buffer, other) + lowest;
        for (int bin = 0; bin < strip_bins; ++bin)
            sums[bin] += powers[bin];
    }
    const float* own = spectrogram_.powers(buffer, window_) + lowest;
    for (int bin = 0; bin < strip_bins; ++bin)
        if (const float mean = sums[bin] / (last_ - first_ + 1); mean > skirt_bin * threshold_)
            shares[lowest + bin] = 1 - floor_ / std::max(mean, own[bin]);
}

} // namespace gr::fscss::dsp
