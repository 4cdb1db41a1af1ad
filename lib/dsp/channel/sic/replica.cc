// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/sic/replica.h"

#include "dsp/filters/low_pass.h"
#include "dsp/vector/symbol_loops.h"

namespace gr::fscss::dsp
{

namespace
{

using symbol_loops::interpolation_taps;

constexpr int delays = 128; ///< between two samples
constexpr int piece = 128;  ///< samples; a clock error or a drift hardly shows within one
constexpr int taps_before = interpolation_taps / 2 - 1;
constexpr std::size_t max_waveforms = 8;

const float* interpolator(double fraction)
{
    static const auto bank = [] {
        constexpr int centre = interpolation_taps / 2 * delays;
        const std::vector<float> response = low_pass(0.5, interpolation_taps / 2, delays);
        std::array<std::array<float, interpolation_taps>, delays + 1> taps;
        for (int delay = 0; delay <= delays; ++delay)
            for (int k = 0; k < interpolation_taps; ++k)
                taps[delay][k] = response[centre + (k - taps_before) * delays - delay];
        return taps;
    }();
    return bank[int(fraction * delays + 0.5)].data();
}

} // namespace

Waveform& Replicator::waveform_for(const Transmission& sent, Envelope envelope)
{
    const Preamble& preamble = sent.preamble;
    const int chirps = sent.symbols.back().size();
    const std::tuple key(sent.phy, preamble.sf, preamble.up_chirps, preamble.sync, chirps,
                         envelope);
    if (waveforms_.size() == max_waveforms && waveforms_.count(key) == 0)
        waveforms_.clear();
    TxSettings settings;
    settings.phy = sent.phy;
    settings.sf = preamble.sf;
    settings.sample_rate = 2 * settings.bandwidth;
    settings.preamble = preamble.up_chirps;
    settings.sync_symbols = preamble.sync;
    settings.envelope = envelope;
    return waveforms_.try_emplace(key, settings, chirps).first->second;
}

Replica Replicator::make(const Transmission& sent, Envelope envelope)
{
    Waveform& waveform = waveform_for(sent, envelope);
    waveform.start(sent.symbols);
    constexpr int lead = Replica::margin + piece;
    const std::int64_t length = waveform.remaining();
    std::vector<Sample> nominal(length + 2 * (lead + piece));
    waveform.read(&nominal[lead], length);

    const int size = sent.preamble.size();
    const SyncState first = sent.preamble.end.after(-sent.preamble.symbols(), size);
    const double chip_length = 1 + first.sfo;
    Replica replica{std::int64_t(std::floor(2 * first.start)) - Replica::margin, {}};
    replica.samples.resize((std::size_t(length * chip_length) + 2 * Replica::margin + piece) /
                           piece * piece);
    for (std::size_t done = 0; done < replica.samples.size(); done += piece) {
        const double since = (replica.first + std::int64_t(done) - 2 * first.start) / chip_length;
        const double position = since - piece / 2 * first.sfo, whole = std::floor(position);
        // A sync state's frequency is that of half a symbol later.
        const SyncState at = first.after(since / 2 / size, size);
        const double frequency = at.frequency + first.drift * (piece / 4.0 / size - 0.5) / size;
        symbol_loops::interpolate(&nominal[lead + std::int64_t(whole) - taps_before],
                                  interpolator(position - whole), piece, at.phase, frequency / 2,
                                  &replica.samples[done]);
    }
    return replica;
}

} // namespace gr::fscss::dsp
