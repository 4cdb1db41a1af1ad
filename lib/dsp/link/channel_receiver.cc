// SPDX-License-Identifier: GPL-3.0-or-later
// Each preamble gets an Attempt of its own, so a false, broken or cut-off frame hides no other. A
// frame that decodes is cancelled from the history if anything may lie beneath it (successive
// interference cancellation, SIC). The search then goes back over that stretch, and the attempts
// that failed there try again, strongest first. A failed attempt is kept for as long as a frame
// that is still being read could uncover it.
//
// While a strong frame drowns all else, the search rests until it has been cancelled. If it seems
// to be alone to its end, it is not cancelled either, and pays for its single-path pass only.

#include "dsp/link/channel_receiver.h"

#include "dsp/channel/burst_suppressor.h"
#include "dsp/channel/sic/canceller.h"
#include "dsp/link/relations.h"
#include "dsp/link/results.h"
#include "dsp/phys.h"
#include "dsp/sync/synchroniser.h"

#include <algorithm>
#include <utility>

namespace gr::fscss::dsp
{

namespace
{

constexpr int steps_a_tidying = 4;

constexpr double clear_llr = 50;           ///< nats; noise does not reach it
constexpr double least_covering_snr = 0.4; ///< a chip; a weaker frame hides too little to cancel it

// Packing the history takes a little time, and pays where many channels have long symbols.
constexpr double least_packing_share = 1.0 / 16;
constexpr int shortest_packed_symbol = 1024; ///< chips

// In symbols.
constexpr int closing_symbols = 3; ///< of silence, which complete a frame that ends with the stream
constexpr int finding_delay = 20;  ///< from a preamble's start until it is found
constexpr int search_interval = 48;

} // namespace

class ChannelReceiver::State
{
public:
    State(const RxSettings& settings, double share)
        : settings_(settings), phys_(phys_of(settings)),
          budget_(settings.bandwidth, share, settings.thorough),
          synchroniser_(history_, settings_, budget_), canceller_(history_, budget_),
          step_(1 << *std::min_element(settings.sfs.begin(), settings.sfs.end())),
          packs_(share < least_packing_share &&
                 synchroniser_.longest_symbol() >= shortest_packed_symbol)
    {
    }

    void feed(const Sample* samples, std::size_t count, Findings& findings);
    void flush(Findings& findings);
    void set_slack(double slack) { budget_.set_slack(slack); }
    bool busy() const { return synchroniser_.hears_run() || candidates_.any_following(); }

    const ReceiverStats& stats() const { return results_.stats; }

private:
    struct Span {
        double from, to; ///< chips
    };
    using Place = Candidates::Place;

    void step();
    /// Only a frame's own spreading factor shows in what is left of its symbols.
    bool may_rest() const { return settings_.sfs.size() == 1 && !settings_.thorough; }
    bool resting() const { return may_rest() && candidates_.any_dominant(); }
    void admit(const std::vector<Preamble>& readings);
    void search_again();
    bool advance_attempts();
    void clear_of_bursts(const Attempt& failed);
    bool retry_strongest();
    void finish(Place place);
    void cancel(Results::Decoded& decoded);
    void begin(const Preamble& reading, std::uint64_t family, bool best);
    void hand_over(Findings& findings);
    void expire();
    Place give_up(Place place);

