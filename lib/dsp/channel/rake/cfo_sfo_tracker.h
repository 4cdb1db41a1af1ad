// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/rake/ramp.h"
#include "dsp/channel/sync_state.h"

namespace gr::fscss::dsp
{

/// A frequency-locked and a delay-locked loop. They follow a frame's carrier (CFO) and chip clock
/// (SFO) without trusting its phase, so that a fade cannot pull it away. Times are in symbols from
/// the end of the preamble.
class CfoSfoTracker
{
public:
    /// A symbol's sync state, and how far that is from the first guess.
    struct Cut {
        SyncState sync_state;
        double time;
        double delay; ///< chips
        double phase; ///< rad, in the middle of the symbol
    };

    /// `guess` places the symbol at time 0. It is `settled` if the whole frame gave it.
    CfoSfoTracker(const SyncState& guess, int size, double symbol_time, bool settled);

    /// For each symbol in turn.
    Cut cut(double time);

    /// The symbol came `chips` later than it was cut.
    void observe_delay(const Cut& cut, double chips, double variance);

    /// The gain's phase advanced by `angle` from one cut to a later one.
    void observe_rotation(const Cut& from, const Cut& to, double angle, double variance);

    /// The steady CFO, drift and SFO that fit all observations best, as the state at time 0.
    SyncState fitted() const;

private:
    SyncState corrected(double time, const Ramp& delay, const Ramp& frequency, double phase) const;

    SyncState guess_;
    int size_;
    Ramp delay_, frequency_; ///< chips, and rad a symbol
    Ramp steady_delay_, steady_frequency_;
    double time_ = 0, phase_ = 0;
};

/// The least-squares fit of a steady drift and SFO to consecutive symbols, as the first one's
/// state.
SyncState fit_steady_state(const std::vector<SyncState>& sync_states, int size);

} // namespace gr::fscss::dsp
