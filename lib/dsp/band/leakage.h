// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// When two branches may have heard one transmission.

#include "dsp/band/plan.h"

#include <cmath>

namespace gr::fscss::dsp
{

// Distances between carriers, in bandwidths.
inline constexpr double same_carrier = 0.05;
inline constexpr double overlapping = 0.85; ///< neighbouring channels lie a whole bandwidth apart
inline constexpr double adjacent = 1.3;     ///< up to here the roll-offs of the two spectra meet

/// Symbols between two copies, at most: a branch that fits badly misjudges the time.
inline constexpr double same_time_symbols = 4;

/// The two edges of the sampled band are neighbours.
inline double distance_between(double carrier, double other, double bandwidth, double sample_rate)
{
    return std::abs(std::remainder(other - carrier, sample_rate)) / bandwidth;
}

/// dB that a leaked copy lies below its frame, at least. Half a bandwidth off it has half of each
/// chirp. The roll-off gives an adjacent channel −20 dB, and others get less than −50. Smaller
/// figures would take a relay's weaker copy for leakage.
inline double leakage_depth(double distance)
{
    return distance < overlapping ? 2 : distance < adjacent ? 10 : 33;
}

/// The same, or a name and the chips' exact figure.
inline bool same_bandwidth(double a, double b)
{
    return a == b || exact_lora_bandwidth(a) == exact_lora_bandwidth(b);
}

} // namespace gr::fscss::dsp
