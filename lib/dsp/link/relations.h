// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// How two frames, or two acquisitions of one, lie to each other.

#include "dsp/channel/preamble.h"
#include "dsp/channel/sic/replica.h"
#include "dsp/sync/preamble_detector.h"

namespace gr::fscss::dsp
{

/// Of two stretches of chips.
inline bool overlap(double a_start, double a_end, double b_start, double b_end, int size)
{
    // Back-to-back frames seem to overlap by less than two symbols.
    return std::min(a_end, b_end) - std::max(a_start, b_start) > 2 * size;
}

/// Of any two things with a start() and an end().
template <class A, class B>
bool overlap(const A& a, const B& b, int size)
{
    return overlap(a.start(), a.end(), b.start(), b.end(), size);
}

/// Whether two preambles lie within so many chips and bins of each other.
inline bool near(const Preamble& a, const Preamble& b, double chips, double bins)
{
    return a.sf == b.sf && std::abs(a.end.start - b.end.start) <= chips &&
           std::abs(a.end.frequency - b.end.frequency) * a.size() <= 2 * pi * bins;
}

/// Whether they are one frame, by two paths.
inline bool echoes(const Preamble& a, const Preamble& b)
{
    return near(a, b, echo_reach(a.size()), 1.5);
}

/// Whether a reading may be of what cancelling has left of a frame, which lies 50 dB or more below.
inline bool may_be_residue(const Preamble& cancelled, const Preamble& reading)
{
    return near(cancelled, reading, 4 * reading.size(), reading.size()) &&
           reading.level.signal < 1e-4 * cancelled.level.signal;
}

/// Whether an acquisition lies beneath a cancelled frame, and so far that no real radio's frame
/// cancels well enough to uncover it.
inline bool is_buried(int sf, const CoarseAcquisition& acquisition, const Transmission& cancelled)
{
    constexpr double depth = 1e-6; // 60 dB
    const double size = cancelled.preamble.size();
    return acquisition.start > cancelled.start() && acquisition.start < cancelled.end() &&
           acquisition.snr * acquisition.chip_power / (1 << sf) <
               depth * cancelled.preamble.level.signal / (size * size);
}

/// Whether an acquisition is of this preamble's up-chirps.
inline bool shows(int sf, const CoarseAcquisition& acquisition, const Preamble& preamble)
{
    const int size = preamble.size();
    const SyncState last = preamble.end.after(-1 - sync_and_down_chirps, size);
    const double bins = last.frequency * size / (2 * pi) - acquisition.fraction;
    const double apart = acquisition.start + bins - last.start;
    return sf == preamble.sf && std::abs(apart) < 4 * size &&
           std::abs(std::remainder(apart, size)) < 0.6 && std::abs(std::remainder(bins, 1)) < 0.12;
}

} // namespace gr::fscss::dsp
