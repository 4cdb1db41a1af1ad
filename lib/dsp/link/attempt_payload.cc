// SPDX-License-Identifier: GPL-3.0-or-later
// An Attempt's ways to a payload, the cheapest first.

#include "dsp/link/attempt.h"

#include "dsp/channel/rake/rake_demodulator.h"
#include "dsp/link/slip_search.h"

namespace gr::fscss::dsp
{

bool Attempt::tries_again() const
{
    return !settings_.chips_only && (decoder_->layout().grouped || settings_.detector == "auto");
}

void Attempt::read_payload(Crowd crowd)
{
    const FrameLayout& layout = decoder_->layout();
    if (first_) {
        decode_single_path();
        if (payload_ != Verdict::sure)
            first_.reset();
    }
    if (payload_ != Verdict::sure && tries_again()) {
        if (!history_holds(layout.symbols()))
            return;
        changed_ = crowd == Crowd::strong;
        if (!changed_)
            decode_again(crowd);
    } else {
        changed_ = false;
    }
    if (!settings_.chips_only && reading_ && !reading_->frame.checked &&
        preamble_.llr < least_unchecked_llr)
        payload_ = Verdict::none;
    status_ = payload_ == Verdict::sure ? Status::good : Status::bad_payload;
}

Attempt::Reading& Attempt::keep(Level level, const SyncState& steady, const SyncState& first_symbol,
                                const SyncState& last_end)
{
    reading_ = {decoder_->frame(), decoder_->sent(), preamble_, first_symbol, last_end};
    reading_->measured.level = level;
    reading_->measured.echo_signal = 0;
    reading_->measured.end = steady;
    return *reading_;
}

void Attempt::decode_single_path()
{
    const bool wide = phy() == Phy::im && symbol_time() > long_symbol;
    const Effort effort = wide ? Effort::usual : Effort::quick;
    payload_ = settings_.chips_only ? Verdict::sure
                                    : decoder_->read_payload(first_->metrics(), effort, budget_);
    if (payload_ == Verdict::sure && !settings_.chips_only)
        first_->confirm(decoder_->sent());
    const std::vector<SyncState>& states = first_->sync_states();
    keep(first_->level(), fit_steady_state(states, sampler_.size()), states.front(),
         first_->sync_state())
        .measured.echo_signal = preamble_.echo_signal;
}

/// An IM frame's last search is the dearest step, and comes last. A LoRa frame's last word is the
/// non-coherent demodulator's, since the RAKE's payload may be that of a frame that jumped.
void Attempt::decode_again(Crowd crowd)
{
    held_back_ = false;
    if (!budget_.allows(Budget::rake)) {
        changed_ = true; // there may be room later
        return;
    }
    const bool crowded = crowd != Crowd::none, noncoherent = may_go_noncoherent(crowd);
    RakeDemodulator rake(sampler_, preamble_, symbol_time(), !crowded);
    decode_rake(rake, crowded ? Effort::light : Effort::usual);
    const bool worth_more = payload_ != Verdict::sure && !decoder_->hopeless();
    held_back_ = worth_more && crowded;
    if (phy() == Phy::im && payload_ != Verdict::sure && noncoherent)
        decode_noncoherent();
    if (worth_more && !crowded && payload_ != Verdict::sure && budget_.allows(Budget::rake))
        decode_rake(rake, Effort::utmost);
    const bool vouched = payload_ == Verdict::sure && decoder_->has_crc() && !decoder_->overruled();
    if (phy() == Phy::lora && !vouched && noncoherent)
        decode_noncoherent();
}

void Attempt::decode_rake(RakeDemodulator& rake, Effort effort)
{
    const FrameLayout& layout = decoder_->layout();
    payload_ = decoder_->read_payload(rake.read(layout, budget_), effort, budget_);
    const SyncState& fitted = rake.fitted();
    keep(rake.level(), fitted, fitted, fitted.after(layout.symbols(), sampler_.size()))
        .measured.taps = rake.taps();
}

void Attempt::decode_noncoherent()
{
    NoncoherentDemodulator demodulator(sampler_, preamble_, decoder_->layout(), budget_);
    const auto take = [&](Verdict verdict) {
        const std::vector<SyncState>& states = demodulator.sync_states();
        payload_ = verdict;
        keep(demodulator.level(), fit_steady_state(states, sampler_.size()), states.front(),
             states.back().after(1, sampler_.size()));
    };
    const auto decode = [&] {
        return decoder_->read_payload(demodulator.metrics(), Effort::usual, budget_);
    };
    for (bool likeliest = true; demodulator.read_next_track(); likeliest = false) {
        const Verdict verdict = decode();
        const bool suspect = !decoder_->has_crc() && !demodulator.jumps().empty();
        if (verdict == Verdict::sure && !decoder_->overruled() && !suspect) {
            if (payload_ != Verdict::sure || payload() != decoder_->frame().payload)
                take(verdict);
            return;
        }
        if (!likeliest)
            continue;
        const bool may_have_slipped = decoder_->has_crc() || decoder_->overruled() || suspect;
        const SlipOutcome outcome =
            may_have_slipped ? search_slips(demodulator, *decoder_, symbol_time(), budget_)
                             : SlipOutcome::none;
        if (outcome == SlipOutcome::mended)
            return take(Verdict::sure);
        if (outcome == SlipOutcome::ambiguous || suspect)
            payload_ = Verdict::none;
        else if (verdict > payload_)
            take(decode());
        if (payload_ == Verdict::sure || suspect)
            return;
    }
}

} // namespace gr::fscss::dsp
