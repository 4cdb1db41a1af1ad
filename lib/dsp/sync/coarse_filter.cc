// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/coarse_filter.h"

#include "dsp/vector/search_loops.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

/// The innermost first. Every other tap is zero, as in a halfband filter, and the rest were fitted
/// to the chip pulse: they lose 0.05 dB against it, and are 40 dB down from 0.7 bandwidths on.
constexpr float taps[] = {0.30948, -0.07416, 0.02506};

constexpr int reach = search_loops::coarse_reach;
constexpr int longest_piece = 512; ///< samples
static_assert(longest_piece + 2 * reach <= History::longest_find);

} // namespace

void coarse_filter(const History& history, std::int64_t first, int count, Sample* out)
{
    for (int done = 0; done < 2 * count; done += longest_piece) {
        const int piece = std::min(longest_piece, 2 * count - done);
        if (const Sample* samples = history.find(2 * first + done - reach, piece + 2 * reach))
            search_loops::coarse_low_pass(samples + reach, taps, piece, out + done);
        else
            std::fill_n(out + done, piece, 0);
    }
}

} // namespace gr::fscss::dsp
