// SPDX-License-Identifier: GPL-3.0-or-later
// The receiver's outline: a Splitter tunes the input into branches, each Branch finds its own
// frames, and a Merger makes one stream of them. The threads meet for that after each round.

#include <gnuradio/fscss/dsp/receiver.h>

#include "dsp/band/merger.h"
#include "dsp/band/splitter.h"
#include "dsp/band/tally.h"
#include "dsp/band/timeline.h"
#include "dsp/require.h"

namespace gr::fscss::dsp
{

namespace
{

/// Input samples. The frames of a longer round would take long to compare with each other.
constexpr std::int64_t longest_round = 1 << 23;

// The lag at which no optional work is left, in seconds and in input samples, whichever is less.
// More would bridge longer crowds, and delay frames and carrier sense. A radio's queue holds twice
// these samples.
constexpr double patience_time = 0.6, patience_samples = 1 << 22;

} // namespace

struct Receiver::State {
    State(const RxSettings& settings, const Plan& plan)
        : plan(plan), fresh_splitter(settings, plan), splitter(fresh_splitter),
          merger(settings, plan), tally(settings, plan), timeline(settings.sample_rate),
          workers(std::min<std::size_t>(settings.threads, plan.branches.size()))
    {
        if (settings.effort == "auto")
            patience = std::min(patience_time, patience_samples / settings.sample_rate);
        branches.reserve(plan.branches.size());
        for (const BranchPlan& branch : plan.branches) {
            const RxSettings own = settings_of(branch, plan, settings);
            branches.emplace_back(own, plan.branches.size(),
                                  own.invert_chirps != settings.invert_chirps);
        }
    }

    void merge(std::vector<Frame>& frames)
    {
        tally.add(branches, splitter.now());
        merger.merge(branches, splitter.input_powers(), splitter.now(), frames);
    }

    void finish(std::vector<Frame>& frames)
    {
        for (Frame& frame : frames)
            frame.time = timeline.time_at(frame.start);
        stats = tally.stats(branches, merger.good_frames());
    }

    const Plan plan;
    const Splitter fresh_splitter;
    Splitter splitter;
    std::vector<Branch> branches;
    Merger merger;
    Tally tally;
    Timeline timeline;
    Workers workers;
    ReceiverStats stats;
    std::int64_t fed = 0;
    std::optional<double> patience; ///< s; unset for the fixed effort
};

Receiver::Receiver(const RxSettings& settings)
{
    validate(settings);
    state_ = std::make_unique<State>(settings, plan_of(settings));
}

Receiver::~Receiver() = default;

std::vector<Frame> Receiver::feed(const Sample* samples, std::size_t count)
{
    State& s = *state_;
    const std::size_t round = std::min(longest_round, s.splitter.input_powers().memory() / 2);
    std::vector<Frame> frames;
    for (std::size_t done = 0; done < count || s.splitter.holds(); done += round) {
        s.splitter.feed(samples + done, std::min(round, count - done), s.branches, s.workers);
        s.merge(frames);
    }
    s.fed += count;
    s.finish(frames);
    return frames;
}

std::vector<Frame> Receiver::feed_lazily(const Sample* samples, std::size_t count)
{
    State& s = *state_;
    if (!s.splitter.may_hold(count))
        return feed(samples, count);
    s.splitter.hold(samples, count);
    s.fed += count;
    return {};
}

std::vector<Frame> Receiver::flush()
{
    State& s = *state_;
    std::vector<Frame> frames = feed(nullptr, 0);
    for (Branch& branch : s.branches)
        branch.end_at(s.fed);
    while (!std::all_of(s.branches.begin(), s.branches.end(), std::mem_fn(&Branch::has_ended))) {
        s.splitter.pad(s.branches, s.workers);
        s.merge(frames);
    }
    s.workers.run(s.branches.size(),
                  [&](int branch) { s.branches[branch].flush(s.splitter.now()); });
    s.tally.flush(s.branches);
    s.merger.flush(s.branches, s.splitter.input_powers(), frames);
    s.finish(frames);

    s.splitter = s.fresh_splitter;
    s.timeline.clear();
    s.fed = 0;
    return frames;
}

void Receiver::set_time(double seconds)
{
    require(std::isfinite(seconds), "the time must be a finite number of seconds");
    state_->timeline.tell(state_->fed, seconds);
}

void Receiver::set_lag(double seconds)
{
    require(std::isfinite(seconds) && seconds >= 0, "the lag must be 0 s or more, not ", seconds);
    if (state_->patience)
        for (Branch& branch : state_->branches)
            branch.receiver().set_slack(1 - seconds / *state_->patience);
}

bool Receiver::busy() const
{
    return std::any_of(state_->branches.begin(), state_->branches.end(),
                       [](const Branch& branch) { return branch.receiver().busy(); });
}

const ReceiverStats& Receiver::stats() const
{
    return state_->stats;
}

} // namespace gr::fscss::dsp
