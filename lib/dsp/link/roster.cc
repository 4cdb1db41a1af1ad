// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/roster.h"

#include "dsp/link/relations.h"

#include <algorithm>
#include <utility>

namespace gr::fscss::dsp
{

namespace
{

using Status = Attempt::Status;

// Bounds on work and memory, whatever is on the air.
constexpr std::size_t max_attempts = 64;
constexpr int max_first_looks = 10;

// A strong preamble's own skirts can be sighted as a second one, this near.
constexpr double skirt_symbols = 2.5;
constexpr double skirt_bins = 4;

constexpr int usual_length = 64; ///< symbols, of a frame whose header is still to come

} // namespace

std::optional<Roster::Place> Roster::make_room()
{
    const auto looking = [](const Entry& entry) { return entry.attempt.has_first_look(); };
    if (std::count_if(begin(), end(), looking) >= max_first_looks)
        std::find_if(begin(), end(), looking)->attempt.stop_first_look();
    if (entries_.size() < max_attempts)
        return std::nullopt;
    // The oldest of those with the least to hope for.
    return std::min_element(begin(), end(), [](const Entry& a, const Entry& b) {
        return std::pair(a.attempt.has_first_look(), a.attempt.sure_of_header()) <
               std::pair(b.attempt.has_first_look(), b.attempt.sure_of_header());
    });
}

void Roster::drop_kin(std::uint64_t family, const Preamble& decoded)
{
    entries_.remove_if([&](const Entry& entry) {
        return entry.family == family || echoes(entry.attempt.preamble(), decoded);
    });
}

std::optional<std::uint64_t> Roster::improve(const Preamble& reading)
{
    std::optional<std::uint64_t> family;
    for (Entry& entry : entries_)
        if (near(entry.attempt.preamble(), reading, 1, 0.5) &&
            entry.attempt.preamble().sync == reading.sync) {
            entry.attempt.improve(reading);
            family = entry.family;
        }
    return family;
}

void Roster::promote(Entry& entry)
{
    if (entry.counted || !entry.sync_word || !entry.attempt.sure_of_header())
        return;
    for (Entry& other : entries_)
        if (other.family == entry.family && other.counted && !other.attempt.sure_of_header())
            return std::swap(other.counted, entry.counted);
}

bool Roster::any_reading() const
{
    return any([](const Attempt& attempt) { return !attempt.failed(); });
}

bool Roster::any_alone() const
{
    return any([](const Attempt& attempt) {
        return attempt.status() == Status::payload && attempt.alone();
    });
}

bool Roster::any_following() const
{
    return any([](const Attempt& attempt) {
        return attempt.has_first_look() ||
               (attempt.status() == Status::payload && attempt.sure_of_header());
    });
}

bool Roster::knows(int sf, const Sighting& sighting) const
{
    return any([&](const Attempt& attempt) {
        return attempt.sure_of_header() && shows(sf, sighting, attempt.preamble());
    });
}

bool Roster::any_under(const Transmission& sent, bool quiet) const
{
    const int size = sent.preamble.size();
    return any([&](const Attempt& attempt) {
        const bool skirt =
            quiet && near(attempt.preamble(), sent.preamble, skirt_symbols * size, skirt_bins);
        return !skirt && overlap(attempt, sent, size);
    });
}

Attempt::Crowd Roster::crowd_around(const Entry& entry, bool searching) const
{
    const Attempt& own = entry.attempt;
    double energy = 0;
    bool crowded = searching;
    for (const Entry& other : entries_) {
        const Attempt& attempt = other.attempt;
        if (other.family == entry.family || attempt.failed() || !attempt.sure_of_header() ||
            !overlap(attempt, own, attempt.preamble().size()))
            continue;
        crowded = true;
        energy += attempt.power() *
                  (std::min(attempt.end(), own.end()) - std::max(attempt.start(), own.start()));
    }
    if (energy > own.power() * (own.end() - own.start()))
        return Attempt::Crowd::strong;
    return crowded ? Attempt::Crowd::weak : Attempt::Crowd::none;
}

Attempt* Roster::strongest_to_retry(bool searching)
{
    Attempt* strongest = nullptr;
    for (Entry& entry : entries_) {
        Attempt& attempt = entry.attempt;
        if (attempt.failed() && (attempt.changed() || attempt.held_back()) &&
            (!strongest || attempt.power() > strongest->power()) &&
            attempt.worth_retrying(crowd_around(entry, searching)))
            strongest = &attempt;
    }
    return strongest;
}

/// A frame being read can uncover one that overlaps it, and that one another.
double Roster::reach(double now) const
{
    double reach = now;
    for (const Entry& entry : entries_)
        if (const Attempt& attempt = entry.attempt; !attempt.failed()) {
            const double length = std::max<double>(attempt.end() - attempt.start(),
                                                   usual_length * attempt.preamble().size());
            reach = std::min(reach, attempt.start() - 2 * length);
        }
    return reach;
}

} // namespace gr::fscss::dsp
