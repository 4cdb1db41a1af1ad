// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band/branch.h"
#include "dsp/band/plan.h"

namespace gr::fscss::dsp
{

/// The counts of all branches together. `dropped` has each branch's frames that were only copies.
///
/// The branches of one channel hear the same preambles, and those that fit one least fail on it. So
/// a channel's failures are at most the preambles of its busiest branch less its frames.
ReceiverStats tally(const Plan& plan, const std::vector<Branch>& branches,
                    const std::vector<std::uint64_t>& dropped);

} // namespace gr::fscss::dsp
