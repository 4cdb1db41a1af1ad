// SPDX-License-Identifier: GPL-3.0-or-later
// A strong FSK burst has a constant envelope A, so a sample r is A·r/|r| plus the part of all else
// that lies along r. Taking the first away (a biased inverting limiter) leaves that part. A burst
// of noise leaves much more, and is then as good as blanked.

#include "dsp/channel/burst_suppressor.h"

#include "dsp/median.h"
#include "dsp/vector/symbol_loops.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

constexpr int block = 32;         ///< samples
constexpr float burst_factor = 8; ///< over the frame's usual power

/// A burst's power falls by this within two blocks of each end, which a fade's does not.
constexpr float edge_factor = 4;

constexpr double longest_burst = 20e-3; ///< s; a longer one may be a frame that is still wanted

/// `usual` is the power of a sample outside the burst.
void suppress(Sample* samples, int count, float usual)
{
    std::vector<float> magnitudes(count);
    std::transform(samples, samples + count, magnitudes.begin(),
                   [](Sample sample) { return std::sqrt(std::norm(sample)); });
    const float envelope = median(magnitudes);

    int first = 0, end = count;
    while (magnitudes[first] < envelope / 2)
        ++first;
    while (magnitudes[end - 1] < envelope / 2)
        --end;
    double rest = 0;
    for (int n = first; n < end; ++n)
        rest += std::pow(magnitudes[n] - envelope, 2) / (end - first);
    // Half of the wanted signal is left. It is weighed by its noise, as in maximal-ratio combining.
    const float gain = std::min(2.0, usual / (2 * rest));
    for (int n = first; n < end; ++n)
        samples[n] *= magnitudes[n] > 0 ? gain * (1 - envelope / magnitudes[n]) : 0;
}

} // namespace

bool suppress_bursts(History& history, double from, double to, double bandwidth)
{
    const std::int64_t first = std::max<std::int64_t>(history.begin(), 2 * from);
    const int blocks = (std::min<std::int64_t>(history.end(), 2 * to) - first) / block;
    if (blocks <= 0)
        return false;
    std::vector<float> powers(blocks);
    for (int i = 0; i < blocks; ++i)
        powers[i] =
            symbol_loops::energy(history.find(first + std::int64_t(i) * block, block), block) /
            block;
    const float usual = median(powers);

    bool found = false;
    const auto is_loud = [&](float power) { return power > burst_factor * usual; };
    for (auto end = powers.begin(); end != powers.end();) {
        const auto start = std::find_if(end, powers.end(), is_loud);
        end = std::find_if_not(start, powers.end(), is_loud);
        const int length = end - start;
        if (start - powers.begin() < 2 || powers.end() - end < 2 ||
            length * block > 2 * bandwidth * longest_burst)
            continue;
        const int inset = std::min(1, length - 1);
        if (!(start[inset] > edge_factor * start[-2] && end[-1 - inset] > edge_factor * end[1]))
            continue;
        const std::int64_t place = first + (start - powers.begin() - 1) * block;
        std::vector<Sample> samples = history.read(place, (length + 2) * block);
        suppress(samples.data(), samples.size(), usual);
        history.write(place, samples.data(), samples.size());
        found = true;
    }
    return found;
}

} // namespace gr::fscss::dsp
