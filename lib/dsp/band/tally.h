// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band/branch.h"
#include "dsp/band/plan.h"

#include <deque>

namespace gr::fscss::dsp
{

/// The statistics of all branches together, with each transmission counted once.
///
/// A branch that fits a frame badly fails on it, or takes its payload for further preambles. So a
/// failure counts only if no other branch has made more of the same transmission. It waits while
/// one may yet do so, and is taken back if that comes later still. With several branches, a
/// preamble is counted with its outcome.
class Tally
{
public:
    Tally(const RxSettings& settings, const Plan& plan);

    /// Take note of the branches' reports up to input sample `now`, before the merger takes them.
    void add(const std::vector<Branch>& branches, std::int64_t now);

    /// Count all that waits, and begin another stream.
    void flush(const std::vector<Branch>& branches);

    /// `frames` good ones have been given.
    ReceiverStats stats(const std::vector<Branch>& branches, std::uint64_t frames) const;

private:
    /// What one branch made of a transmission. Times are in input samples.
    struct Outcome {
        std::optional<Failure> failure; ///< unset for a good frame
        std::size_t branch;
        std::int64_t due;
        int sf;
        double from, to; ///< a frame's start or a failure's header, and the end
        double carrier;  ///< Hz, in the sense of the channels' offsets
        double power_db;
        bool explained = false, counted = false;
    };

    std::vector<Outcome> outcomes_of(const std::vector<Branch>& branches) const;
    void enter(Outcome outcome);
    double symbol_of(const Outcome& outcome) const;
    bool explains(const Outcome& better, const Outcome& outcome) const;
    bool must_wait(const Outcome& outcome, const std::vector<Branch>& branches,
                   std::int64_t now) const;
    void count(Outcome& outcome);

    double sample_rate_;
    Plan plan_;
    std::deque<Outcome> recent_;
    bool any_waiting_ = false;
    ReceiverStats failures_;
    double foreign_llr_ = 0;
};

} // namespace gr::fscss::dsp
