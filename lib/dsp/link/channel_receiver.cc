// SPDX-License-Identifier: GPL-3.0-or-later
// Each preamble gets an Attempt of its own, so a false, broken or cut-off frame hides no other. A
// frame that decodes is cancelled from the history if anything may lie beneath it. The search then
// goes back over that stretch, and the attempts that failed there try again, strongest first. A
// failed attempt is kept for as long as a frame that is still being read could uncover it.
//
// While a strong frame seems to be alone, the search rests. If that holds to its end, the frame is
// not cancelled either, so a clean frame pays for its first look only.

#include "dsp/link/channel_receiver.h"

#include "dsp/channel/cancelling/canceller.h"
#include "dsp/link/ledger.h"
#include "dsp/link/relations.h"
#include "dsp/sync/synchroniser.h"

#include <algorithm>
#include <list>
#include <utility>

namespace gr::fscss::dsp
{

namespace
{

using Status = Attempt::Status;

// Bounds on work and memory, whatever is on the air.
constexpr std::size_t max_attempts = 64;
constexpr int max_first_looks = 10;

constexpr int steps_a_tidying = 4;

constexpr double skirt_bins = 4;
constexpr double clear_evidence = 50;      ///< nats; noise does not reach it
constexpr double least_covering_snr = 0.4; ///< a chip; a weaker frame hides too little to cancel it

// In symbols.
constexpr int closing_symbols = 3; ///< of silence, which complete a frame that ends with the stream
constexpr int finding_delay = 20;  ///< from a preamble's start until it is found
constexpr int search_interval = 48;
constexpr double skirt_symbols = 2.5;
constexpr int usual_length = 64; ///< of a frame whose header is still to come

} // namespace

class ChannelReceiver::State
{
public:
    explicit State(const RxSettings& settings)
        : settings_(settings), phys_(phys_of(settings)),
          budget_(settings.bandwidth, 1.0 / std::max<std::size_t>(1, settings.channels.size()),
                  settings.thorough),
          synchroniser_(history_, settings_, budget_), canceller_(history_, budget_),
          step_(1 << *std::min_element(settings.sfs.begin(), settings.sfs.end()))
    {
    }

    void feed(const Sample* samples, std::size_t count, std::vector<Frame>& frames);
    void flush(std::vector<Frame>& frames);
    bool busy() const;

    const ReceiverStats& stats() const { return ledger_.stats; }

private:
    struct Span {
        double from, to; ///< chips
    };
    using Place = std::list<Entry>::iterator;

    void step();
    /// Only a frame's own spreading factor shows in what is left of its symbols.
    bool may_rest() const { return settings_.sfs.size() == 1 && !settings_.thorough; }
    bool resting() const;
    bool is_known(int sf, const Sighting& sighting) const;
    void admit(const std::vector<Preamble>& readings);
    void make_room();
    Attempt::Crowd crowd_around(const Entry& entry) const;
    void search_again();
    bool advance_attempts();
    bool retry_strongest();
    void finish(Place place);
    void cancel(Ledger::Decoded& decoded);
    void begin(const Preamble& reading, std::uint64_t family, bool best);
    void hand_over(std::vector<Frame>& frames);
    void expire();
    Place give_up(Place place);

