// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/types.h>

namespace gr::fscss::dsp
{

/// The largest error of the chip clock that a frame is followed through.
inline constexpr double widest_sfo = 160e-6;

/// Where a symbol lies in time, frequency and phase. Times are in chips of the receiver's clock.
struct SyncState {
    double start;         ///< of the first chip
    double sfo = 0;       ///< sampling frequency offset: each chip is 1 + sfo long
    double frequency = 0; ///< rad a chip, in the middle of the symbol
    double phase = 0;     ///< rad, at `start`
    double drift = 0;     ///< rad a symbol, each symbol; too little to matter within one

    /// The sync state so many symbols of `size` chips later, if clock and drift stay as they are.
    SyncState after(double symbols, int size) const
    {
        const double chips = symbols * size * (1 + sfo);
        return {start + chips, sfo, frequency + drift * symbols / size,
                phase + frequency * chips + drift * symbols * (symbols - 1) / 2, drift};
    }
};

} // namespace gr::fscss::dsp
