// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/symbol_sampler.h"

#include <array>

namespace gr::fscss::dsp
{

/// A Kalman filter for the carrier (CFO) and the chip clock (SFO) of one frame, stepped once a
/// symbol. It does the work of a third-order PLL and a second-order DLL.
///
/// The two are tracked apart, since they need not come from one crystal and the carrier frequency
/// is unknown. The stronger the signal, the more wander the filter allows for: agility is free
/// there, and real transmitters need it.
class Tracker
{
public:
    /// `first` places the first symbol roughly. `snr` is Es/N0, and `symbol_time` is in
    /// seconds.
    Tracker(const SyncState& first, int size, double symbol_time, double snr);

    SyncState sync_state() const;

    void advance(double symbols = 1);

    /// A peak's phase, in rad. An implausible one changes nothing.
    void observe_phase(double phase, double variance);

    /// The early-late discriminator of a peak at `bin`: (Y[l+1] − conj(Y[l−1])) / 2, with the
    /// peak scaled to 1. Timing and carrier errors move it along different axes.
    void observe_discriminator(Sample discriminator, int bin, Slope slope, double variance);

private:
    /// At the middle of the symbol, in rad and chips, with rates for each symbol.
    enum State { phase, frequency, drift, delay, delay_rate, states };
    using Vector = std::array<double, states>;

    void update(const Vector& sensitivity, double error, double variance);

    int size_;
    double grid_; ///< the symbol's start if no delay had built up; the phase refers to this clock
    Vector state_{};
    Vector predicted_{}; ///< the state that the symbol was cut out with
    Vector wander_{};    ///< variance that a symbol adds
    std::array<Vector, states> covariance_{};
};

} // namespace gr::fscss::dsp
