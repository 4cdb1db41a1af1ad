// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/types.h>

namespace gr::fscss::dsp::scan
{

/// The chirps of one bandwidth and SF, as a sub-band samples them.
struct Sweep {
    double bandwidth; ///< Hz
    int sf;
    double samples_a_chip;
    int size; ///< samples of a window: a power of two, and about a symbol

    /// Samples.
    double symbol() const { return samples_a_chip * (1 << sf); }

    /// Cycles a sample, each sample.
    double slope(bool inverted) const { return (inverted ? -1 : 1) / (samples_a_chip * symbol()); }

    /// Windows follow each other at exactly the symbol's period, but for this rounding.
    std::int64_t start_of(std::int64_t window) const { return std::llround(window * symbol()); }

    /// Write the conjugate of a chirp that passes `frequency`, in cycles a sample, half a symbol
    /// after its start. It may write a stride past `count`.
    void write_dechirp(double frequency, bool inverted, int count, Sample* out) const;
};

} // namespace gr::fscss::dsp::scan
