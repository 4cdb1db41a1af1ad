// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Follows timing and carrier through symbols that the receiver knows beforehand.
//
// Each symbol is correlated with its known chips x: c = Σ r·conj(x) / M. The slopes of |c|² in
// delay and in frequency feed two Kalman filters, each of a value and its rate. They need no phase.
//
// A symbol is cut out with the state that the symbols before it gave. So its own noise never moves
// the timing or the carrier in its favour, and errors that are counted on it are not too few.

#include "dsp/channel/history.h"
#include "dsp/waveform/symbols.h"

#include <gnuradio/fscss/api.h>

namespace gr::fscss::dsp
{

/// A value that moves at a nearly steady rate, and how well both are known. Time is in symbols.
struct FSCSS_API TrackedValue {
    double value = 0, rate = 0;
    double value_variance = 0, covariance = 0, rate_variance = 0;
    double value_walk = 0, rate_walk = 0; ///< what each variance gains in a symbol

    void advance(double symbols);

    /// Take in a log-likelihood with this slope and this negated curvature at `value`.
    void update(double slope, double curvature);
};

struct FSCSS_API TrackerState {
    TrackedValue start;   ///< chips of the receiver's clock; its rate is about M
    TrackedValue carrier; ///< bins

    /// From what a frame told of itself. `start` is in chips, and `symbol_time` in seconds.
    static TrackerState of_frame(int sf, double symbol_time, double start, double clock_ppm,
                                 double cfo_hz);

    TrackerState after(double symbols) const;
};

struct TrackedSymbol {
    Sample gain;    ///< c
    float residue;  ///< mean power of a chip, less the known symbol's
    double start;   ///< chips
    double carrier; ///< bins
    double phase;   ///< rad that were taken off the middle of the symbol
};

/// Write M chips and one TrackedSymbol for each symbol, and move `state` past the last.
///
/// `amplitudes` are those that the symbols were sent with. One of zero is cut out, and no more.
FSCSS_API void track_known_symbols(const History& history, int sf, const Symbols& symbols,
                                   const float* amplitudes, TrackerState& state, Sample* chips,
                                   TrackedSymbol* tracked);

} // namespace gr::fscss::dsp
