// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The preamble search's loops over spectra. They work in 16 bits, since with many channels their
// time goes on memory. The instruction set is chosen at run time; `count` is a multiple of 32.

#include <gnuradio/fscss/dsp/types.h>

namespace gr::fscss::dsp::search_loops
{

/// A bin of unit power has this magnitude, so that the strongest peak of SF12 just fits.
inline constexpr int unit = 512;
inline constexpr int levels_per_unit = unit * unit >> 15;

/// A spectrum half a bin above bin k is Σ_j taps[j] · (bin[k − j] − bin[k + 1 + j]), which saves a
/// second transform. These are 1, 1/3 and 1/5, scaled so that noise keeps its power; a tone there
/// keeps 93% of its own. All values are rotated by the same quarter of a cycle.
inline constexpr float half_bin_taps[] = {0.65906, 0.21969, 0.13181};

/// The parts of values · scale, rounded, and limited to what 16 bits hold. Beyond 2²³ the sign may
/// be lost.
void to_planes(const Sample* values, int count, float scale, std::int16_t* re, std::int16_t* im);

/// Slide a window over the powers of the bins, and then of the `count` places half a bin above
/// them: each level becomes min(power · levels_per_unit, limit), and its sum follows. The planes
/// are read three bins beyond each end. Returns the largest sum.
int slide_levels(const std::int16_t* re, const std::int16_t* im, int count, int limit,
                 std::uint8_t* levels, std::int16_t* sums);

/// Append the places of the sums at or above `threshold`.
void find_sums(const std::int16_t* sums, int count, int threshold, std::vector<int>& places);

} // namespace gr::fscss::dsp::search_loops
