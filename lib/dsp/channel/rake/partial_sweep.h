// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/rake/tap_profile.h"

namespace gr::fscss::dsp
{

/// Whether the up-chirps with these responses are adjacent-channel leakage.
/// `noise` is that of a bin.
bool is_partial_sweep(const std::vector<Response>& up_chirps, double noise);

} // namespace gr::fscss::dsp