    RxSettings settings_;
    std::vector<Phy> phys_;
    History history_;
    Budget budget_;
    Synchroniser synchroniser_;
    Canceller canceller_;
    int step_;   ///< samples: half the shortest symbol
    bool packs_; ///< its history
    Candidates candidates_;
    Results results_{settings_};
    std::optional<Span> uncovered_; ///< by cancelling, and not yet searched again
    double searched_again_ = 0;
    std::uint64_t families_ = 0, missed_retries_ = 0;
};

/// The history is looked at in equal steps, so that nothing depends on the sizes of the calls.
void ChannelReceiver::State::feed(const Sample* samples, std::size_t count, Findings& findings)
{
    for (std::size_t done = 0; done < count;) {
        const std::size_t taken =
            std::min<std::size_t>(count - done, step_ - history_.end() % step_);
        history_.append(samples + done, taken);
        done += taken;
        if (history_.end() % step_ == 0)
            step();
    }
    hand_over(findings);
}

void ChannelReceiver::State::hand_over(Findings& findings)
{
    auto& [frames, failures] = results_.findings;
    std::move(frames.begin(), frames.end(), std::back_inserter(findings.frames));
    std::copy(failures.begin(), failures.end(), std::back_inserter(findings.failures));
    frames.clear();
    failures.clear();
    results_.stats.skipped = budget_.refusals() + missed_retries_;
}

void ChannelReceiver::State::flush(Findings& findings)
{
    const std::vector<Sample> silence(2 * closing_symbols * synchroniser_.longest_symbol());
    feed(silence.data(), silence.size(), findings);
    bool recovered = false;
    for (Entry& entry : candidates_)
        recovered |= entry.attempt.end_stream();
    if (recovered)
        step();
    // What the end has cut off is never read, so nothing need wait for it.
    for (Entry& entry : candidates_)
        entry.attempt.cut_off();
    step();
    while (!candidates_.empty())
        give_up(candidates_.begin());
    hand_over(findings);
    results_.forget_before(HUGE_VAL);
    history_.clear();
    synchroniser_.reset();
    budget_.refill();
    searched_again_ = 0;
    uncovered_.reset();
}

void ChannelReceiver::State::step()
{
    budget_.earn(step_ / 2);
    const Synchroniser::Known known = [this](int sf, const CoarseAcquisition& acquisition) {
        return candidates_.knows(sf, acquisition) ||
               results_.any_decoded([&](const Transmission& sent) {
                   return shows(sf, acquisition, sent.preamble) ||
                          (!settings_.thorough && is_buried(sf, acquisition, sent));
               });
    };
    bool searched;
    do {
        search_again();
        searched = !resting();
        if (searched)
            for (auto readings = synchroniser_.next(known); !readings.empty();
                 readings = synchroniser_.next(known))
                admit(readings);
    } while (advance_attempts() || (!searched && !resting()) || retry_strongest());
    if (history_.end() % (steps_a_tidying * step_) == 0)
        expire();
    if (packs_ && history_.end() % shortest_packed_symbol == 0) // all that the search has passed
        history_.pack_before(history_.end() - 2 * synchroniser_.longest_symbol() -
                                 History::longest_find,
                             synchroniser_.floor().power());
}

void ChannelReceiver::State::admit(const std::vector<Preamble>& readings)
{
    std::uint64_t family = ++families_;
    for (const Preamble& reading : readings) {
        if (results_.any_decoded(
                [&](const Transmission& sent) { return echoes(sent.preamble, reading); }))
            return;
        if (const auto known = candidates_.improve(reading))
            family = *known;
        else
            begin(reading, family, &reading == &readings.front());
    }
}

void ChannelReceiver::State::begin(const Preamble& reading, std::uint64_t family, bool best)
{
    const SyncWords& words = synchroniser_.words(reading.sf);
    const bool wanted = std::any_of(phys_.begin(), phys_.end(),
                                    [&](Phy phy) { return words.wanted(phy, reading.sync); });
    if (!wanted && !(best && reading.llr >= clear_llr))
        return;
    if (best) {
        const auto holds_it = [&](const auto& frame) {
            return overlap(frame.start(), frame.end(), reading.start(), reading.end.start,
                           reading.size());
        };
        results_.note(
            {family, reading, wanted ? std::nullopt : std::optional(words.word(reading.sync))},
            results_.any_decoded(holds_it) || candidates_.any(holds_it));
    }
    bool counted = best && wanted;
    const bool residue = results_.any_decoded(
        [&](const Transmission& sent) { return may_be_residue(sent.preamble, reading); });
    const Attempt* begun = nullptr;
    for (const Phy phy : phys_)
        if (const auto word = words.wanted(phy, reading.sync); word || !wanted) {
            if (const auto worst = candidates_.make_room())
                give_up(*worst);
            const double quiet = synchroniser_.floor().power() * reading.size();
            Attempt attempt(synchroniser_.sampler(reading.sf), reading, phy, settings_, budget_,
                            quiet);
            begun = &candidates_
                         .add({std::move(attempt), family, word, std::exchange(counted, false),
                               residue})
                         .attempt;
        }
    for (Results::Decoded& decoded : results_.decoded)
        if (!decoded.cancelled && overlap(decoded.sent, *begun, reading.size()))
            cancel(decoded);
}

/// Returns at the first frame, since that changes the rest.
bool ChannelReceiver::State::advance_attempts()
{
    for (Place place = candidates_.begin(); place != candidates_.end(); ++place) {
        if (!place->attempt.due())
            continue;
        const Attempt::Crowd crowd = candidates_.crowd_around(*place, uncovered_.has_value());
        if (place->attempt.advance(crowd) == Attempt::Status::good) {
            finish(place);
            return true;
        }
        candidates_.promote(*place);
        if (place->attempt.status() == Attempt::Status::bad_payload &&
            crowd == Attempt::Crowd::none && !std::exchange(place->cleared_of_bursts, true))
            clear_of_bursts(place->attempt);
    }
    return false;
}

void ChannelReceiver::State::clear_of_bursts(const Attempt& failed)
{
    const double start = failed.start(), end = failed.end();
    if (!failed.tries_again() || !settings_.excise || !budget_.has_room(Budget::rake))
        return;
    budget_.spend(2 * (end - start) * cost::pass_a_sample);
    if (!suppress_bursts(history_, start, end, settings_.bandwidth))
        return;
    synchroniser_.changed();
    for (Entry& entry : candidates_)
        entry.attempt.note_cancelled(start, end);
}

bool ChannelReceiver::State::retry_strongest()
{
    if (!budget_.has_room(Budget::rake))
        return false;
    Attempt* strongest = candidates_.strongest_to_retry(uncovered_.has_value());
    if (strongest == nullptr)
        return false;
    strongest->retry();
    return true;
}

void ChannelReceiver::State::finish(Place place)
{
    const Attempt& attempt = place->attempt;
    const int size = attempt.preamble().size();
    const std::optional<double> quiet = attempt.quiet_beneath();
    const bool rested = may_rest() && attempt.alone();
    const double end = attempt.end();
    if (!place->sync_word)
        place->sync_word = candidates_.corrected_sync_word(*place);
    Results::Decoded& decoded = results_.succeed(*place);
    candidates_.drop_kin(place->family, decoded.sent.preamble);

    const Level& level = decoded.sent.preamble.level;
    const bool may_cover =
        (!quiet || !may_rest()) && level.signal > least_covering_snr * size * level.noise;
    const bool covers = candidates_.any_under(decoded.sent, quiet.has_value());
    if (quiet)
        synchroniser_.floor().add(*quiet / size, end - decoded.sent.start());
    if ((may_cover || covers) && !decoded.cancelled)
        cancel(decoded);
    else if (rested)
        synchroniser_.skip_to(end - size);
}

void ChannelReceiver::State::cancel(Results::Decoded& decoded)
{
    decoded.cancelled = true;
    if (!budget_.allows(Budget::cancelling))
        return;
    canceller_.cancel(decoded.sent);
    synchroniser_.changed();
    const double start = decoded.sent.start(), end = decoded.sent.end();
    uncovered_ = uncovered_ ? Span{std::min(start, uncovered_->from), std::max(end, uncovered_->to)}
                            : Span{start, end};
    for (Entry& entry : candidates_)
        entry.attempt.note_cancelled(decoded.sent.start(), decoded.sent.end());
}

/// On a busy channel one search serves several cancellations.
void ChannelReceiver::State::search_again()
{
    const double now = history_.end() / 2.0;
    if (!uncovered_ ||
        (now < searched_again_ + search_interval * step_ && candidates_.any_reading()))
        return;
    synchroniser_.rewind(uncovered_->from, uncovered_->to);
    uncovered_.reset();
    searched_again_ = now;
}

void ChannelReceiver::State::expire()
{
    const double now = history_.end() / 2.0, reach = candidates_.reach(now);
    double oldest = uncovered_ ? uncovered_->from : now;
    for (Place place = candidates_.begin(); place != candidates_.end();) {
        const Attempt& attempt = place->attempt;
        // A likely payload need not wait for a frame of which there is no sign.
        const bool settled = attempt.payload_verdict() == Verdict::likely && reach == now &&
                             !synchroniser_.hears_run();
        if (attempt.failed() &&
            (settled ||
             attempt.end() <
                 std::min(reach, now - finding_delay * synchroniser_.longest_symbol()))) {
            place = give_up(place);
        } else {
            oldest = std::min(oldest, attempt.start());
            ++place;
        }
    }
    oldest = synchroniser_.oldest_needed(oldest);
    history_.forget_before(2 * oldest);
    results_.forget_before(oldest);
}

ChannelReceiver::State::Place ChannelReceiver::State::give_up(Place place)
{
    place->attempt.cut_off();
    missed_retries_ += place->attempt.changed() && !budget_.has_room(Budget::rake);
    results_.give_up(*place);
    return candidates_.erase(place);
}

ChannelReceiver::ChannelReceiver(const RxSettings& settings, double share)
    : state_(std::make_unique<State>(settings, share))
{
}

ChannelReceiver::~ChannelReceiver() = default;

void ChannelReceiver::feed(const Sample* samples, std::size_t count, Findings& findings)
{
    state_->feed(samples, count, findings);
}

void ChannelReceiver::flush(Findings& findings)
{
    state_->flush(findings);
}

void ChannelReceiver::set_slack(double slack)
{
    state_->set_slack(slack);
}

bool ChannelReceiver::busy() const
{
    return state_->busy();
}

const ReceiverStats& ChannelReceiver::stats() const
{
    return state_->stats();
}

} // namespace gr::fscss::dsp
