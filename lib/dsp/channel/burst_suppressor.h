// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/history.h"

namespace gr::fscss::dsp
{

/// Weakens the short, strong bursts of other senders between two chips of the history, for a frame
/// that has failed there. Returns whether it found any.
bool suppress_bursts(History& history, double from, double to, double bandwidth);

} // namespace gr::fscss::dsp
