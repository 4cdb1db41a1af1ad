// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/receiver.h>

#include <algorithm>

namespace gr::fscss
{

/// The statistics of receivers that overlap in time, with what several have heard counted once.
/// Each receiver carries the total on by its own counts, and the one that is furthest ahead holds.
/// One that has missed something catches up when no other can be about to count the same thing.
class SharedCounts
{
public:
    /// One receiver's part.
    struct View {
        dsp::ReceiverStats own;   ///< as it last reported them
        dsp::ReceiverStats total; ///< as far as it knows
    };

    /// Samples between two receivers' counts of the same thing, at most.
    struct Spread {
        double preamble, failure;
    };

    /// What the receiver has counted since is left out unless it is `trusted`.
    void update(View& view, const dsp::ReceiverStats& own, bool trusted, bool alone,
                std::int64_t now)
    {
        // A receiver that is new to the channel can take its first payload for a preamble.
        const bool is_settled = alone || view.own.frames + view.own.bad_payloads > 0;
        for (Count& count : counts_) {
            const auto member = count.member;
            const bool heeded = trusted && (is_settled || member != &Stats::preambles);
            if (own.*member != view.own.*member)
                count.changed_at = now;
            // A band's counts can fall, as its channels learn of each other's frames.
            if (heeded && view.total.*member + own.*member >= view.own.*member)
                view.total.*member += own.*member - view.own.*member;
            total_.*member = std::max(alone ? 0 : total_.*member, view.total.*member);
        }
        if (trusted && own.foreign_sync_word)
            total_.foreign_sync_word = own.foreign_sync_word;
        view.own = own;
    }

    /// Returns whether it could catch up with every count.
    bool catch_up(View& view, Spread spread, std::int64_t now) const
    {
        bool all = true;
        for (const Count& count : counts_) {
            if (now - count.changed_at >= (count.is_failure ? spread.failure : spread.preamble))
                view.total.*count.member = total_.*count.member;
            else
                all = false;
        }
        return all;
    }

    /// Samples count from 0 again.
    void begin_stream()
    {
        for (Count& count : counts_)
            count.changed_at = 0;
    }

    /// All but the frames, which whoever gives them counts exactly.
    const dsp::ReceiverStats& total() const { return total_; }

private:
    using Stats = dsp::ReceiverStats;

    struct Count {
        std::uint64_t Stats::*member;
        bool is_failure;
        std::int64_t changed_at = 0;
    };

    Count counts_[7] = {{&Stats::preambles, false},    {&Stats::foreign_preambles, false},
                        {&Stats::bad_headers, true},   {&Stats::bad_payloads, true},
                        {&Stats::newer_headers, true}, {&Stats::long_interleaved, true},
                        {&Stats::skipped, true}};
    Stats total_;
};

} // namespace gr::fscss
