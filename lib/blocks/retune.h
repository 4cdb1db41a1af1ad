// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/frame.h>

namespace gr::fscss
{

/// A change of settings so slight that the receiver can stay as it is. It takes the shift for a
/// carrier offset, and only its frames' labels have to change.
struct Retune {
    double shift = 0;                  ///< Hz, of every channel from where the receiver is tuned
    std::optional<double> center_freq; ///< Hz
    bool invert_iq = false;

    /// Nothing if the wanted settings need a receiver of their own.
    static std::optional<Retune> between(const dsp::RxSettings& tuned,
                                         const dsp::RxSettings& wanted);

    void relabel(dsp::Frame& frame) const;
};

} // namespace gr::fscss
