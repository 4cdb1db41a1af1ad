// SPDX-License-Identifier: GPL-3.0-or-later
// Two ramps correct a first guess: the delay, whose rate is the clock error, and the frequency,
// whose rate is the drift. Frequency is measured by the gain's phase rotation between symbols, and
// the phase of the cuts is its integral. What is left of the phase belongs to the paths' gains.

#include "dsp/channel/rake/cfo_sfo_tracker.h"

namespace gr::fscss::dsp
{

namespace
{

// Standard deviations of what the preamble leaves unknown. Larger ones cost noise in the cuts.
constexpr double first_delay = 0.2;     ///< chips
constexpr double first_frequency = 0.2; ///< rad a symbol
constexpr double clock_error = 20e-6;
constexpr double carrier_drift = 30; ///< Hz/s
constexpr double max_drift = 0.3;    ///< rad a symbol, each symbol; the preamble shows any more
constexpr double preamble_middle = -8;

/// What is left of those once the whole frame has been seen.
constexpr double settled_share = 0.1;

constexpr double frequency_wander = 3;        ///< Hz/√s
constexpr double max_frequency_wander = 1e-3; ///< (rad a symbol)² each symbol
constexpr double delay_wander = 1e-7;         ///< chips² a symbol
constexpr double max_sfo = 1e-3;              ///< keeps a tracker that follows noise near its frame

Ramp delay_ramp(int size, double share, double wander)
{
    return {preamble_middle, share * first_delay, share * clock_error * size, wander};
}

Ramp frequency_ramp(const SyncState& guess, double symbol_time, double share, bool wanders)
{
    const double per_hertz = 2 * pi * symbol_time;
    // A passing fade bends the phase as a drift does, so a drift that was seen may be none.
    const double drift =
        std::min(max_drift, carrier_drift * per_hertz * symbol_time + std::abs(guess.drift));
    const double wander = std::pow(frequency_wander * per_hertz, 2) * symbol_time;
    return {preamble_middle, share * first_frequency, share * drift,
            wanders ? std::min(max_frequency_wander, wander) : 0};
}

} // namespace

CfoSfoTracker::CfoSfoTracker(const SyncState& guess, int size, double symbol_time, bool settled)
    : guess_(guess), size_(size),
      delay_(delay_ramp(size, settled ? settled_share : 1, delay_wander)),
      frequency_(frequency_ramp(guess, symbol_time, settled ? settled_share : 1, true)),
      steady_delay_(delay_ramp(size, 1, 0)),
      steady_frequency_(frequency_ramp(guess, symbol_time, 1, false))
{
}

SyncState CfoSfoTracker::corrected(double time, const Ramp& delay, const Ramp& frequency,
                                   double phase) const
{
    SyncState at = guess_.after(time, size_);
    const double late = delay.at(time), rotation = frequency.at(time);
    at.start += late;
    at.sfo = std::clamp(at.sfo + delay.rate() / size_, -max_sfo, max_sfo);
    at.phase += at.frequency * late + phase - rotation / 2;
    at.frequency += rotation / size_;
    at.drift += frequency.rate();
    return at;
}

CfoSfoTracker::Cut CfoSfoTracker::cut(double time)
{
    phase_ += frequency_.at((time_ + time) / 2) * (time - time_);
    time_ = time;
    return {corrected(time, delay_, frequency_, phase_), time, delay_.at(time), phase_};
}

void CfoSfoTracker::observe_delay(const Cut& cut, double chips, double variance)
{
    for (Ramp* ramp : {&delay_, &steady_delay_})
        ramp->observe(cut.time, cut.delay + chips, variance);
}

void CfoSfoTracker::observe_rotation(const Cut& from, const Cut& to, double angle, double variance)
{
    const double apart = to.time - from.time;
    for (Ramp* ramp : {&frequency_, &steady_frequency_})
        ramp->observe(from.time + apart / 2, (to.phase - from.phase + angle) / apart,
                      variance / (apart * apart));
}

SyncState CfoSfoTracker::fitted() const
{
    return corrected(0, steady_delay_, steady_frequency_, 0);
}

SyncState fit_steady_state(const std::vector<SyncState>& sync_states, int size)
{
    const SyncState& first = sync_states.front();
    Ramp late(0, 1e3, 1), rotation(0, 1e3, 1);
    for (std::size_t i = 0; i < sync_states.size(); ++i) {
        late.observe(i, sync_states[i].start - first.start - double(i) * size, 1e-4);
        rotation.observe(i, (sync_states[i].frequency - first.frequency) * size, 1e-4);
    }
    return {first.start + late.at(0), late.rate() / size, first.frequency + rotation.at(0) / size,
            0, rotation.rate()};
}

} // namespace gr::fscss::dsp
