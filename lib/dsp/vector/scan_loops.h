// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The blind search's loops over spectra. The instruction set is chosen at run time; `count` is a
// multiple of `group`.

#include <gnuradio/fscss/dsp/types.h>

namespace gr::fscss::dsp::scan_loops
{

inline constexpr int group = 32; ///< bins that share a scale

/// levels[k] = min(|bins[k]|² · scales[k / group], limit), rounded down.
void to_levels(const Sample* bins, const float* scales, int count, int limit, std::int16_t* levels);

/// means += weight · (min(lower + upper, limit) − means), for a weight below 1. Returns the largest
/// mean.
int average_pairs(const std::int16_t* lower, const std::int16_t* upper, int count, int limit,
                  float weight, std::int16_t* means);

} // namespace gr::fscss::dsp::scan_loops
