// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band/plan.h"

#include "dsp/phys.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <tuple>

namespace gr::fscss::dsp
{

namespace
{

/// What each covers where there are several. The search loses sensitivity towards its limit, so
/// more would save branches and cost that.
constexpr double shared_cfo = 1.0 / 6;

/// Each channel once, in the order given, with all the spreading factors asked of it.
std::vector<Channel> merged(const RxSettings& settings)
{
    std::vector<Channel> channels;
    std::map<std::tuple<double, double, std::optional<int>, bool>, std::size_t> places;
    for (Channel channel : channels_of(settings)) {
        if (!channel.sync_word || settings.any_sync_word || settings.sync_symbols)
            channel.sync_word = settings.sync_word;
        channel.invert_chirps = channel.invert_chirps.value_or(settings.invert_chirps);
        const auto [place, is_new] = places.try_emplace(
            {channel.offset, channel.bandwidth, channel.sync_word, *channel.invert_chirps},
            channels.size());
        if (is_new)
            channels.push_back(channel);
        std::vector<int>& sfs = channels[place->second].sfs;
        std::set<int> all(sfs.begin(), sfs.end());
        all.insert(channel.sfs.begin(), channel.sfs.end());
        sfs.assign(all.begin(), all.end());
    }
    return channels;
}

/// Hz from a channel's centre to those of its branches.
std::vector<double> shifts_for(double max_cfo, double bandwidth)
{
    if (max_cfo <= usual_cfo * bandwidth)
        return {0};
    std::vector<double> shifts(std::ceil(max_cfo / (shared_cfo * bandwidth) - 1e-9));
    for (std::size_t i = 0; i < shifts.size(); ++i)
        shifts[i] = max_cfo * (2.0 * i + 1 - shifts.size()) / shifts.size();
    return shifts;
}

} // namespace

std::vector<Channel> channels_of(const RxSettings& settings)
{
    if (!settings.channels.empty())
        return settings.channels;
    return {{settings.offset, settings.bandwidth, settings.sfs}};
}

double exact_lora_bandwidth(double bandwidth)
{
    // The narrow bandwidths of the sub-GHz chips, and those of the 2.4 GHz ones.
    for (const double exact : {125e3 / 16, 125e3 / 12, 125e3 / 8, 125e3 / 6, 125e3 / 4, 125e3 / 3,
                               1625e3 / 8, 1625e3 / 4, 1625e3 / 2})
        for (const double digit : {1.0, 10.0, 100.0, 1000.0}) {
            const double error = std::abs(bandwidth - exact);
            const bool is_round = std::abs(std::remainder(bandwidth, digit)) < 1e-6;
            // Crystals differ by more than 20 ppm anyway. 8 and 10 kHz are no datasheet's names.
            if (is_round && error < digit && error > 20e-6 * exact && error < 0.004 * exact)
                return exact;
        }
    return bandwidth;
}

Plan plan_of(const RxSettings& settings)
{
    Plan plan{merged(settings), {}};
    for (std::size_t index = 0; index < plan.channels.size(); ++index) {
        const Channel& channel = plan.channels[index];
        const double exact = exact_lora_bandwidth(channel.bandwidth);
        for (const double shift : shifts_for(settings.max_cfo.value_or(0), channel.bandwidth)) {
            const double offset = channel.offset + shift;
            if (std::abs(offset) > settings.sample_rate / 2)
                continue;
            plan.branches.push_back({index, offset, channel.bandwidth, false});
            if (exact != channel.bandwidth && hears(settings, Phy::lora))
                plan.branches.push_back({index, offset, exact, true});
        }
    }
    return plan;
}

RxSettings settings_of(const BranchPlan& branch, const Plan& plan, const RxSettings& settings)
{
    RxSettings own = settings;
    own.channels = std::vector<Channel>();
    own.offset = branch.offset;
    own.bandwidth = branch.bandwidth;
    const Channel& channel = plan.channels[branch.channel];
    own.sfs = channel.sfs;
    own.sync_word = channel.sync_word;
    own.invert_chirps = *channel.invert_chirps;
    if (branch.lora_only)
        own.phys = {Phy::lora};
    if (!own.phys.empty())
        own.phy = own.phys.front();
    return own;
}

} // namespace gr::fscss::dsp
