// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/waveform/symbols.h"

#include <gnuradio/fscss/dsp/types.h>

#include <array>

namespace gr::fscss::dsp
{

/// Tells from magnitudes alone how many chirps a coded payload has in a symbol (a likelihood-ratio
/// test), and where it ends (a CUSUM change point).
class SymbolCensus
{
public:
    explicit SymbolCensus(int size) : size_(size) {}

    void add(const Sample* bins);

    int symbols() const { return presence_.size() - 1; }

    /// In nats, and zero for the likeliest: that each symbol has this many chirps, and that the
    /// payload has this many symbols.
    double chirps_llr(int chirps) const
    {
        return by_chirps_[chirps - 1] - by_chirps_[likeliest_chirps() - 1];
    }
    double length_llr(int symbols) const { return presence_[symbols] - presence_[length_]; }

    /// Whether the up-chirps of another frame have begun. They are not counted.
    bool ended() const { return ended_; }

    int likeliest_chirps() const;
    int likeliest_length() const { return length_; }

private:
    int size_;
    std::array<double, max_chirps> by_chirps_{};
    std::vector<double> presence_{0}; ///< LLR that the first so many symbols hold a signal
    int length_ = 0;
    int last_bin_ = 0, repeats_ = 0;
    bool ended_ = false;
};

} // namespace gr::fscss::dsp
