// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Each vector kernel against a plain loop in double precision. main.cc runs them all with every
// instruction set that is compiled in and that the processor has.

#include <gnuradio/fscss/dsp/types.h>

#include <volk/volk_alloc.hh>

#include <string>

namespace checks
{

using namespace gr::fscss::dsp;
using Exact = std::complex<double>;

/// Uniform within ±1 in each part, with room past `count` for kernels that work in strides.
volk::vector<Sample> random_samples(int count);
volk::vector<float> random_floats(int count);

/// Counts a failure of `kernel` unless the two are within `tolerance`.
void expect(const std::string& kernel, Exact found, Exact wanted, double tolerance = 1e-5);

void stream_kernels();
void symbol_kernels();
void search_kernels();
void envelope_kernels();
void scan_kernels();
void detector_kernels();

} // namespace checks
