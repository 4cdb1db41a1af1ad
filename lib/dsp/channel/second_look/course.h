// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/placement.h"
#include "dsp/channel/second_look/ramp.h"

namespace gr::fscss::dsp
{

/// Follows a frame's carrier frequency and chip clock without trusting its phase, so that a fade
/// cannot pull it away. Times are in symbols from the end of the preamble.
class Course
{
public:
    /// A symbol's placement, and how far that is from the first guess.
    struct Cut {
        Placement placement;
        double time;
        double delay; ///< chips
        double phase; ///< rad, in the middle of the symbol
    };

    /// `guess` places the symbol at time 0. It is `settled` if the whole frame gave it.
    Course(const Placement& guess, int size, double symbol_time, bool settled);

    /// For each symbol in turn.
    Cut cut(double time);

    /// The symbol came `chips` later than it was cut.
    void observe_delay(const Cut& cut, double chips, double variance);

    /// The gain turned by `angle` from one cut to a later one.
    void observe_turn(const Cut& from, const Cut& to, double angle, double variance);

    /// The placement at time 0 of the steady course that fits all observations.
    Placement fitted() const;

private:
    Placement corrected(double time, const Ramp& delay, const Ramp& frequency, double phase) const;

    Placement guess_;
    int size_;
    Ramp delay_, frequency_; ///< chips, and rad a symbol
    Ramp steady_delay_, steady_frequency_;
    double time_ = 0, phase_ = 0;
};

/// The steady course through the placements of consecutive symbols, as that of the first.
Placement steady_course(const std::vector<Placement>& placements, int size);

} // namespace gr::fscss::dsp
