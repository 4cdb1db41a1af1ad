// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/types.h>

#include <fftw3.h>

namespace gr::fscss::dsp
{

/// A forward, out-of-place plan for arrays that VOLK allocated, made once for each size.
///
/// FFTW picks a plan by timing, which takes a while and decides how results round. So its choice is
/// kept in the user's cache folder. gr::fft does the same, but reports a stale file on stdout,
/// among the user's frames, and fails without a writable home.
fftwf_plan shared_fft_plan(int size);

inline void transform(fftwf_plan plan, Sample* in, Sample* out)
{
    fftwf_execute_dft(plan, reinterpret_cast<fftwf_complex*>(in),
                      reinterpret_cast<fftwf_complex*>(out));
}

} // namespace gr::fscss::dsp
