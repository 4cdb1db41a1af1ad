// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What a receiver's settings ask it to listen to.

#include <gnuradio/fscss/dsp/link_settings.h>

namespace gr::fscss::dsp
{

inline constexpr std::size_t max_channels = 4096;

// Carrier offsets, in bandwidths to each side.
inline constexpr double usual_cfo = 0.24; ///< that one branch can hear
inline constexpr double widest_cfo = 20;  ///< 40 ppm of 2.4 GHz at the narrowest LoRa, and more

/// `channels`, or else the one that the plain fields describe.
std::vector<Channel> channels_of(const RxSettings& settings);

/// What LoRa chips use where a datasheet rounds the figure, as in 7.8 or 20.83 kHz. Any other
/// bandwidth comes back as it is.
FSCSS_API double exact_lora_bandwidth(double bandwidth);

/// One search for frames. A channel has several if its carrier may lie far off, or if its
/// bandwidth is a rounded name.
struct BranchPlan {
    std::size_t channel; ///< its place in Plan::channels
    double offset;       ///< Hz
    double bandwidth;    ///< Hz
    bool lora_only;
};

struct Plan {
    /// Each once, with its spreading factors in order, and the receiver's sync word and inversion
    /// where it had none of its own.
    std::vector<Channel> channels;
    std::vector<BranchPlan> branches;
};

Plan plan_of(const RxSettings& settings);

/// What the branch's own receiver is to be told.
RxSettings settings_of(const BranchPlan& branch, const Plan& plan, const RxSettings& settings);

} // namespace gr::fscss::dsp
