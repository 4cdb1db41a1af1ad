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
/// and noise takes from it. The signal ends where the sum was greatest (a CUSUM change point).
constexpr double chirp_margin = 2.5;
constexpr double most_a_symbol = 2;
constexpr double sure_end = 8; ///< that the sum has fallen by

constexpr int least_up_chirps = 6;
constexpr float least_peak_share = 0.4; ///< of its window's highest bin
constexpr float least_lead = 2;         ///< of the up-chirps' summed peak over any other
constexpr int skirt = 3;                ///< bins, with near echoes

std::pair<float, float> peak_and_energy(const Sample* bins, int size)
{
    float peak = 0, energy = 0;
    for (int bin = 0; bin < size; ++bin) {
        peak = std::max(peak, std::norm(bins[bin]));
        energy += std::norm(bins[bin]);
    }
    return {peak, energy};
}

/// The synchroniser allows for chirps that others cover, and so finds preambles in any strong and
/// periodic signal. With no frame to prove one, its chirps must each stand out.
bool chirps_stand_out(SymbolSampler& sampler, Preamble preamble)
{
    preamble.up_chirps = least_up_chirps;
    const int size = sampler.size();
    std::vector<float> up_powers(size); // by shift
    for (const Preamble::Chirp& chirp : preamble.chirps()) {
        const SyncState state = preamble.end.after(chirp.time, size);
        // Taken for a down-chirp, an up-chirp is flat, so that any bin is near the highest.
        const float up_peak =
            chirp.slope == Slope::down ? peak_and_energy(sampler.bins(state), size).first : 0;
        const Sample* bins = sampler.bins(state, chirp.slope);
        const auto power = [&](int shift) {
            return std::norm(bins[sampler.bin_of(chirp.shift + shift)]);
        };
        if (chirp.time < -sync_and_down_chirps)
            for (int shift = 0; shift < size; ++shift)
                up_powers[shift] += power(shift);
        // A moving carrier may have left the bin.
        else if (std::max({power(-1), power(0), power(1)}) <=
                 least_peak_share * std::max(up_peak, peak_and_energy(bins, size).first))
            return false;
    }
    return up_powers[0] >
           least_lead * *std::max_element(up_powers.begin() + 1 + skirt, up_powers.end() - skirt);
}

void count_symbols(SymbolSampler& sampler, const Preamble& preamble, MeasuredPreamble& measured)
{
    const int size = sampler.size();
    double sum = 0, greatest = 0;
    for (int symbol = 0; !measured.has_ended; ++symbol) {
        const SyncState state = preamble.end.after(symbol, size);
        if (!sampler.has(state.start))
            return;
        const auto [peak, energy] = peak_and_energy(sampler.bins(state), size);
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
        if (best.llr < clear_llr || !chirps_stand_out(synchroniser.sampler(sf), best))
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
