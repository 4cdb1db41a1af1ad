// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The receiver's inner loops over one symbol. The instruction set is chosen at run time.

#include <gnuradio/fscss/dsp/types.h>

namespace gr::fscss::dsp::symbol_loops
{

inline constexpr int filter_taps = 24;     ///< at two samples a chip
inline constexpr int filter_overhang = 16; ///< chips of input that filter() reads past its output
inline constexpr int max_filter_chips = 256;

/// out[n] = Σ_k taps[k] · in[2n + k] · exp(j(phase + step · (2n + k))), for n below `chips`,
/// which is a multiple of 32.
void filter(const Sample* in, double phase, double step, const float* taps, int chips, Sample* out);

// In the next five, `count` is a multiple of 32.

float energy(const Sample* values, int count);

/// Slide a window over powers: each level becomes min(|value|² · scale, limit), and its sum
/// follows. Returns the largest sum.
float slide_powers(const Sample* values, int count, float scale, float limit, std::uint8_t* levels,
                   float* sums);

/// out = scale · max(Re(value), |value| − penalty)
void blend(const Sample* values, int count, float scale, float penalty, float* out);

/// Σ ln(|value|² + floor)
float sum_log_powers(const Sample* values, int count, float floor);

/// sums += weight · ln((1 + empty · |value|²) / (1 + full · |value · rotation − mean|²)). Null
/// `rotations` are 1.
void add_llr(const Sample* values, const Sample* rotations, int count, Sample mean, float empty,
             float full, float weight, float* sums);

/// out[n] = Σ_p weights[p] · in[n − lags[p]]
void sum_delayed(const Sample* in, const int* lags, const Sample* weights, int paths, int count,
                 Sample* out);

/// from[n] −= values[n] · (gain + step · n)
void subtract_ramp(const Sample* values, int count, Sample gain, Sample step, Sample* from);

inline constexpr int interpolation_taps = 8;

/// out[n] = Σ_k taps[k] · in[n + k] · exp(j(phase + step · n)), for a `count` that is a multiple
/// of 8.
void interpolate(const Sample* in, const float* taps, int count, double phase, double step,
                 Sample* out);

float maximum(const float* values, int count);

/// Of equal ones, the first.
int place_of_maximum(const float* values, int count);

/// Write the places of the values at or above `threshold`, and return how many there are.
int find_above(const float* values, int count, float threshold, int* places);

/// out = min(round((top − value) · scale), limit)
void quantise_gaps(const float* values, int count, float top, float scale, float limit,
                   std::uint8_t* out);

} // namespace gr::fscss::dsp::symbol_loops
