// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/candidates.h"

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
constexpr int max_single_paths = 10;

// A strong preamble's own skirts can be detected as a second one, this near.
constexpr double skirt_symbols = 2.5;
constexpr double skirt_bins = 4;

constexpr int usual_length = 64; ///< symbols, of a frame whose header is still to come

} // namespace

std::optional<Candidates::Place> Candidates::make_room()
{
    const auto looking = [](const Entry& entry) { return entry.attempt.has_single_path(); };
    if (std::count_if(begin(), end(), looking) >= max_single_paths)
        std::find_if(begin(), end(), looking)->attempt.stop_single_path();
    if (entries_.size() < max_attempts)
        return std::nullopt;
    // The oldest of those with the least to hope for.
    return std::min_element(begin(), end(), [](const Entry& a, const Entry& b) {
        return std::pair(a.attempt.has_single_path(), a.attempt.sure_of_header()) <
               std::pair(b.attempt.has_single_path(), b.attempt.sure_of_header());
    });
}

void Candidates::drop_kin(std::uint64_t family, const Preamble& decoded)
{
    entries_.remove_if([&](const Entry& entry) {
        return entry.family == family || echoes(entry.attempt.preamble(), decoded);
    });
}

std::optional<std::uint64_t> Candidates::improve(const Preamble& reading)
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

void Candidates::promote(Entry& entry)
{
    if (entry.counted || !entry.sync_word ||
        !(entry.attempt.sure_of_header() || entry.attempt.unknown_format()))
        return;
    for (Entry& other : entries_)
        if (other.family == entry.family && other.counted && !other.attempt.sure_of_header())
            return std::swap(other.counted, entry.counted);
}

std::optional<int> Candidates::corrected_sync_word(const Entry& foreign) const
{
    const Preamble& misread = foreign.attempt.preamble();
    for (const Entry& entry : entries_)
        if (entry.sync_word && entry.attempt.phy() == foreign.attempt.phy() &&
            near(entry.attempt.preamble(), misread, 1, 0.5) &&
            entry.attempt.preamble().llr > misread.llr)
            return entry.sync_word;
    return std::nullopt;
}

bool Candidates::any_reading() const
{
    return any([](const Attempt& attempt) { return !attempt.failed(); });
}

bool Candidates::any_dominant() const
{
    return any([](const Attempt& attempt) {
        return attempt.status() == Status::payload && (attempt.alone() || attempt.dominant());
    });
}

bool Candidates::any_following() const
{
    return std::any_of(entries_.begin(), entries_.end(), [](const Entry& entry) {
        const Attempt& attempt = entry.attempt;
        return !entry.may_be_residue &&
               (attempt.has_single_path() ||
                (attempt.status() == Status::payload && attempt.sure_of_header()));
    });
}

bool Candidates::knows(int sf, const CoarseAcquisition& acquisition) const
{
    return any([&](const Attempt& attempt) {
        return attempt.sure_of_header() && shows(sf, acquisition, attempt.preamble());
    });
}

bool Candidates::any_under(const Transmission& sent, bool quiet) const
{
    const int size = sent.preamble.size();
    return any([&](const Attempt& attempt) {
        const bool skirt =
            quiet && near(attempt.preamble(), sent.preamble, skirt_symbols * size, skirt_bins);
        return !skirt && overlap(attempt, sent, size);
    });
}

Attempt::Crowd Candidates::crowd_around(const Entry& entry, bool searching) const
{
    const Attempt& own = entry.attempt;
    double energy = 0;
    bool crowded = searching || entry.may_be_residue;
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

Attempt* Candidates::strongest_to_retry(bool searching)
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
double Candidates::reach(double now) const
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
