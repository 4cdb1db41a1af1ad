// SPDX-License-Identifier: GPL-3.0-or-later
// A symbol's peak holds signal plus one bin's noise, and its other bins hold noise. Both go wrong
// at the ends of the range. A weak peak may be noise that won, so weak frames are measured by their
// decoded chirps. A strong chirp's distortion at the band's edges passes for noise, so there the
// noise is measured in the middle of the sweep.

#include "dsp/channel/single_path/level_meter.h"

#include "dsp/vector/symbol_loops.h"

namespace gr::fscss::dsp
{

namespace
{

constexpr int leakage_bins = 4; ///< on each side of a peak; not counted as noise
constexpr double max_snr = 1e5; ///< a chip; the rounding of floats hides weaker noise

/// A symbol's noise must exceed the frame's by this factor to count as a burst of interference.
/// Less would let the scatter of the estimate itself into the likelihoods.
constexpr double burst_factor = 1.4;

// Es/N0 a chirp. Noise wins some decisions below the first, and peak power then overstates the
// signal. Below the second, the chirps of a decoded frame are the better measure.
constexpr float unbiased_snr = 6;
constexpr float confirmable_snr = 12;

/// Above this SNR a chip, what filters do to a sweep at the band's edges would pass for noise.
constexpr double clean_snr = 2;

/// The noise power of a bin. Dechirped, the signal is constant, so differences leave the noise.
double mid_band_noise(const Sample* chips, const Sample* base_chirp, int size)
{
    const auto dechirped = [&](int n) {
        return chips[n] * std::conj(base_chirp[(n + size / 2) & (size - 1)]);
    };
    const int first = size / 4, count = std::min(size / 2, 256);
    float sum = 0;
    for (int n = first; n < first + count; ++n)
        sum += std::norm(dechirped(n + 1) - dechirped(n));
    return double(sum) / (2 * count) * size;
}

} // namespace

double LevelMeter::add_preamble(const Sample* bins, int bin, const Sample* up_chirp,
                                const Sample* base_chirp)
{
    double far = symbol_loops::energy(bins, size_);
    for (int offset = -leakage_bins; offset <= leakage_bins; ++offset)
        far -= std::norm(bins[(bin + offset) & (size_ - 1)]);
    const double noise = std::max(0.0, far) / (size_ - 2 * leakage_bins - 1);
    const double raised = std::max(level_.noise, noise / burst_factor);

    // A symbol that a burst has drowned says little about the level of the rest.
    const double weight = std::min(1.0, 2 * level_.noise / raised);
    if (level_.signal < clean_snr * size_ * level_.noise)
        noise_power_.add(noise, weight * weight);
    else if (up_chirp != nullptr)
        noise_power_.add(mid_band_noise(up_chirp, base_chirp, size_), weight * weight);
    preamble_power_.add(std::norm(bins[bin]) - noise, weight);
    return raised;
}

double LevelMeter::add_data(double energy)
{
    const double noise = (energy - level_.signal) / size_;
    const double raised = std::max(level_.noise, noise / burst_factor);
    // An error in the signal's level hardly moves this estimate while noise is the stronger.
    if (level_.signal < size_ * level_.noise / 2 && raised == level_.noise && noise > raised / 2)
        noise_power_.add(noise, 1);
    return raised;
}

void LevelMeter::add_peak(double power, int chirps)
{
    if (level_.signal >= unbiased_snr * chirps * level_.noise)
        data_power_.add(power * chirps, 1.0 / chirps);
}

void LevelMeter::confirm(double amplitude, int symbols, int chirps)
{
    if (level_.signal < confirmable_snr * chirps * level_.noise)
        data_power_ = {amplitude * amplitude * symbols, double(symbols)};
}

Level LevelMeter::measured() const
{
    const double power =
        (preamble_power_.sum + data_power_.sum) / (preamble_power_.weight + data_power_.weight);
    const double signal = std::max(power, level_.signal / 100);
    return {signal, std::max(noise_power_.sum / noise_power_.weight, signal / size_ / max_snr)};
}

} // namespace gr::fscss::dsp
