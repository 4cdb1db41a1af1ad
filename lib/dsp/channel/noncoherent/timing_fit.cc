// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/noncoherent/timing_fit.h"

#include "dsp/channel/sync_state.h"

#include <gnuradio/fscss/dsp/types.h>

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

using Complex = std::complex<double>;

// Scores are in units of one good measurement, which is worth about four nats.
constexpr double jump_cost = 1.5;
constexpr double cost_a_ppm = 0.003; ///< keeps a few measurements from choosing a wild clock

constexpr int fine_steps = 8;

struct Scored {
    TimingFit fit;
    double score = -HUGE_VAL;
};

/// `sums` is room for a running sum.
Scored fit_at(const std::vector<DelayPhasor>& phasors, double slope, int size,
              std::vector<Complex>& sums)
{
    const Complex step = std::polar(1.0, -2 * pi * slope);
    Complex total = 0, rotation = 1;
    double time = 0;
    sums.clear();
    for (const DelayPhasor& phasor : phasors) {
        for (; time < phasor.time; ++time)
            rotation *= step;
        sums.push_back(total += phasor.value * rotation);
    }
    const auto length = [](Complex value) { return std::sqrt(std::norm(value)); };
    Scored best{{0, slope, {}, 0}, length(total)};
    Complex head = total;
    for (std::size_t i = 1; i < phasors.size(); ++i)
        if (const double score = length(sums[i - 1]) + length(total - sums[i - 1]) - jump_cost;
            score > best.score && phasors[i].time > phasors[i - 1].time) {
            best.score = score;
            best.fit.jump_time = phasors[i].time;
            head = sums[i - 1];
        }
    best.fit.first = std::arg(head) / (2 * pi);
    best.fit.jump = std::arg((total - head) * std::conj(head)) / (2 * pi);
    best.score -= cost_a_ppm * std::abs(slope) / size * 1e6;
    return best;
}

} // namespace

TimingFit fit_timing(const std::vector<DelayPhasor>& phasors, int size, double expected_slope)
{
    if (phasors.empty())
        return {};
    const double most = widest_sfo * size, reach = std::min(most, 0.5);
    const double centre = std::clamp(expected_slope, reach - most, most - reach);
    const double step = 0.25 / (phasors.back().time + 1);

    Scored best;
    std::vector<Complex> sums;
    const auto search = [&](double middle, double apart, int steps) {
        for (int i = -steps; i <= steps; ++i)
            if (const Scored each = fit_at(phasors, middle + i * apart, size, sums);
                each.score > best.score)
                best = each;
    };
    search(centre, step, reach / step);
    search(best.fit.slope, std::min(step, reach) / fine_steps, fine_steps);
    return best.fit;
}

} // namespace gr::fscss::dsp
