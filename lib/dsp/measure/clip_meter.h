// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/types.h>

#include <algorithm>
#include <cmath>

namespace gr::fscss::dsp
{

/// Finds a converter's rails at any scale: I or Q piles up at its largest value.
///
/// A constant envelope piles up there too, but only while the other part is near zero. So only the
/// samples whose other part is large tell of clipping.
class ClipMeter
{
public:
    void add(const Sample* samples, std::size_t count)
    {
        total_ += count;
        for (std::size_t n = 0; n < count; ++n) {
            const float re = std::abs(samples[n].real()), im = std::abs(samples[n].imag());
            const float larger = std::max(re, im);
            if (!(larger > rail_ * near) || !std::isfinite(re + im))
                continue;
            if (larger * near > rail_) {
                rail_ = larger;
                clipped_ = 0;
            }
            clipped_ += std::min(re, im) > rail_ / 4;
        }
    }

    /// Of all samples so far.
    double clipped_share() const { return total_ ? double(clipped_) / total_ : 0; }

private:
    static constexpr float near = 0.99f; ///< 8 bits have their rails at −128 and 127

    float rail_ = 0;
    std::int64_t clipped_ = 0, total_ = 0;
};

} // namespace gr::fscss::dsp
