// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::fscss::dsp
{

/// One measurement of a carrier's offset. Offsets are in bins, and times in symbols.
struct OffsetSample {
    double time;
    double value;
    double variance; ///< zero if nothing was measured
    double period;   ///< the value is known only modulo this
};

struct CarrierTrack {
    std::vector<double> offsets;    ///< at each sample
    std::vector<double> jump_times; ///< of the first sample after each
    double log_likelihood;
};

/// Follows a carrier that may be steady, drift, curve or jump: a Kalman smoother for each of a few
/// models, of which the likeliest comes first. The samples are in order of time.
std::vector<CarrierTrack> smooth_carrier(const std::vector<OffsetSample>& samples);

} // namespace gr::fscss::dsp
