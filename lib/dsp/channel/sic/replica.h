// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/preamble.h"
#include "dsp/waveform/waveform.h"

#include <map>
#include <tuple>

namespace gr::fscss::dsp
{

/// All that is known of a decoded frame's signal.
struct Transmission {
    Phy phy;
    Preamble preamble; ///< whose `end` was fitted to the whole frame
    Symbols symbols;   ///< as a Waveform takes them

    double start() const { return preamble.start(); }
    double end() const { return preamble.end.after(symbols.size(), preamble.size()).start; }
};

/// A frame's samples as they would lie in the history, had they come by one path with a gain of 1.
struct Replica {
    static constexpr int margin = 136; ///< samples of silence on each side; twice any echo

    std::int64_t first; ///< the history's sample that samples[0] lies at
    std::vector<Sample> samples;
};

/// Makes replicas with the transmitter's own code.
class Replicator
{
public:
    Replica make(const Transmission& sent, Envelope envelope);

private:
    Waveform& waveform_for(const Transmission& sent, Envelope envelope);

    /// Kept, since setting one up takes longer than a short frame does.
    std::map<std::tuple<Phy, int, int, SyncShifts, int, Envelope>, Waveform> waveforms_;
};

} // namespace gr::fscss::dsp
