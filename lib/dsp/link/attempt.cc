// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/attempt.h"

#include "dsp/channel/rake/rake_demodulator.h"
#include "dsp/link/im_decoder.h"
#include "dsp/link/lora_decoder.h"
#include "dsp/link/slip_search.h"

namespace gr::fscss::dsp
{

namespace
{

constexpr double max_missed_symbols = 10;   ///< after which the single-path pass is given up
constexpr int max_cancelled_up_chirps = 64; ///< the history seldom holds more

/// Seconds. Over longer symbols a weak frame's phase is best held by the single-path demodulator,
/// which trusts it, so its choices get a wider search.
constexpr double long_symbol = 6e-3;

/// Nats that a preamble needs where no CRC or no header stands behind the frame.
constexpr double least_unchecked_llr = 36;

/// Es/N0 of a chirp. Below it, only a demodulator that holds the phase has a chance.
constexpr double least_noncoherent_snr = 8;

} // namespace

Attempt::Attempt(SymbolSampler& sampler, const Preamble& preamble, Phy phy,
                 const RxSettings& settings, Budget& budget, double quiet)
    : sampler_(sampler), settings_(settings), budget_(budget), preamble_(preamble)
{
    if (phy == Phy::im)
        decoder_ = std::make_unique<ImDecoder>(preamble.sf, settings);
    else
        decoder_ = std::make_unique<LoraDecoder>(preamble.sf, settings);
    first_.emplace(sampler, preamble, symbol_time(), quiet);
    budget_.spend_first(cost::single_path(preamble.chirps().size(), sampler.size()));
}

double Attempt::symbol_time() const
{
    return sampler_.size() / settings_.bandwidth;
}

double Attempt::end() const
{
    const FrameLayout& layout = decoder_->layout();
    const int symbols = header_ == Verdict::none ? layout.header_symbols : layout.symbols();
    return std::max(preamble_.end.after(symbols, sampler_.size()).start,
                    recovery_ ? recovery_->end() : -HUGE_VAL);
}

bool Attempt::due() const
{
    const FrameLayout& layout = decoder_->layout();
    if (recovery_ && recovery_->has_next())
        return true;
    return !failed() && (first_ ? first_->has_next() || first_->symbols() >= layout.symbols()
                                : history_holds(status_ == Status::header ? layout.header_symbols
                                                                          : layout.symbols()));
}

Attempt::Status Attempt::advance(Crowd crowd)
{
    const FrameLayout& layout = decoder_->layout();
    if (status_ == Status::header && !single_path_waits(layout.header_symbols) &&
        (first_ || history_holds(layout.header_symbols)))
        read_header(crowd);
    follow_recovery();
    if (status_ == Status::payload && !single_path_waits(layout.symbols()))
        read_payload(crowd);
    if (failed())
        first_.reset();
    return status_;
}

bool Attempt::single_path_waits(int symbols)
{
    while (first_ && first_->symbols() < symbols) {
        if (!first_->has_next())
            return true;
        first_->read(decoder_->layout(), decoder_->detector());
        budget_.spend_first(cost::single_path(1, sampler_.size()));
        if (settings_.chips_only && status_ == Status::payload) {
            const float gain = sampler_.size() / std::sqrt(first_->level().signal);
            for (int chip = 0; chip < sampler_.size(); ++chip)
                chips_.push_back(sampler_.last_chips()[chip] * gain);
        }
        if (first_->symbols_missed() >
            max_missed_symbols + (settings_.chips_only ? symbols / 3 : 0))
            first_.reset();
    }
    return false;
}

bool Attempt::history_holds(int symbols) const
{
    const int size = sampler_.size();
    return sampler_.has(preamble_.end.after(symbols - 1, size).start + widest_sfo * symbols * size +
                        2);
}

/// Long symbols earn much more work than the budget can hold, so they need not ask for it.
bool Attempt::has_time_to_spare() const
{
    return symbol_time() > long_symbol || budget_.has_room(Budget::widest_search);
}

/// In a crowd, the likelier cause of a failure is another frame.
bool Attempt::may_go_noncoherent(Crowd crowd)
{
    const Level level = reading_ ? reading_->measured.level : preamble_.level;
    const double signal = std::max(level.signal, preamble_.level.signal + preamble_.echo_signal);
    return crowd == Crowd::none && !settings_.chips_only &&
           signal > least_noncoherent_snr * decoder_->layout().chirps * level.noise &&
           has_time_to_spare();
}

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
/// non-coherent demodulator's, since the RAKE's payload may be that of a frame that
/// jumped.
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

void Attempt::note_cancelled(double from, double to)
{
    if (from >= end() || to <= start())
        return;
    changed_ = true;
    // A doubtful header may claim a length that would keep the frame waiting for nothing.
    const double header_end =
        preamble_.end.after(decoder_->layout().header_symbols, sampler_.size()).start;
    if (status_ == Status::payload && !sure_of_header() && from < header_end) {
        status_ = Status::bad_header;
        first_.reset();
    }
}

bool Attempt::worth_retrying(Crowd crowd) const
{
    // A header is cheap, and tells how long the frame must be kept.
    if (status_ == Status::bad_header)
        return changed_;
    return status_ == Status::bad_payload &&
           (crowd == Crowd::none ? changed_ || held_back_ : crowd == Crowd::weak && changed_);
}

void Attempt::retry()
{
    status_ = sure_of_header() ? Status::payload : Status::header;
    decoder_->forget_payload();
}

void Attempt::cut_off()
{
    recovery_.reset();
    if (failed())
        return;
    status_ = status_ == Status::header ? Status::bad_header : Status::bad_payload;
    changed_ = held_back_ = false;
    first_.reset();
}

void Attempt::improve(const Preamble& preamble)
{
    if (preamble.llr > preamble_.llr + 1) {
        preamble_ = preamble;
        changed_ = true;
    }
}

std::optional<double> Attempt::quiet_beneath() const
{
    return first_ && !first_->collision_detector().heard()
               ? std::optional(first_->collision_detector().noise())
               : std::nullopt;
}

Frame Attempt::frame() const
{
    const double size = sampler_.size(),
                 samples_per_chip = settings_.sample_rate / settings_.bandwidth;
    const auto& [decoded, sent, measured, first_symbol, last_end] = *reading_;
    Frame frame = decoded;
    frame.phy = phy();
    frame.sf = preamble_.sf;
    frame.chips = chips_;
    const double signal = measured.level.signal + measured.echo_signal;
    frame.snr_db = 10 * std::log10(signal / measured.level.noise / size);
    frame.rssi_dbfs = 10 * std::log10(signal / (size * size));
    frame.cfo_hz = first_symbol.frequency / (2 * pi) * settings_.bandwidth;
    frame.clock_ppm = -last_end.sfo * 1e6;
    frame.start =
        (first_symbol.start - preamble_.symbols() * size * (1 + last_end.sfo)) * samples_per_chip;
    frame.sample = std::max(0LL, std::llround(frame.start));
    frame.samples = std::llround(last_end.start * samples_per_chip) - frame.sample;
    return frame;
}

Transmission Attempt::transmission() const
{
    Transmission sent{phy(), reading_->measured, reading_->sent};
    sent.preamble.up_chirps = std::min(sent.preamble.up_chirps, max_cancelled_up_chirps);
    if (phy() == Phy::lora)
        for (Symbol& symbol : sent.symbols)
            symbol[0] = sampler_.bin_of(symbol[0]); // M/2 either way
    return sent;
}

} // namespace gr::fscss::dsp
