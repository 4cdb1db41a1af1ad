// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/coarse_filter.h"

#include "dsp/vector/stream_loops.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

/// The outermost first. Every other tap is zero, as in a halfband filter, and the rest were fitted
/// to the chip pulse: they lose 0.05 dB against it, and are 40 dB down from 0.7 bandwidths on.
constexpr float taps[] = {0.02506, -0.07416, 0.30948};
constexpr int pairs = std::size(taps);

constexpr int margin = 4;          ///< chips read on each side
constexpr int longest_piece = 256; ///< chips
static_assert(2 * (longest_piece + 2 * margin) <= History::longest_find);

} // namespace

void coarse_filter(const History& history, std::int64_t first, int count, Sample* on_time,
                   Sample* late)
{
    alignas(64) float parts[2][2 * (longest_piece + 2 * margin)]; // Samples would be zeroed
    Sample *even = reinterpret_cast<Sample*>(parts[0]) + margin,
           *odd = reinterpret_cast<Sample*>(parts[1]) + margin;
    for (int done = 0; done < count; done += longest_piece) {
        const int chips = std::min(longest_piece, count - done), read = chips + 2 * margin;
        if (const Sample* samples = history.find(2 * (first + done - margin), 2 * read)) {
            stream_loops::split(samples, read, even - margin, odd - margin);
            stream_loops::halfband(even, odd - pairs, taps, pairs, chips, on_time + done);
            stream_loops::halfband(odd, even - pairs + 1, taps, pairs, chips, late + done);
        } else {
            std::fill_n(on_time + done, chips, 0);
            std::fill_n(late + done, chips, 0);
        }
    }
}

} // namespace gr::fscss::dsp
