// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/filters/block_sizes.h"

#include <cmath>
#include <utility>

namespace gr::fscss::dsp
{

namespace
{

/// Output samples that the timing may slip within a block. The error is then 50 dB down, which
/// leaves room to cancel a strong frame; less would leave some rates without sizes.
constexpr double most_slip = 0.012;

constexpr int longest_input = 1 << 17; ///< FFTW takes seconds to plan a longer one
constexpr int shortest_output = 48;    ///< a third of it is kept

constexpr double handing_on = 3000; ///< butterflies' time, for a block to pass a channel's stages

/// Roughly FFTW's time, in butterflies.
double transform_cost(int size)
{
    constexpr std::pair<int, double> passes[] = {{2, 1}, {3, 2},  {5, 2.8},
                                                 {7, 4}, {11, 6}, {13, 7}};
    double cost = size % 4 == 0 ? 0 : 3; // its vector code wants even factors
    int rest = size;
    for (const auto& [factor, pass] : passes)
        for (; rest % factor == 0; rest /= factor)
            cost += pass;
    return size * (cost + (rest > 1 ? 40 : 0));
}

} // namespace

std::optional<BlockSizes> block_sizes(double ratio, int longest, int channels)
{
    std::optional<BlockSizes> best;
    double least = INFINITY;
    for (int output = longest; output >= shortest_output && ratio >= 1; --output) {
        const BlockSizes sizes{int(std::lround(output * ratio)), output};
        const double slip = std::abs(sizes.input / (output * ratio) - 1) * sizes.hop();
        if (sizes.input > longest_input || slip > most_slip)
            continue;
        const double cost =
            (transform_cost(sizes.input) + channels * (transform_cost(output) + handing_on)) /
            sizes.hop();
        if (cost < least) {
            least = cost;
            best = sizes;
        }
    }
    return best;
}

} // namespace gr::fscss::dsp
