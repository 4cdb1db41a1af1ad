// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/scan/preamble_meter.h"

#include "dsp/sync/synchroniser.h"

#include <algorithm>

namespace gr::fscss::dsp::scan
{

namespace
{

constexpr double clear_llr = 55; ///< nats; noise does not reach it

/// Of a symbol's highest bin over the mean, beyond the ln M of noise: a chirp adds to a running sum
/// and noise takes from it. The signal ends where the sum was greatest.
constexpr double chirp_margin = 2.5;
constexpr double most_a_symbol = 2;
constexpr double sure_end = 8; ///< that the sum has fallen by

void count_symbols(SymbolSampler& sampler, const Preamble& preamble, MeasuredPreamble& measured)
{
    const int size = sampler.size();
    double sum = 0, greatest = 0;
    for (int symbol = 0; !measured.has_ended; ++symbol) {
        const SyncState state = preamble.end.after(symbol, size);
        if (!sampler.has(state.start))
            return;
        const Sample* bins = sampler.bins(state);
        float peak = 0, energy = 0;
        for (int bin = 0; bin < size; ++bin) {
            peak = std::max(peak, std::norm(bins[bin]));
            energy += std::norm(bins[bin]);
        }
        // Without noise, what is left after the end is faint but may still have peaks.
        const bool is_heard = peak > 1e-3 * preamble.level.signal;
        const double excess = (is_heard ? peak * size / energy : 0) - std::log(size) - chirp_margin;
        sum += std::clamp(excess, -most_a_symbol, most_a_symbol);
        if (sum > greatest)
            std::tie(greatest, measured.symbols) = std::pair(sum, symbol + 1);
        measured.has_ended = sum < greatest - sure_end;
    }
}

} // namespace

std::vector<MeasuredPreamble> measure_preambles(const Sample* samples, std::size_t count,
                                                double bandwidth, int sf)
{
    RxSettings settings;
    settings.bandwidth = bandwidth;
    settings.sfs = {sf};
    settings.phys = {Phy::im, Phy::lora};
    settings.any_sync_word = true;
    History history;
    history.append(samples, count);
    Budget budget(bandwidth, 1, true);
    Synchroniser synchroniser(history, settings, budget);
    const Synchroniser::Known none = [](int, const CoarseAcquisition&) { return false; };

    std::vector<MeasuredPreamble> all;
    for (auto readings = synchroniser.next(none); !readings.empty();
         readings = synchroniser.next(none)) {
        const Preamble& best = readings.front();
        if (best.llr < clear_llr)
            continue;
        const double size = best.size(), signal = best.level.signal + best.echo_signal;
        all.push_back({best.start(), best.end.start, best.end.frequency / (2 * pi),
                       synchroniser.words(sf).word(best.sync),
                       10 * std::log10(signal / best.level.noise / size),
                       10 * std::log10(signal / (size * size)), 0, false});
        count_symbols(synchroniser.sampler(sf), best, all.back());
    }
    return all;
}

} // namespace gr::fscss::dsp::scan
