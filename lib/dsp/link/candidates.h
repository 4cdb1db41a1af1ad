// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/link/attempt.h"
#include "dsp/sync/preamble_detector.h"

#include <list>

namespace gr::fscss::dsp
{

/// An attempt, and what is to become of its frame.
struct Entry {
    Attempt attempt;
    std::uint64_t family;         ///< shared by the readings of one preamble
    std::optional<int> sync_word; ///< unset for a frame that is read only to cancel it
    bool counted;                 ///< the one of its family that the statistics count
    bool may_be_residue;          ///< so it gets little work, and counts only if it decodes
    bool cleared_of_bursts = false;
};

/// A channel's open attempts, oldest first, and how they stand to each other.
class Candidates
{
public:
    using Place = std::list<Entry>::iterator;

    Place begin() { return entries_.begin(); }
    Place end() { return entries_.end(); }
    bool empty() const { return entries_.empty(); }

    /// Before add(): bound the work, and name an entry that must go first, if any.
    std::optional<Place> make_room();

    const Entry& add(Entry entry) { return entries_.emplace_back(std::move(entry)); }
    Place erase(Place place) { return entries_.erase(place); }

    /// Drop all readings and echoes of a frame that has been decoded.
    void drop_kin(std::uint64_t family, const Preamble& decoded);

    /// Hand a reading to the attempts that have the same preamble. Returns their family, if any.
    std::optional<std::uint64_t> improve(const Preamble& reading);

    /// Make this the entry of its family that the statistics count, if it has got the furthest.
    void promote(Entry& entry);

    /// The word that a clearer reading of a foreign entry's preamble has found, if it is listened
    /// for. Another frame may have covered it at first.
    std::optional<int> corrected_sync_word(const Entry& foreign) const;

    template <class Test>
    bool any(Test test) const
    {
        return std::any_of(entries_.begin(), entries_.end(),
                           [&](const Entry& entry) { return test(entry.attempt); });
    }

    bool any_reading() const;
    bool any_dominant() const;

    /// Whether some attempt is very likely following a frame.
    bool any_following() const;

    /// Whether the acquisition is of a frame whose header has been read.
    bool knows(int sf, const CoarseAcquisition& acquisition) const;

    /// Whether some attempt lies under a frame. If that was `quiet`, its own skirts do not count.
    bool any_under(const Transmission& sent, bool quiet) const;

    /// `searching`: a stretch that cancelling has uncovered is still to be searched.
    Attempt::Crowd crowd_around(const Entry& entry, bool searching) const;
    Attempt* strongest_to_retry(bool searching);

    /// The first chip that the frames being read could yet uncover, or `now`.
    double reach(double now) const;

private:
    std::list<Entry> entries_;
};

} // namespace gr::fscss::dsp
