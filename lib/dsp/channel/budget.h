// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>

namespace gr::fscss::dsp
{

/// Rations the work that a receiver could do without, so that it keeps up with a radio.
///
/// Work is counted and never timed, so frames do not depend on the machine. A unit is about what a
/// 2 GHz core does in 1.5 ns, and the samples that come in earn the units. A receiver that is
/// told its slack follows that instead, and the count only bounds the work until it is told again.
class Budget
{
public:
    /// `share` is of one core's spare time. With `lifted`, all work is allowed.
    Budget(double bandwidth, double share, bool lifted)
        : per_chip_(share *
                    std::max(per_second / bandwidth - uncounted, per_second / bandwidth / 4)),
          lifted_(lifted)
    {
    }

    /// For a new stream.
    void refill() { balance_ = ceiling_ = capacity, backlog_ = least_backlog_ = 0, pace_ = 1; }

    /// `slack` is 1 with no lag, and 0 at the most that optional work may cause. As it falls, the
    /// ranks of work stop one after the other.
    void set_slack(double slack)
    {
        // Cancelling and the RAKE gain by far the most, so the searches stop early.
        const double ease = std::clamp((slack - tight) / (ample - tight), 0.0, 1.0);
        const double plain = std::clamp(slack / tight * 0.65 - 0.25, -0.5, 0.4);
        balance_ = ceiling_ = capacity * (plain + spare * ease);
        backlog_ = least_backlog_ = slack < overdue ? capacity / 2 : 0;
        pace_ = 1 + (fastest_pace - 1) * ease;
    }

    void earn(double chips)
    {
        const double units = chips * per_chip_ * pace_;
        balance_ = std::min(ceiling_, balance_ + units);
        backlog_ = std::max(least_backlog_, backlog_ - units);
    }

    /// A long frame's work may overdraw it.
    void spend(double units) { balance_ -= units, spent_ += units; }

    /// All that spend() was given.
    double spent() const { return spent_; }

    /// What a frame of so many chips may spend whatever the balance, since it has earned twice
    /// that.
    double allowance(double chips) const
    {
        return std::min({capacity, ceiling_, chips * per_chip_ / 2});
    }

    /// For finding frames and single-path passes, which go before all else and leave no lasting
    /// debt.
    void spend_first(double units)
    {
        balance_ = std::max(std::min(balance_, -capacity / 2), balance_ - units);
        backlog_ = std::min(capacity / 2, backlog_ + units);
    }

    /// Whether even those must make do with what a strong, clean frame needs. That is counted.
    bool overloaded()
    {
        const bool overloaded = !lifted_ && backlog_ > capacity / 4;
        refusals_ += overloaded;
        return overloaded;
    }

    /// The less a kind of work gains for its cost, the more it must leave for the others.
    enum Rank { cancelling, rake, wide_search, widest_search };

    bool has_room(Rank rank) const { return lifted_ || balance_ > (rank - 1) * capacity / 4; }

    /// The same, and a refusal is counted.
    bool allows(Rank rank)
    {
        refusals_ += !has_room(rank);
        return has_room(rank);
    }

    std::uint64_t refusals() const { return refusals_; }

private:
    static constexpr double per_second = 0.39e9; ///< some 60% of such a core
    static constexpr double uncounted = 170;     ///< a chip, for the filters and the running search
    static constexpr double capacity = 0.1e9;    ///< a stall that a radio's buffers bridge

    // Of the slack. Below the first it is overloaded. From the second to the third, the balance
    // grows by `spare` capacities, and is earned ever faster.
    static constexpr double overdue = -0.25, tight = 0.55, ample = 0.75;
    static constexpr double spare = 1.3, fastest_pace = 8;

    double per_chip_;
    bool lifted_;
    double balance_ = capacity, backlog_ = 0, spent_ = 0;
    double ceiling_ = capacity, least_backlog_ = 0, pace_ = 1;
    std::uint64_t refusals_ = 0;
};

/// What each kind of work costs, in Budget's units.
namespace cost
{
inline double scan(double chips)
{
    return 25 * chips;
}

inline double acquisition(int size)
{
    return 30 * (14.0 * size + 1000);
}

inline double single_path(int symbols, int size)
{
    return symbols * (18.0 * size + 1200);
}

/// To cut a symbol out and follow its taps, before any is weighed.
inline double rake(int symbols, int size)
{
    return symbols * (22.0 * size + 4000);
}

inline constexpr double tap_bin = 3;         ///< to weigh a bin through one tap
inline constexpr double rival_bin = 14;      ///< to learn from a likely bin, at one tap
inline constexpr double pass_a_sample = 1.5; ///< of the canceller
inline constexpr double gain_sample = 700;   ///< to smooth one, at every Doppler spread
inline constexpr double beam_path = 16;      ///< for each step
inline constexpr double beam_step = 2500;
inline constexpr double header = 80e3;
inline constexpr double doppler_model = 4000;
inline constexpr double header_candidate = 250;
inline constexpr double tone = 3000;    ///< to weigh one chirp under one Doppler spread
inline constexpr double metric_bin = 2; ///< to make soft metrics anew from likelihoods
inline constexpr double lora_codeword = 70;
} // namespace cost

} // namespace gr::fscss::dsp
