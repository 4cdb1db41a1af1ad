// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/history.h"

namespace gr::fscss::dsp
{

/// The power of noise after coarse_filter(), over that after SymbolSampler's matched filter.
inline constexpr double coarse_filter_power_gain = 0.907;

/// `count` chips from `first` on, a multiple of 32, still at two samples a chip. The filter costs a
/// fraction of SymbolSampler's, and takes off no carrier offset.
void coarse_filter(const History& history, std::int64_t first, int count, Sample* out);

} // namespace gr::fscss::dsp
