// SPDX-License-Identifier: GPL-3.0-or-later
// A path d chips late puts a copy of each chirp's peak d bins down, and one between two chips
// spreads over a few. So the channel is a short row of taps, each with a gain of its own. A tap is
// seen once its power has stood above the noise for a few symbols (a CUSUM test), so a path that
// comes out of a fade in mid-frame joins then.

#include "dsp/channel/rake/tap_profile.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

// In units of the noise. One symbol's share is limited, since a colliding chirp may be passing.
constexpr double usual_power = 2.4;
constexpr double max_power = 6;
constexpr double cusum_threshold = 8;

constexpr double own_leakage = 3e-4; ///< of a symbol's power, which lands in any near bin

// A further tap costs a log a bin and some noise in its gain.
constexpr std::size_t max_active = 6;
constexpr double least_share = 0.015;
constexpr double least_snr = 0.7;

// Cancelling a tap costs several passes over the frame. One below both of these is left in.
constexpr double harmless_share = 0.003;
constexpr double harmless_snr = 0.03; ///< a chip

constexpr double recent_memory = 0.7;

/// Early less late correlation, over the prompt one, for each chip of delay.
constexpr double early_late_slope = 2.3;

} // namespace

double Response::power(const std::vector<int>& taps) const
{
    double sum = 0;
    for (const int tap : taps)
        sum += std::norm(values[tap]);
    return sum;
}

void TapProfile::add(const Response& response, double noise)
{
    noise_ = noise;
    const double leakage = own_leakage * response.power(active_);
    for (int i = main_tap - reach_; i <= main_tap + reach_; ++i) {
        if (response.weights[i] == 0)
            continue;
        Tap& tap = taps_[i];
        const double power = std::norm(response.values[i]),
                     floor = noise / response.weights[i] + leakage;
        tap.sum += power - floor;
        tap.count += 1;
        tap.recent = recent_memory * tap.recent + (1 - recent_memory) * (power - floor);
        tap.cusum = std::max(0.0, tap.cusum + std::min(power / floor, max_power) - usual_power);
        seen_[i] = seen_[i] || tap.cusum > cusum_threshold;
    }

    const double least = std::max(least_share * total_, least_snr * noise);
    active_.resize(1);
    for (int i = main_tap - reach_; i <= main_tap + reach_; ++i)
        if (seen_[i] && i != main_tap && measured(i) > least)
            active_.push_back(i);
    if (active_.size() > max_active) {
        std::sort(active_.begin() + 1, active_.end(),
                  [this](int a, int b) { return measured(a) > measured(b); });
        active_.resize(max_active);
    }
    total_ = 0;
    for (const int tap : active_)
        total_ += std::max(0.0, taps_[tap].sum / std::max(1.0, taps_[tap].count));
}

double TapProfile::measured(int i) const
{
    const Tap& tap = taps_[i];
    return std::max(tap.sum / std::max(1.0, tap.count),
                    tap.cusum > usual_power ? tap.recent / 2 : 0);
}

double TapProfile::power(int tap) const
{
    return std::max({measured(tap), least_share * total_, least_snr * noise_, 1e-30});
}

TapSet TapProfile::worth_cancelling(int size) const
{
    TapSet taps = seen_;
    for (int i = main_tap - reach_; i <= main_tap + reach_; ++i)
        if (i != main_tap &&
            measured(i) < std::min(harmless_share * total_, harmless_snr * size * noise_))
            taps[i] = false;
    return taps;
}

bool TapProfile::single() const
{
    return std::all_of(active_.begin() + 1, active_.end(),
                       [this](int tap) { return measured(tap) < total_ / 10; });
}

TapProfile::Fine TapProfile::fine_powers(const Response& response) const
{
    const auto& at = response.values;
    Fine powers{};
    for (int i = main_tap - reach_ + 1; i + 2 <= main_tap + reach_; ++i) {
        powers[2 * i] = std::norm(at[i]);
        // The raised-cosine pulse at ½ and 1½ chips.
        powers[2 * i + 1] =
            std::norm(0.63f * (at[i] + at[i + 1]) - 0.19f * (at[i - 1] + at[i + 2]));
    }
    return powers;
}

void TapProfile::fix_reference(const std::vector<Response>& responses)
{
    reference_ = {};
    for (const Response& response : responses) {
        // A lone path is to be centred on its tap, wherever it lies now.
        Response kept;
        for (const int tap : active_)
            if (tap == main_tap || !single())
                kept.values[tap] = response.values[tap];
        const Fine powers = fine_powers(kept);
        for (std::size_t i = 0; i < powers.size(); ++i)
            reference_[i] += powers[i];
    }
}

std::optional<double> TapProfile::timing_error(const Response& response) const
{
    const Fine powers = fine_powers(response);
    double early = 0, prompt = 0, late = 0;
    for (int i = 2 * (main_tap - reach_) + 1; i < 2 * (main_tap + reach_); ++i) {
        early += double(reference_[i]) * powers[i - 1];
        prompt += double(reference_[i]) * powers[i];
        late += double(reference_[i]) * powers[i + 1];
    }
    const double strongest = *std::max_element(reference_.begin(), reference_.end());
    if (!(prompt > strongest * response.power(active_) / 4))
        return std::nullopt;
    return std::clamp((late - early) / (early_late_slope * prompt), -0.6, 0.6);
}

} // namespace gr::fscss::dsp
