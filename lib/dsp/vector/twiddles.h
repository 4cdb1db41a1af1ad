// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <volk/volk_alloc.hh>

#include <cmath>
#include <cstdint>

namespace gr::fscss::dsp::search_loops
{

/// What the passes of the fixed-point FFT multiply by, in the order of reading: the real parts of a
/// factor, then its imaginary parts, and so on for each of a pass's outputs.
struct Twiddles {
    static constexpr int highest_sf = 12;
    static constexpr int max_lanes = 16;

    /// Values whose outputs stay together: in the second pass, and in the first that moves whole
    /// vectors.
    static constexpr int second_stride = 4, third_stride = 16;

    /// One for each size and process.
    static const Twiddles& shared(int sf);

    /// Of a radix-4 pass over `count` values. Before a last pass of radix 2, it makes up for that
    /// one's lower gain.
    static double gain_at(int stride, int count)
    {
        return 8 * stride == count ? std::sqrt(0.5) : 0.5;
    }

    volk::vector<std::int16_t> first, second; ///< max_lanes values at a time
    std::vector<std::uint32_t> later;         ///< one at a time, in both halves
};

} // namespace gr::fscss::dsp::search_loops
