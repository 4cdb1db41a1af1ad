// SPDX-License-Identifier: GPL-3.0-or-later
// With an offset of n whole bins, the symbols start n chips after the grid's windows. A symbol's
// peak is highest in the window that covers just that symbol, so slide a window along its despread
// chips.

#include "dsp/sync/symbol_edges.h"

#include "dsp/vector/symbol_loops.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::fscss::dsp
{

namespace
{

// Powers in units of a window's mean. A symbol counts from the first on, and those of the header
// must add up to the second.
constexpr double least_peak = 9;
constexpr double least_header = 20;

constexpr int swept_chirps = 5;
constexpr double least_quarter = 0.25; ///< of the strongest quarter's power

bool has_whole_sweeps(SymbolSampler& sampler, const ChirpGrid& grid, int down_chirp, int whole_bins)
{
    const int size = grid.size;
    std::array<double, 4> powers{};
    for (int back = 0; back < swept_chirps; ++back) {
        const Sample* chips = sampler.chips(grid.window(down_chirp - 3 - back, whole_bins));
        std::array<Sample, 4> sums{};
        for (int n = 0; n < size; ++n)
            sums[4 * n / size] += chips[n] * std::conj(sampler.lora_rotations()[sampler.bin_of(n)]);
        const double energy = symbol_loops::energy(chips, size) + 1e-30;
        for (std::size_t quarter = 0; quarter < sums.size(); ++quarter)
            powers[quarter] += std::norm(sums[quarter]) / energy;
    }
    const auto [weakest, strongest] = std::minmax_element(powers.begin(), powers.end());
    return *weakest > least_quarter * *strongest;
}

} // namespace

SymbolEdges find_symbol_edges(SymbolSampler& sampler, const ChirpGrid& grid, int down_chirp,
                              int up_chirps)
{
    const int size = grid.size, most = size / 4;
    std::vector<double> scores(2 * most + 1);
    std::vector<Sample> despread(3 * size);
    double header = 0;
    // The first and the last up-chirp, the sync word, and the header's first symbols.
    for (const double time : {-2.0 - up_chirps, -3.0, -2.0, -1.0, 2.25, 3.25, 4.25}) {
        const SyncState window = grid.window(down_chirp).after(time, size);
        const Sample* bins = sampler.bins(window);
        const float scale = normaliser(bins, size);
        const int bin =
            std::max_element(bins, bins + size,
                             [](Sample a, Sample b) { return std::norm(a) < std::norm(b); }) -
            bins;
        const double peak = std::norm(bins[bin] * scale);
        if (!(peak > least_peak))
            continue;
        header += time > 0 ? peak : 0;

        for (int part = 0; part < 3; ++part) {
            const Sample* chips = sampler.chips(window.after(part - 1, size));
            for (int n = 0; n < size; ++n)
                despread[part * size + n] =
                    chips[n] * std::conj(sampler.lora_rotations()[(n + bin) & (size - 1)]) * scale;
        }
        const Sample* first = &despread[size - most];
        std::complex<double> sum = std::accumulate(
            first, first + size, std::complex<double>(0),
            [](auto total, Sample chip) { return total + std::complex<double>(chip); });
        for (int place = 0; place <= 2 * most; ++place) {
            scores[place] += std::norm(sum);
            sum += first[place + size] - first[place];
        }
    }
    const int best = std::max_element(scores.begin(), scores.end()) - scores.begin();
    const int bins = scores[best] > 0 ? best - most : 0;
    return {bins, header >= least_header, has_whole_sweeps(sampler, grid, down_chirp, bins)};
}

} // namespace gr::fscss::dsp
