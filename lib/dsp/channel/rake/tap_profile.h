// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/fading.h"
#include "dsp/channel/preamble.h"

#include <optional>

namespace gr::fscss::dsp
{

/// One symbol's impulse response at each delay, scaled to a symbol of one chirp. A delay at which
/// another of its chirps lies has no weight.
struct Response {
    std::array<Sample, tap_count> values{};
    std::array<float, tap_count> weights{}; ///< the noise of a value is a bin's, over this

    double power(const std::vector<int>& taps) const;
};

/// The multipath power delay profile: which delays hold a path, and how strong each is on average.
/// Taps count as in TapSet.
class TapProfile
{
public:
    static constexpr int main_tap = max_echo_chips;

    /// `reach` is in chips to each side of the main tap.
    explicit TapProfile(int reach) : reach_(reach) {}

    int reach() const { return reach_; }

    /// `noise` is a bin's mean power.
    void add(const Response& response, double noise);

    /// The few that are worth combining, the main one first.
    const std::vector<int>& active() const { return active_; }

    /// Those whose path could hide a weak frame, in symbols of `size` chips.
    TapSet worth_cancelling(int size) const;

    /// For a filter: never so low that it could not follow a path that grows.
    double power(int tap) const;

    /// Of the active taps together.
    double total() const { return total_; }

    /// Whether most of the power lies in one tap.
    bool single() const;

    /// Take the profile as it now is for the one that timing_error() measures against.
    void fix_reference(const std::vector<Response>& responses);

    /// An early-late discriminator: by how many chips a response lies later than the reference, if
    /// it is like it at all.
    std::optional<double> timing_error(const Response& response) const;

private:
    struct Tap {
        double sum = 0, count = 0, recent = 0, cusum = 0;
    };
    using Fine = std::array<float, 2 * tap_count>; ///< powers at every half chip

    Fine fine_powers(const Response& response) const;
    double measured(int tap) const;

    int reach_;
    std::array<Tap, tap_count> taps_{};
    TapSet seen_;
    std::vector<int> active_{main_tap};
    double total_ = 0, noise_ = 0;
    Fine reference_{};
};

} // namespace gr::fscss::dsp
