// SPDX-License-Identifier: GPL-3.0-or-later
// An Attempt's ways to a header, the cheapest first.

#include "dsp/link/attempt.h"

#include "dsp/channel/noncoherent/noncoherent_demodulator.h"
#include "dsp/channel/rake/rake_demodulator.h"
#include "dsp/link/im_decoder.h"

namespace gr::fscss::dsp
{

void Attempt::read_header(Crowd crowd)
{
    changed_ = false;
    recovery_.reset();
    header_ = first_ ? decoder_->read_header(first_->metrics(), false) : Verdict::none;
    const auto is_settled = [this] { return header_ == Verdict::sure || unknown_format(); };
    if (!is_settled() && budget_.allows(Budget::rake)) {
        const FrameLayout layout = decoder_->layout().header_only();
        const auto search = [this](const SoftMetrics& metrics) {
            budget_.spend(cost::header);
            const Verdict verdict = decoder_->read_header(metrics, true);
            header_ = verdict == Verdict::none ? header_ : verdict;
        };
        SoftMetrics metrics =
            RakeDemodulator(sampler_, preamble_, symbol_time(), crowd == Crowd::none)
                .read(layout, budget_);
        search(metrics);
        if (!is_settled() && may_go_noncoherent(crowd)) {
            NoncoherentDemodulator demodulator(sampler_, preamble_, layout, budget_);
            while (!is_settled() && demodulator.read_next_track())
                search(demodulator.metrics());
            if (header_ == Verdict::likely) // of two guesses, the coherent one is the better
                search(metrics);
        }
        if (!is_settled() && phy() == Phy::im && crowd == Crowd::none && !settings_.chips_only &&
            preamble_.llr >= least_unchecked_llr && has_time_to_spare())
            recovery_ = std::make_unique<HeaderRecovery>(sampler_, preamble_, symbol_time(),
                                                         std::move(metrics), budget_);
    }
    if (header_ == Verdict::none && !unknown_format() && first_ && !budget_.overloaded()) {
        budget_.spend_first(cost::header);
        header_ = std::min(Verdict::likely, decoder_->read_header(first_->metrics(), true));
    }
    status_ = header_ == Verdict::none ? Status::bad_header : Status::payload;
}

void Attempt::follow_recovery()
{
    while (recovery_ && recovery_->has_next()) {
        recovery_->listen();
        const bool last = recovery_->over();
        if ((recovery_->paused() || last) && recover_header())
            return;
        if (last)
            recovery_.reset();
    }
}

bool Attempt::recover_header()
{
    const auto finding = recovery_->identify();
    if (!finding || !(finding->sure || failed())) // a guess does not overrule a header being read
        return false;
    static_cast<ImDecoder&>(*decoder_).take_header(finding->header);
    header_ = finding->sure ? Verdict::sure : Verdict::likely;
    status_ = Status::payload;
    first_.reset();
    if (finding->sure || recovery_->over())
        recovery_.reset();
    return true;
}

bool Attempt::end_stream()
{
    return recovery_ && recover_header();
}

} // namespace gr::fscss::dsp
