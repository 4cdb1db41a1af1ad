// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/types.h>

#include <array>

namespace gr::fscss::dsp
{

/// How many consecutive up-chirps the preamble search adds up.
inline constexpr int run_length = 8;

/// One value from each of those chirps, oldest first.
using Run = std::array<Sample, run_length>;

/// The peak of a run's periodogram: the steady phase rotation from value to value that adds it up
/// best, which is the maximum-likelihood estimate of its frequency.
struct PhaseSlope {
    static constexpr int steps = 32;

    int step;    ///< the rotation, in cycles / steps
    float power; ///< of the sum, over run_length: noise alone keeps its own power

    /// Cycles a value, from −½ to ½.
    double cycles() const { return double(step < steps / 2 ? step : step - steps) / steps; }
};

PhaseSlope fit_phase_slope(const Run& run);

/// PhaseSlope::power for a given step.
float power_at(const Run& run, int step);

} // namespace gr::fscss::dsp
