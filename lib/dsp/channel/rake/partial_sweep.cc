// SPDX-License-Identifier: GPL-3.0-or-later
// Up-chirps that are half a bandwidth and half a symbol off, or a whole of each, are the same
// chirps. So a frame beside the channel has a perfect preamble in it, from the part of each sweep
// that reaches in. Its symbols are then read from the wrong halves, and a wrong payload can even
// pass LoRa's CRC.
//
// The taps are the channel's impulse response, so their transform tells the gain in each eighth of
// the band. A leaked copy from half a bandwidth off leaves three empty, from the centre outwards;
// the fourth holds what the roll-off folds over. One from further off fills only an outermost
// eighth. Noise fills such gaps, so no frame is refused for being weak.

#include "dsp/channel/rake/partial_sweep.h"

#include <numeric>

namespace gr::fscss::dsp
{

namespace
{

constexpr int parts = 8, half = parts / 2;

// Ratios of power. An echo's notch leaves at most 13 dB in the first, and 6 dB in the second.
constexpr double one_side_depth = 25;
constexpr double inner_depth = 16;

/// Many paths can leave more, so a gap must also be this many times deeper, or hold only noise.
constexpr double sure_factor = 3;
constexpr double noise_margin = 3;

constexpr int near_taps = 2 * near_echo_chips + 1;
using Taps = std::array<Sample, near_taps>;

/// What each tap adds to the mean gain of each part.
const std::array<Taps, parts>& weights()
{
    static const auto all = [] {
        std::array<Taps, parts> rows;
        for (int part = 0; part < parts; ++part)
            for (int tap = 0; tap < near_taps; ++tap) {
                const double angle = pi * (tap - near_echo_chips) / parts;
                rows[part][tap] = Sample((angle == 0 ? 1 : std::sin(angle) / angle) *
                                         std::polar(1.0, angle * (2 * part + 1 - parts)));
            }
        return rows;
    }();
    return all;
}

} // namespace

bool is_partial_sweep(const std::vector<Response>& up_chirps, double noise)
{
    Taps sum{};
    for (const Response& response : up_chirps) {
        const Sample main = response.values[TapProfile::main_tap];
        const Sample rotation = std::conj(main) / (std::abs(main) + 1e-30f);
        for (int tap = 0; tap < near_taps; ++tap)
            sum[tap] += response.values[TapProfile::main_tap - near_echo_chips + tap] * rotation;
    }
    std::array<double, parts> powers;
    for (int part = 0; part < parts; ++part)
        powers[part] = std::norm(
            std::inner_product(sum.begin(), sum.end(), weights()[part].begin(), Complex(0),
                               std::plus(), [](Sample a, Sample b) { return Complex(a * b); }));
    const auto mean = [&](int first, int count) {
        return std::accumulate(&powers[first], &powers[first] + count, 0.0) / count;
    };
    const double most_noise = noise_margin * noise * up_chirps.size() * parts;
    const auto is_empty = [&](double gap, double filled, double depth) {
        return gap < std::min(filled / depth, filled / depth / sure_factor + most_noise);
    };
    return is_empty(mean(1, half - 1), mean(half, half), one_side_depth) ||
           is_empty(mean(half, half - 1), mean(0, half), one_side_depth) ||
           is_empty(mean(1, parts - 2), std::max(powers.front(), powers.back()), inner_depth);
}

} // namespace gr::fscss::dsp
