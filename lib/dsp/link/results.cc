// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/results.h"

#include "dsp/link/relations.h"

namespace gr::fscss::dsp
{

namespace
{

/// Symbols within which the same payload is one frame, by two paths or two readings.
constexpr double same_payload = 1.5;

Failure::Cause cause_of(const Attempt& attempt)
{
    using Cause = Failure::Cause;
    if (attempt.status() != Attempt::Status::bad_header)
        return Cause::bad_payload;
    if (!attempt.unknown_format())
        return Cause::bad_header;
    return attempt.phy() == Phy::im ? Cause::newer_header : Cause::long_interleaved;
}

} // namespace

Failure& Results::fail(Failure::Cause cause, const Preamble& preamble)
{
    const double size = preamble.size(), header = preamble.end.start;
    Failure& failure = findings.failures.emplace_back(
        Failure{cause, false, preamble.sf, preamble.llr, header, header,
                preamble.end.frequency / (2 * pi), preamble.level.signal / size / size});
    failure.count(stats);
    return failure;
}

void Results::note(const Sighting& sighting, bool within)
{
    if (within)
        unconfirmed_.push_back(sighting);
    else
        count(sighting);
}

void Results::count(const Sighting& sighting)
{
    const auto& [family, preamble, foreign_word] = sighting;
    if (!foreign_word) {
        ++stats.preambles;
        return;
    }
    fail(Failure::Cause::foreign, preamble).foreign_sync_word = *foreign_word;
    // Strong payloads can mimic a preamble, but never as well as their own does.
    if (preamble.llr > foreign_llr_) {
        stats.foreign_sync_word = foreign_word;
        foreign_llr_ = preamble.llr;
    }
}

void Results::confirm(const Entry& entry)
{
    const auto own =
        std::find_if(unconfirmed_.begin(), unconfirmed_.end(),
                     [&](const Sighting& each) { return each.family == entry.family; });
    if (own == unconfirmed_.end())
        return;
    count(*own);
    unconfirmed_.erase(own);
}

Results::Decoded& Results::succeed(const Entry& entry)
{
    deliver(entry, false);
    return decoded.emplace_back(
        Decoded{entry.attempt.transmission(), entry.attempt.payload(), settings_.chips_only});
}

void Results::give_up(const Entry& entry)
{
    const Attempt& attempt = entry.attempt;
    if (attempt.payload_verdict() == Verdict::likely && !entry.may_be_residue) {
        succeed(entry);
        return;
    }
    // A strong frame's sidelobes and payload can pass for a weaker preamble.
    const auto covers = [&](const Transmission& sent) {
        return overlap(sent, attempt, attempt.preamble().size());
    };
    const bool is_real =
        !entry.may_be_residue && (attempt.sure_of_header() || !any_decoded(covers));
    if (is_real)
        confirm(entry);
    if (entry.counted && is_real) {
        Failure& failure = fail(cause_of(attempt), attempt.preamble());
        failure.sure_of_header = attempt.sure_of_header() || attempt.unknown_format();
        failure.end = attempt.end();
    }
    if (settings_.damaged && is_real && attempt.sure_of_header() && attempt.has_payload()) {
        deliver(entry, true);
        decoded.push_back({{attempt.phy(), attempt.preamble(), {}}, {}, true});
    }
}

void Results::forget_before(double chip)
{
    decoded.remove_if([chip](const Decoded& each) { return each.sent.end() < chip; });
    unconfirmed_.remove_if([chip](const Sighting& each) { return each.preamble.end.start < chip; });
}

void Results::deliver(const Entry& entry, bool damaged)
{
    const Preamble& preamble = entry.attempt.preamble();
    const bool repeats = std::any_of(decoded.begin(), decoded.end(), [&](const Decoded& each) {
        return near(each.sent.preamble, preamble, same_payload * preamble.size(),
                    preamble.size()) &&
               (damaged || each.payload == entry.attempt.payload());
    });
    if (repeats)
        return;
    confirm(entry);
    if (!entry.sync_word)
        return;
    Frame& frame = findings.frames.emplace_back(entry.attempt.frame());
    frame.sync_word = *entry.sync_word;
    frame.damaged = damaged;
    stats.frames += !damaged;
}

} // namespace gr::fscss::dsp