    RxSettings settings_;
    std::vector<Phy> phys_;
    History history_;
    Budget budget_;
    Synchroniser synchroniser_;
    Canceller canceller_;
    int step_; ///< samples: half the shortest symbol
    std::list<Entry> entries_;
    Ledger ledger_{settings_};
    std::optional<Span> uncovered_; ///< by cancelling, and not yet searched again
    double searched_again_ = 0;
    std::uint64_t families_ = 0, missed_retries_ = 0;
};

/// The history is looked at in equal steps, so that nothing depends on the sizes of the calls.
void ChannelReceiver::State::feed(const Sample* samples, std::size_t count,
                                  std::vector<Frame>& frames)
{
    for (std::size_t done = 0; done < count;) {
        const std::size_t taken =
            std::min<std::size_t>(count - done, step_ - history_.end() % step_);
        history_.append(samples + done, taken);
        done += taken;
        if (history_.end() % step_ == 0)
            step();
    }
    hand_over(frames);
}

void ChannelReceiver::State::hand_over(std::vector<Frame>& frames)
{
    std::move(ledger_.frames.begin(), ledger_.frames.end(), std::back_inserter(frames));
    ledger_.frames.clear();
    ledger_.stats.skipped = budget_.refusals() + missed_retries_;
}

void ChannelReceiver::State::flush(std::vector<Frame>& frames)
{
    const std::vector<Sample> silence(2 * closing_symbols * synchroniser_.longest_symbol());
    feed(silence.data(), silence.size(), frames);
    // What the end has cut off is never read, so nothing need wait for it.
    for (Entry& entry : entries_)
        entry.attempt.cut_off();
    step();
    while (!entries_.empty())
        give_up(entries_.begin());
    hand_over(frames);
    ledger_.decoded.clear();
    history_.clear();
    synchroniser_.reset();
    budget_.refill();
    searched_again_ = 0;
    uncovered_.reset();
}

bool ChannelReceiver::State::busy() const
{
    return synchroniser_.hears_run() ||
           std::any_of(entries_.begin(), entries_.end(), [](const Entry& entry) {
               return entry.attempt.has_first_look() ||
                      (entry.attempt.status() == Status::payload && entry.attempt.sure_of_header());
           });
}

void ChannelReceiver::State::step()
{
    budget_.earn(step_ / 2);
    const Synchroniser::Known known = [this](int sf, const Sighting& sighting) {
        return is_known(sf, sighting);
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
}

bool ChannelReceiver::State::resting() const
{
    return may_rest() && std::any_of(entries_.begin(), entries_.end(), [](const Entry& entry) {
               return entry.attempt.status() == Status::payload && entry.attempt.alone();
           });
}

bool ChannelReceiver::State::is_known(int sf, const Sighting& sighting) const
{
    return std::any_of(entries_.begin(), entries_.end(),
                       [&](const Entry& entry) {
                           return entry.attempt.sure_of_header() &&
                                  shows(sf, sighting, entry.attempt.preamble());
                       }) ||
           ledger_.any_decoded(
               [&](const Transmission& sent) { return shows(sf, sighting, sent.preamble); });
}

void ChannelReceiver::State::admit(const std::vector<Preamble>& readings)
{
    std::uint64_t family = ++families_;
    for (const Preamble& reading : readings) {
        if (ledger_.any_decoded(
                [&](const Transmission& sent) { return echoes(sent.preamble, reading); }))
            return;
        bool known = false;
        for (Entry& entry : entries_)
            if (near(entry.attempt.preamble(), reading, 1, 0.5) &&
                entry.attempt.preamble().sync == reading.sync) {
                entry.attempt.improve(reading);
                family = entry.family;
                known = true;
            }
        if (!known)
            begin(reading, family, &reading == &readings.front());
    }
}

void ChannelReceiver::State::begin(const Preamble& reading, std::uint64_t family, bool best)
{
    const SyncWords& words = synchroniser_.words(reading.sf);
    const bool wanted = std::any_of(phys_.begin(), phys_.end(),
                                    [&](Phy phy) { return words.wanted(phy, reading.sync); });
    if (wanted)
        ledger_.stats.preambles += best;
    else if (best && reading.evidence >= clear_evidence)
        ledger_.note_foreign(reading, words.word(reading.sync));
    else
        return;
    bool counted = best && wanted;
    for (const Phy phy : phys_)
        if (const auto word = words.wanted(phy, reading.sync); word || !wanted) {
            make_room();
            const double quiet = synchroniser_.floor().power() * reading.size();
            entries_.push_back(
                {{synchroniser_.sampler(reading.sf), reading, phy, settings_, budget_, quiet},
                 family,
                 word,
                 std::exchange(counted, false)});
        }
    for (Ledger::Decoded& decoded : ledger_.decoded)
        if (!decoded.cancelled && overlap(decoded.sent, entries_.back().attempt, reading.size()))
            cancel(decoded);
}

void ChannelReceiver::State::make_room()
{
    const auto looking = [](const Entry& entry) { return entry.attempt.has_first_look(); };
    if (std::count_if(entries_.begin(), entries_.end(), looking) >= max_first_looks)
        std::find_if(entries_.begin(), entries_.end(), looking)->attempt.stop_first_look();
    if (entries_.size() < max_attempts)
        return;
    // The oldest of those with the least to hope for.
    const auto worst =
        std::min_element(entries_.begin(), entries_.end(), [](const Entry& a, const Entry& b) {
            return std::pair(a.attempt.has_first_look(), a.attempt.sure_of_header()) <
                   std::pair(b.attempt.has_first_look(), b.attempt.sure_of_header());
        });
    give_up(worst);
}

Attempt::Crowd ChannelReceiver::State::crowd_around(const Entry& entry) const
{
    const Attempt& own = entry.attempt;
    double energy = 0;
    bool any = false;
    for (const Entry& other : entries_) {
        const Attempt& attempt = other.attempt;
        if (other.family == entry.family || attempt.failed() || !attempt.sure_of_header() ||
            !overlap(attempt, own, attempt.preamble().size()))
            continue;
        any = true;
        energy += attempt.power() *
                  (std::min(attempt.end(), own.end()) - std::max(attempt.start(), own.start()));
    }
    if (energy > own.power() * (own.end() - own.start()))
        return Attempt::Crowd::strong;
    return any || uncovered_ ? Attempt::Crowd::weak : Attempt::Crowd::none;
}

/// Returns at the first frame, since that changes the rest.
bool ChannelReceiver::State::advance_attempts()
{
    for (Place place = entries_.begin(); place != entries_.end(); ++place)
        if (place->attempt.due() && place->attempt.advance(crowd_around(*place)) == Status::good) {
            finish(place);
            return true;
        }
    return false;
}

bool ChannelReceiver::State::retry_strongest()
{
    if (!budget_.has_room(Budget::looking))
        return false;
    Attempt* strongest = nullptr;
    for (Entry& entry : entries_) {
        Attempt& attempt = entry.attempt;
        if (attempt.failed() && (attempt.changed() || attempt.held_back()) &&
            (!strongest || attempt.power() > strongest->power()) &&
            attempt.worth_retrying(crowd_around(entry)))
            strongest = &attempt;
    }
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
    Ledger::Decoded& decoded = ledger_.succeed(*place);
    const std::uint64_t family = place->family;
    entries_.remove_if([&](const Entry& entry) {
        return entry.family == family || echoes(entry.attempt.preamble(), decoded.sent.preamble);
    });

    const Level& level = decoded.sent.preamble.level;
    const bool may_cover =
        (!quiet || !may_rest()) && level.signal > least_covering_snr * size * level.noise;
    const bool covers = std::any_of(entries_.begin(), entries_.end(), [&](const Entry& entry) {
        // A strong preamble's own skirts can be sighted as a second one.
        const bool skirt = quiet && near(entry.attempt.preamble(), decoded.sent.preamble,
                                         skirt_symbols * size, skirt_bins);
        return !skirt && overlap(entry.attempt, decoded.sent, size);
    });
    if (quiet)
        synchroniser_.floor().add(*quiet / size, end - decoded.sent.start());
    if ((may_cover || covers) && !decoded.cancelled)
        cancel(decoded);
    else if (rested)
        synchroniser_.skip_to(end - size);
}

void ChannelReceiver::State::cancel(Ledger::Decoded& decoded)
{
    decoded.cancelled = true;
    if (!budget_.allows(Budget::cancelling))
        return;
    canceller_.cancel(decoded.sent);
    synchroniser_.changed();
    const double start = decoded.sent.start(), end = decoded.sent.end();
    uncovered_ = uncovered_ ? Span{std::min(start, uncovered_->from), std::max(end, uncovered_->to)}
                            : Span{start, end};
    for (Entry& entry : entries_)
        entry.attempt.uncover(decoded.sent.start(), decoded.sent.end());
}

/// On a busy channel one search serves several cancellations.
void ChannelReceiver::State::search_again()
{
    const double now = history_.end() / 2.0;
    const auto reading = [](const Entry& entry) { return !entry.attempt.failed(); };
    if (!uncovered_ || (now < searched_again_ + search_interval * step_ &&
                        std::any_of(entries_.begin(), entries_.end(), reading)))
        return;
    synchroniser_.rewind(uncovered_->from, uncovered_->to);
    uncovered_.reset();
    searched_again_ = now;
}

void ChannelReceiver::State::expire()
{
    const double now = history_.end() / 2.0;
    // A frame being read can uncover one that overlaps it, and that one another.
    double reach = now, oldest = uncovered_ ? uncovered_->from : now;
    for (const Entry& entry : entries_)
        if (const Attempt& attempt = entry.attempt; !attempt.failed()) {
            const double length = std::max<double>(attempt.end() - attempt.start(),
                                                   usual_length * attempt.preamble().size());
            reach = std::min(reach, attempt.start() - 2 * length);
        }
    for (Place place = entries_.begin(); place != entries_.end();) {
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
    ledger_.forget_before(oldest);
}

ChannelReceiver::State::Place ChannelReceiver::State::give_up(Place place)
{
    place->attempt.cut_off();
    missed_retries_ += place->attempt.changed() && !budget_.has_room(Budget::looking);
    ledger_.give_up(*place);
    return entries_.erase(place);
}

ChannelReceiver::ChannelReceiver(const RxSettings& settings)
    : state_(std::make_unique<State>(settings))
{
}

ChannelReceiver::~ChannelReceiver() = default;

void ChannelReceiver::feed(const Sample* samples, std::size_t count, std::vector<Frame>& frames)
{
    state_->feed(samples, count, frames);
}

void ChannelReceiver::flush(std::vector<Frame>& frames)
{
    state_->flush(frames);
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
