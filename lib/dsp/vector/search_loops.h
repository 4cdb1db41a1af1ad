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

/// Samples on each side that coarse_low_pass() reads.
inline constexpr int coarse_reach = 5;

/// out[n] = in[n] / 2 + Σ_k taps[k] · (in[n − 2k − 1] + in[n + 2k + 1]), for three taps.
void coarse_low_pass(const Sample* in, const float* taps, int count, Sample* out);

/// Slide a window over the powers of `count` values, in which the bins of two spectra alternate.
/// A level is min(power · levels_per_unit, limit). Each of `levels` takes a bin's in its low byte,
/// and in its high byte that of the place half a bin above. `sums` follow them, those of the bins
/// first. The planes are read three bins beyond each end. Returns the largest sum.
int slide_levels(const std::int16_t* re, const std::int16_t* im, int count, int limit,
                 std::uint16_t* levels, std::int16_t* sums);

/// out = values / step, rounded, with the least step at which they all fit. Returns that step.
float to_bytes(const std::int16_t* values, int count, std::int8_t* out);

/// Append the places of the sums at or above `threshold`.
void find_sums(const std::int16_t* sums, int count, int threshold, std::vector<int>& places);

} // namespace gr::fscss::dsp::search_loops
