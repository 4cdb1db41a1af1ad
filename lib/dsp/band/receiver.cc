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

} // namespace

struct Receiver::State {
    State(const RxSettings& settings, const Plan& plan)
        : plan(plan), fresh_splitter(settings, plan), splitter(fresh_splitter),
          merger(settings, plan), timeline(settings.sample_rate),
          workers(std::min<std::size_t>(settings.threads, plan.branches.size()))
    {
        branches.reserve(plan.branches.size());
        for (const BranchPlan& branch : plan.branches) {
            const RxSettings own = settings_of(branch, plan, settings);
            branches.emplace_back(own, plan.branches.size(),
                                  own.invert_chirps != settings.invert_chirps);
        }
    }

    void merge(std::vector<Frame>& frames)
    {
        merger.merge(branches, splitter.input_powers(), splitter.now(), frames);
    }

    void finish(std::vector<Frame>& frames)
    {
        for (Frame& frame : frames)
            frame.time = timeline.time_at(frame.start);
        stats = tally(plan, branches, merger.dropped());
    }

    const Plan plan;
    const Splitter fresh_splitter;
    Splitter splitter;
    std::vector<Branch> branches;
    Merger merger;
    Timeline timeline;
    Workers workers;
    ReceiverStats stats;
    std::int64_t fed = 0;
    double lag = 0; ///< s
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
    for (std::size_t done = 0; done < count; done += round) {
        s.splitter.feed(samples + done, std::min(round, count - done), s.branches, s.workers);
        s.merge(frames);
    }
    s.fed += count;
    s.finish(frames);
    return frames;
}

std::vector<Frame> Receiver::flush()
{
    State& s = *state_;
    std::vector<Frame> frames;
    for (Branch& branch : s.branches)
        branch.end_at(s.fed);
    while (!std::all_of(s.branches.begin(), s.branches.end(), std::mem_fn(&Branch::has_ended))) {
        s.splitter.pad(s.branches, s.workers);
        s.merge(frames);
    }
    s.workers.run(s.branches.size(),
                  [&](int branch) { s.branches[branch].flush(s.splitter.now()); });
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
    state_->lag = seconds;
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
