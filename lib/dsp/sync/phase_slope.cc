// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/phase_slope.h"

#include "dsp/vector/symbol_loops.h"

namespace gr::fscss::dsp
{

namespace
{

constexpr int steps = PhaseSlope::steps;

struct Rotations {
    float re[run_length][steps];
    float im[run_length][steps];
};

const Rotations rotations = [] {
    Rotations table;
    for (int i = 0; i < run_length; ++i)
        for (int step = 0; step < steps; ++step) {
            table.re[i][step] = std::cos(2 * pi * i * step / steps);
            table.im[i][step] = -std::sin(2 * pi * i * step / steps);
        }
    return table;
}();

} // namespace

PhaseSlope fit_phase_slope(const Run& run)
{
    // As power_at(), with the loops swapped so that they vectorise.
    float re[steps] = {}, im[steps] = {}, powers[steps];
    for (int i = 0; i < run_length; ++i) {
        const float x = run[i].real(), y = run[i].imag();
        for (int step = 0; step < steps; ++step) {
            re[step] += x * rotations.re[i][step] - y * rotations.im[i][step];
            im[step] += x * rotations.im[i][step] + y * rotations.re[i][step];
        }
    }
    for (int step = 0; step < steps; ++step)
        powers[step] = (re[step] * re[step] + im[step] * im[step]) / run_length;
    const int best = symbol_loops::place_of_maximum(powers, steps);
    return {best, powers[best]};
}

float power_at(const Run& run, int step)
{
    float re = 0, im = 0;
    for (int i = 0; i < run_length; ++i) {
        re += run[i].real() * rotations.re[i][step] - run[i].imag() * rotations.im[i][step];
        im += run[i].real() * rotations.im[i][step] + run[i].imag() * rotations.re[i][step];
    }
    return (re * re + im * im) / run_length;
}

} // namespace gr::fscss::dsp
