// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/results.h"

#include "dsp/link/relations.h"

namespace gr::fscss::dsp
{

namespace
{

/// Symbols within which the same payload is one frame, by two paths or two readings.
constexpr double same_payload = 1.5;

} // namespace

void Results::note_foreign(const Preamble& preamble, int sync_word)
{
    ++stats.foreign_preambles;
    // Strong payloads can mimic a preamble, but never as well as their own does.
    if (preamble.llr > foreign_llr_) {
        stats.foreign_sync_word = sync_word;
        foreign_llr_ = preamble.llr;
    }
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
    if (attempt.payload_verdict() == Verdict::likely) {
        succeed(entry);
        return;
    }
    // A strong frame's sidelobes and payload can pass for a weaker preamble.
    const auto covers = [&](const Transmission& sent) {
        return overlap(sent, attempt, attempt.preamble().size());
    };
    if (entry.counted && (attempt.sure_of_header() || !any_decoded(covers))) {
        const bool bad_header = attempt.status() == Attempt::Status::bad_header;
        ++(bad_header ? stats.bad_headers : stats.bad_payloads);
        if (bad_header && attempt.unknown_format())
            ++(attempt.phy() == Phy::im ? stats.newer_headers : stats.long_interleaved);
    }
    if (settings_.damaged && attempt.sure_of_header() && attempt.has_payload()) {
        deliver(entry, true);
        decoded.push_back({{attempt.phy(), attempt.preamble(), {}}, {}, true});
    }
}

void Results::forget_before(double chip)
{
    decoded.remove_if([chip](const Decoded& each) { return each.sent.end() < chip; });
}

void Results::deliver(const Entry& entry, bool damaged)
{
    const Preamble& preamble = entry.attempt.preamble();
    const bool repeats = std::any_of(decoded.begin(), decoded.end(), [&](const Decoded& each) {
        return near(each.sent.preamble, preamble, same_payload * preamble.size(),
                    preamble.size()) &&
               (damaged || each.payload == entry.attempt.payload());
    });
    if (repeats || !entry.sync_word)
        return;
    Frame& frame = frames.emplace_back(entry.attempt.frame());
    frame.sync_word = *entry.sync_word;
    frame.damaged = damaged;
    stats.frames += !damaged;
}

} // namespace gr::fscss::dsp
