// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band/tally.h"

#include "dsp/band/leakage.h"

#include <tuple>
#include <utility>

namespace gr::fscss::dsp
{

namespace
{

/// Outcomes that are remembered for each branch.
constexpr std::size_t remembered = 32;

// In symbols.
constexpr double usual_preamble = 12.25, usual_length = 64;
constexpr double settling = 32;       ///< from a frame's end until a branch has given up on it
constexpr double longest_wait = 4096; ///< for a branch that is never idle

} // namespace

Tally::Tally(const RxSettings& settings, const Plan& plan)
    : sample_rate_(settings.sample_rate), plan_(plan)
{
}

void Tally::add(const std::vector<Branch>& branches, std::int64_t now)
{
    if (branches.size() == 1)
        return;
    for (const Outcome& outcome : outcomes_of(branches))
        enter(outcome);
    if (!std::exchange(any_waiting_, false))
        return;
    for (Outcome& outcome : recent_) {
        if (!outcome.failure || outcome.explained || outcome.counted)
            continue;
        if (must_wait(outcome, branches, now))
            any_waiting_ = true;
        else
            count(outcome);
    }
}

void Tally::flush(const std::vector<Branch>& branches)
{
    add(branches, INT64_MAX);
    recent_.clear();
}

ReceiverStats Tally::stats(const std::vector<Branch>& branches, std::uint64_t frames) const
{
    ReceiverStats total = failures_;
    if (branches.size() == 1) {
        total = branches.front().receiver().stats();
        total.preambles -= std::min(total.preambles, total.frames - frames);
    } else {
        total.preambles = frames + total.bad_headers + total.bad_payloads;
        for (const Branch& branch : branches)
            total.skipped += branch.receiver().stats().skipped;
        if (total.foreign_preambles == 0)
            total.foreign_sync_word.reset();
    }
    total.frames = frames;
    return total;
}

/// In an order that depends on neither the chunks nor the threads.
std::vector<Tally::Outcome> Tally::outcomes_of(const std::vector<Branch>& branches) const
{
    std::vector<Outcome> outcomes;
    for (std::size_t index = 0; index < branches.size(); ++index) {
        const BranchPlan& branch = plan_.branches[index];
        const double sense = *plan_.channels[branch.channel].invert_chirps ? -1 : 1;
        const double chip = sample_rate_ / branch.bandwidth;
        for (const auto& [due, frame] : branches[index].reports())
            if (!frame.damaged)
                outcomes.push_back({std::nullopt, index, due, frame.sf, frame.start,
                                    double(frame.sample + frame.samples),
                                    branch.offset + sense * frame.cfo_hz, frame.rssi_dbfs});
        for (const auto& [due, failure] : branches[index].failures())
            outcomes.push_back({failure, index, due, failure.sf, failure.header * chip,
                                failure.end * chip,
                                branch.offset + sense * failure.frequency * branch.bandwidth,
                                10 * std::log10(failure.power)});
    }
    std::stable_sort(outcomes.begin(), outcomes.end(),
                     [](const Outcome& a, const Outcome& b) { return a.due < b.due; });
    return outcomes;
}

void Tally::enter(Outcome outcome)
{
    for (Outcome& other : recent_) {
        if (!outcome.explained && explains(other, outcome))
            outcome.explained = true;
        else if (!other.explained && explains(outcome, other)) {
            other.explained = true;
            if (other.counted)
                other.failure->count(failures_, -1);
        }
    }
    any_waiting_ |= outcome.failure && !outcome.explained;
    recent_.push_back(outcome);
    if (recent_.size() > remembered * plan_.branches.size()) {
        if (Outcome& oldest = recent_.front();
            oldest.failure && !oldest.explained && !oldest.counted)
            count(oldest);
        recent_.pop_front();
    }
}

double Tally::symbol_of(const Outcome& outcome) const
{
    return (1 << outcome.sf) * sample_rate_ / plan_.branches[outcome.branch].bandwidth;
}

bool Tally::explains(const Outcome& better, const Outcome& outcome) const
{
    const double symbol = symbol_of(better), margin = same_time_symbols * symbol_of(outcome);
    // A foreign frame's length is not known.
    const bool is_foreign = better.failure && better.failure->cause == Failure::Cause::foreign;
    const double from = better.from - (better.failure ? usual_preamble * symbol : margin);
    const double to = better.to + (is_foreign ? usual_length * symbol : margin);
    if (!outcome.failure || outcome.from < from || outcome.from > to)
        return false;

    const double ours = plan_.branches[outcome.branch].bandwidth;
    const double theirs = plan_.branches[better.branch].bandwidth;
    const double distance =
        distance_between(better.carrier, outcome.carrier, (ours + theirs) / 2, sample_rate_);
    const double lead = better.power_db - outcome.power_db, depth = leakage_depth(distance);
    const bool leaks = lead > depth;
    // A branch tells its own frames apart, but for what cancelling leaves of them.
    if (!leaks && (distance >= overlapping || better.branch == outcome.branch))
        return false;
    if (better.branch == outcome.branch && better.failure)
        return false;

    const Failure& failure = *outcome.failure;
    const bool is_alike = better.sf == outcome.sf && same_bandwidth(ours, theirs);
    if (is_alike && !better.failure &&
        (std::abs(outcome.to - better.to) < margin ||
         std::abs(outcome.from - better.from - usual_preamble * symbol) < margin))
        return true;
    if (is_alike && better.failure && std::abs(outcome.from - better.from) < margin) {
        const auto merit = [](const Outcome& of) {
            return std::tuple(of.failure->sure_of_header, of.power_db, of.branch);
        };
        return leaks || (lead >= -depth && merit(better) > merit(outcome));
    }
    // Its other chirps have passed for a preamble.
    if (failure.sure_of_header)
        return false;
    if (better.failure && !better.failure->sure_of_header)
        return leaks && lead > leakage_depth(overlapping);
    return leaks || failure.cause != Failure::Cause::foreign;
}

bool Tally::must_wait(const Outcome& outcome, const std::vector<Branch>& branches,
                      std::int64_t now) const
{
    const double symbol = symbol_of(outcome), since = now - settling * symbol;
    if (now - outcome.due > longest_wait * symbol)
        return false;
    for (std::size_t index = 0; index < branches.size(); ++index)
        if (const Branch::Spell spell = branches[index].last_spell();
            index != outcome.branch && spell.from <= outcome.due && spell.to > since)
            return true;
    return false;
}

void Tally::count(Outcome& outcome)
{
    const Failure& failure = *outcome.failure;
    outcome.counted = true;
    failure.count(failures_);
    if (failure.cause == Failure::Cause::foreign && failure.llr > foreign_llr_) {
        failures_.foreign_sync_word = failure.foreign_sync_word;
        foreign_llr_ = failure.llr;
    }
}

} // namespace gr::fscss::dsp
