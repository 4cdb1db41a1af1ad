// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/link_settings.h>

#include <algorithm>

namespace gr::fscss::dsp
{

/// The PHYs that a receiver listens for.
inline std::vector<Phy> phys_of(const RxSettings& settings)
{
    return settings.phys.empty() ? std::vector{settings.phy} : settings.phys;
}

inline bool hears(const RxSettings& settings, Phy phy)
{
    const std::vector<Phy> phys = phys_of(settings);
    return std::find(phys.begin(), phys.end(), phy) != phys.end();
}

} // namespace gr::fscss::dsp
