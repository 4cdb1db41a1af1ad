// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::fscss::dsp
{

/// The power of a chip on the empty channel. It falls at once and rises slowly (minimum tracking),
/// so frames do not lift it.
class NoiseFloor
{
public:
    /// Zero until enough has been heard.
    double power() const { return floor_; }

    void add(double power, double chips)
    {
        energy_ += power * chips;
        if ((chips_ += chips) < stretch)
            return;
        const double mean = energy_ / chips_;
        floor_ = floor_ > 0 ? std::min(mean, floor_ * (1 + rise * chips_ / stretch)) : mean;
        energy_ = chips_ = 0;
    }

private:
    static constexpr double stretch = 2048; ///< chips, whose mean scatters by 2%
    static constexpr double rise = 0.02;    ///< a stretch

    double floor_ = 0, energy_ = 0, chips_ = 0;
};

} // namespace gr::fscss::dsp
