// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/sync_state.h"
#include "dsp/waveform/burst.h"

#include <bitset>

namespace gr::fscss::dsp
{

/// Powers in the dechirped spectrum.
struct Level {
    double signal; ///< of a whole symbol
    double noise;  ///< of one bin
};

/// Echoes are followed up to this many chips before and after the path that was found.
inline constexpr int max_echo_chips = 32;
inline constexpr int near_echo_chips = 12;
inline constexpr int tap_count = 2 * max_echo_chips + 1;

/// Bit i stands for a delay of i − max_echo_chips chips.
using TapSet = std::bitset<tap_count>;

/// In short symbols, a further echo would be taken for another chirp too often.
inline int echo_reach(int size)
{
    return std::min(near_echo_chips, size / 8);
}

/// The same where no other frame is on the air.
inline int far_echo_reach(int size)
{
    return size < 128 ? echo_reach(size) : max_echo_chips;
}

enum class Slope { up, down };

/// One reading of a preamble.
struct Preamble {
    struct Chirp {
        double time; ///< symbols from `end`
        int shift;
        Slope slope;
    };

    static constexpr int max_followed = 16; ///< up-chirps; earlier ones tell little more

    int sf;
    SyncState end; ///< of the first symbol after it
    int up_chirps;
    SyncShifts sync;
    double llr = 0;         ///< nats
    Level level{};          ///< of the main path
    double echo_signal = 0; ///< of all other paths, if one of them matters
    TapSet taps{};          ///< that are worth cancelling

    int size() const { return 1 << sf; }
    double symbols() const { return up_chirps + sync_and_down_chirps; }
    double start() const { return end.after(-symbols(), size()).start; }

    /// The whole chirps that a pass follows, in order.
    std::vector<Chirp> chirps() const
    {
        std::vector<Chirp> all;
        for (int back = std::min(up_chirps, max_followed); back > 0; --back)
            all.push_back({-sync_and_down_chirps - back, 0, Slope::up});
        all.insert(all.end(), {{-4.25, sync[0], Slope::up},
                               {-3.25, sync[1], Slope::up},
                               {-2.25, 0, Slope::down},
                               {-1.25, 0, Slope::down}});
        return all;
    }
};

} // namespace gr::fscss::dsp
