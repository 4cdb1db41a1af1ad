// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector/symbol_loops.h"

#include "checks.h"

#include <algorithm>

namespace checks
{

namespace
{

namespace loops = symbol_loops;

constexpr double rounding = 0.501; ///< to a whole number

void filter(int chips, double phase, double step)
{
    const auto in = random_samples(2 * (chips + loops::filter_overhang));
    const auto taps = random_floats(loops::filter_taps);
    auto out = in;
    loops::filter(in.data(), phase, step, taps.data(), chips, out.data());
    for (int n = 0; n < chips; ++n) {
        Exact sum = 0;
        for (int k = 0; k < loops::filter_taps; ++k)
            sum += Exact(taps[k] * in[2 * n + k]) * std::polar(1.0, phase + step * (2 * n + k));
        expect("filter", out[n], sum, 2e-4);
    }
}

void over_samples(int count)
{
    std::vector<std::uint8_t> levels(count, 7);
    std::vector<float> sums(count, 100), blended(count);
    const auto values = random_samples(count);
    const float largest =
        loops::slide_powers(values.data(), count, 200, 250, levels.data(), sums.data());
    loops::blend(values.data(), count, 3, 0.4, blended.data());
    double energy = 0;
    for (int n = 0; n < count; ++n) {
        energy += std::norm(values[n]);
        expect("slide_powers", levels[n], std::min(200 * std::norm(values[n]), 250.f), rounding);
        expect("slide_powers", sums[n], 100 - 7 + levels[n], 0);
        expect("blend", blended[n], 3 * std::max(values[n].real(), std::abs(values[n]) - 0.4f));
    }
    expect("slide_powers", largest, *std::max_element(sums.begin(), sums.end()), 0);
    expect("energy", loops::energy(values.data(), count), energy, 1e-5 * count);
}

void evidence(int count, bool turned)
{
    const Sample mean(0.3, -0.2);
    const auto values = random_samples(count), before = random_samples(count);
    auto turns = before;
    for (Sample& turn : turns)
        turn = turned ? turn / std::abs(turn) : 1;
    std::vector<float> sums(count, 2);
    loops::add_llr(values.data(), turned ? turns.data() : nullptr, count, mean, 5, 3, 1.5,
                   sums.data());
    double logs = 0;
    for (int n = 0; n < count; ++n) {
        const double power = std::norm(values[n]), misfit = std::norm(values[n] * turns[n] - mean);
        expect("add_llr", sums[n], 2 + 1.5 * std::log((1 + 5 * power) / (1 + 3 * misfit)));
        logs += std::log(power + 0.01);
    }
    expect("sum_log_powers", loops::sum_log_powers(values.data(), count, 0.01), logs, 1e-5 * count);
}

void interpolate(int count)
{
    const auto in = random_samples(count + loops::interpolation_taps);
    const auto taps = random_floats(loops::interpolation_taps);
    auto out = in;
    loops::interpolate(in.data(), taps.data(), count, -2, 0.3, out.data());
    for (int n = 0; n < count; ++n) {
        Exact sum = 0;
        for (int k = 0; k < loops::interpolation_taps; ++k)
            sum += taps[k] * in[n + k];
        expect("interpolate", out[n], sum * std::polar(1.0, -2 + 0.3 * n), 1e-4);
    }
}

void sum_delayed(int count)
{
    const auto all = random_samples(count + 5), weights = random_samples(3);
    const int lags[] = {0, 2, -3};
    auto out = all;
    loops::sum_delayed(&all[2], lags, weights.data(), 3, count, out.data());
    for (int n = 0; n < count; ++n)
        expect("sum_delayed", out[n],
               all[n + 2] * weights[0] + all[n] * weights[1] + all[n + 5] * weights[2]);
    expect("sum_delayed", out[count], all[count], 0);
}

void subtract_ramp(int count)
{
    const Sample gain(0.5, -1), step(-1e-3, 2e-3);
    const auto values = random_samples(count), before = random_samples(count);
    auto after = before;
    loops::subtract_ramp(values.data(), count, gain, step, after.data());
    for (int n = 0; n < count; ++n)
        expect("subtract_ramp", after[n], before[n] - values[n] * (gain + step * float(n)));
    expect("subtract_ramp", after[count], before[count], 0);
}

void over_floats(int count)
{
    const auto values = random_floats(count);
    const float top = *std::max_element(values.begin(), values.begin() + count);
    expect("maximum", loops::maximum(values.data(), count), top, 0);
    expect("place_of_maximum", loops::place_of_maximum(values.data(), count),
           std::max_element(values.begin(), values.begin() + count) - values.begin(), 0);

    std::vector<int> places(count + 1), wanted;
    std::vector<std::uint8_t> gaps(count);
    loops::quantise_gaps(values.data(), count, top, 150, 240, gaps.data());
    for (int n = 0; n < count; ++n) {
        expect("quantise_gaps", gaps[n], std::min((top - values[n]) * 150, 240.f), rounding);
        if (values[n] >= 0.8f)
            wanted.push_back(n);
    }
    places.resize(loops::find_above(values.data(), count, 0.8, places.data()));
    expect("find_above", places == wanted, true);
}

} // namespace

void symbol_kernels()
{
    for (const int chips : {32, 96, loops::max_filter_chips}) {
        filter(chips, 0, 0);
        filter(chips, 1.3, -0.4);
        over_samples(chips);
        evidence(chips, false);
        evidence(chips, true);
        interpolate(chips - 8);
    }
    for (const int count : {1, 3, 8, 21, 42, 1365}) {
        over_floats(count);
        sum_delayed(count);
        subtract_ramp(count);
    }
}

} // namespace checks
