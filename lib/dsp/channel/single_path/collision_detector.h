// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/preamble.h"
#include "dsp/waveform/symbols.h"

#include <volk/volk_alloc.hh>

namespace gr::fscss::dsp
{

/// Watches what is left of a strong frame's symbols for signs of another frame beneath. While there
/// are none, the search for preambles can rest, and the frame need not be cancelled.
class CollisionDetector
{
public:
    /// `quiet` is the noise of a bin on the empty channel, or zero if that is not known.
    CollisionDetector(int size, double quiet);

    /// Take a symbol, whose own chirps are `sent`.
    void add(const Sample* bins, const Symbol& sent, Slope slope = Slope::up);

    bool heard() const { return heard_; }

    /// The mean power of the other bins, up to the first sign.
    double noise() const { return symbols_ ? sum_ / symbols_ : 0; }

private:
    static constexpr int run = 8; ///< symbols

    int size_;
    double quiet_, sum_ = 0, recent_ = 0;
    int symbols_ = 0;
    bool heard_ = false;
    volk::vector<Sample> rest_;
    std::vector<std::uint8_t> levels_;
    std::vector<float> sums_;
};

} // namespace gr::fscss::dsp
