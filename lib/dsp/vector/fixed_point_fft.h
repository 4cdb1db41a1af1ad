// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The preamble search's dechirp and FFT, in 16 bits. FFTW has no such transform, and takes twice
// as long in floats. The instruction set is chosen at run time.

#include <gnuradio/fscss/dsp/types.h>

namespace gr::fscss::dsp::search_loops
{

/// `samples` are one symbol at two a chip, with this mean `power`. The even ones and the odd ones
/// are each dechirped and transformed, and their bins alternate in `re` and `im`. A bin of mean
/// power has the magnitude `unit`, and the rounding lies 35 dB below that. Parts saturate.
void dechirp_both_timings(const Sample* samples, int sf, float power, std::int16_t* re,
                          std::int16_t* im);

} // namespace gr::fscss::dsp::search_loops
