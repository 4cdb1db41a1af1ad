// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <optional>
#include <vector>

namespace gr::fscss::dsp
{

/// One measurement of a delay modulo a chip. Times are in symbols.
struct DelayPhasor {
    double time;
    std::complex<double> value; ///< exp(j2π · delay), times a weight of at most 1
};

/// A delay that grows steadily, with at most one jump. Whole chips are left out of both.
struct TimingFit {
    double first = 0;                ///< chips, at time 0
    double slope = 0;                ///< chips a symbol
    std::optional<double> jump_time; ///< of the first measurement after it
    double jump = 0;                 ///< chips

    double at(double time) const
    {
        return first + slope * time + (jump_time && time >= *jump_time ? jump : 0);
    }
};

/// The peak of the phasors' periodogram, with a change point if that gains enough. They are in
/// order of time. Slopes a whole chip apart look alike, so of those the nearest to `expected_slope`
/// is taken.
TimingFit fit_timing(const std::vector<DelayPhasor>& phasors, int size, double expected_slope);

} // namespace gr::fscss::dsp
