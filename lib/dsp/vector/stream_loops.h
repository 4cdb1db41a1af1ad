// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Inner loops over streams of samples. The instruction set is chosen at run time.
// Each works in whole strides, so it may read and write up to a stride past `count`.

#include <gnuradio/fscss/dsp/types.h>

namespace gr::fscss::dsp::stream_loops
{

inline constexpr int stride = 16; ///< samples

struct Moments {
    Sample sum;
    float energy;
    bool blanked;
};

/// out = in − dc, with Q times `q_sign`, which is ±1; zero where that is absurd or no number, or
/// where all are next to nothing. The moments are those of in − dc.
Moments condition(const Sample* in, int count, Sample dc, float q_sign, Sample* out);

/// out = a · b, for a count that is a multiple of 8 and is kept to. VOLK's is slower.
void multiply(const Sample* a, const Sample* b, int count, Sample* out);

/// Part the even samples from the odd ones, `count` of each.
void split(const Sample* in, int count, Sample* even, Sample* odd);

/// out[n] = in[n] · start · (re[n] + j·im[n])
void rotate(const Sample* in, int count, Sample start, const float* re, const float* im,
            Sample* out);

/// out[n] = last[−n] · start · rotations[n]
void rotate_reversed(const Sample* last, int count, Sample start, const Sample* rotations,
                     Sample* out);

/// out = |in|²
void powers(const Sample* in, int count, float* out);

/// The sum of |in|² over each of `cells` runs of `size` samples, a multiple of 8 that is kept to.
void energies(const Sample* in, int cells, int size, float* out);

/// Σ in[n + lag] · conj(in[n]) within `count` samples, which are kept to. It is plain code.
Sample correlation(const Sample* in, int count, int lag);

/// out[n] = centres[n] / 2 + Σ_k taps[k] · (sides[n + k] + sides[n + 2·pairs − 1 − k])
void halfband(const Sample* centres, const Sample* sides, const float* taps, int pairs, int count,
              Sample* out);

/// Scale by `gain`, and then down to the magnitude `limit` where it is more.
void limit(Sample* values, int count, float gain, float limit);

// These two take the parts of samples, and keep to a `count` that is a multiple of 32.

/// out = round(part · scale), where that fits. Returns the greatest magnitude of the parts.
float narrow(const float* parts, int count, float scale, std::int8_t* out);

/// out = part · step
void widen(const std::int8_t* parts, int count, float step, float* out);

/// out = exp(j · angle), for angles within ±π.
void phasors(const float* angles, int count, Sample* out);

} // namespace gr::fscss::dsp::stream_loops
