// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/symbol_sampler.h"

#include "dsp/vector/symbol_loops.h"
#include "dsp/waveform/pulse.h"

#include <gnuradio/fscss/dsp/chirp.h>
#include <gnuradio/fscss/dsp/dechirper.h>

#include <volk/volk.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <optional>

namespace gr::fscss::dsp
{

namespace
{

using symbol_loops::filter_overhang;
using symbol_loops::filter_taps;

constexpr int delays = 128; ///< between two samples
constexpr int taps_before = filter_taps / 2 - 1;
static_assert(filter_taps == 4 * pulse_half_span);
static_assert(2 * (symbol_loops::max_filter_chips + filter_overhang) <= History::longest_find);

const float* matched_filter(double fraction)
{
    static const auto bank = [] {
        std::array<std::array<float, filter_taps>, delays + 1> taps;
        for (int delay = 0; delay <= delays; ++delay)
            for (int k = 0; k < filter_taps; ++k)
                taps[delay][k] = pulse((k - taps_before - double(delay) / delays) / 2) / 2;
        return taps;
    }();
    return bank[int(fraction * delays + 0.5)].data();
}

constexpr int highest_sf = 12;

const Sample* shared_base_chirp(int sf)
{
    // Never freed: threads may outlive main().
    static auto& chirps = *new std::array<std::vector<Sample>, highest_sf + 1>;
    static std::array<std::once_flag, highest_sf + 1> made;
    std::call_once(made.at(sf), [sf] { chirps[sf] = base_chirp(1 << sf); });
    return chirps[sf].data();
}

struct Workspace {
    explicit Workspace(int size) : dechirper(size), chips(size), bins(size) {}

    Dechirper dechirper;
    volk::vector<Sample> chips, bins;
};

/// The thread's own, so that many channels share one place in the cache.
Workspace& workspace(int sf)
{
    thread_local std::array<std::optional<Workspace>, highest_sf + 1> all;
    return all[sf] ? *all[sf] : all[sf].emplace(1 << sf);
}

} // namespace

SymbolSampler::SymbolSampler(const History& history, int sf)
    : history_(history), sf_(sf), lora_rotations_(shared_base_chirp(sf))
{
}

bool SymbolSampler::has(double start) const
{
    return 2 * (start + size() + filter_overhang) <= history_.end();
}

const Sample* SymbolSampler::chips(const SyncState& at)
{
    Sample* chips = workspace(sf_).chips.data();
    // A clock error moves a piece this short by a hundredth of a chip, so one delay serves it.
    const int piece = std::min(size(), symbol_loops::max_filter_chips);
    for (int done = 0; done < size(); done += piece) {
        const double position = 2 * (at.start + done + at.sfo * (done + (piece - 1) / 2.0));
        const double whole = std::floor(position);
        const std::int64_t first = std::int64_t(whole) - taps_before;
        const Sample* samples = history_.find(first, 2 * (piece + filter_overhang));
        if (samples == nullptr) {
            std::fill_n(chips + done, piece, 0);
            continue;
        }
        const double phase = at.phase + at.frequency * (first / 2.0 - at.start);
        symbol_loops::filter(samples, -phase, -at.frequency / 2, matched_filter(position - whole),
                             piece, chips + done);
    }
    return chips;
}

const Sample* SymbolSampler::last_chips() const
{
    return workspace(sf_).chips.data();
}

const Sample* SymbolSampler::bins(const SyncState& sync_state, Slope slope)
{
    chips(sync_state);
    Workspace& work = workspace(sf_);
    if (slope == Slope::down)
        volk_32fc_conjugate_32fc(work.chips.data(), work.chips.data(), size());
    work.dechirper.transform(work.chips.data(), work.bins.data());
    return work.bins.data();
}

} // namespace gr::fscss::dsp
