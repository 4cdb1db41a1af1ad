// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/attempt.h"

#include "dsp/channel/rake/rake_demodulator.h"
#include "dsp/link/im_decoder.h"
#include "dsp/link/lora_decoder.h"

namespace gr::fscss::dsp
{

namespace
{

constexpr double max_missed_symbols =
    10; ///< after which a single-path pass has nothing left to follow
constexpr int max_cancelled_up_chirps = 64; ///< the history seldom holds more
constexpr double clock_doubt = 40e-6; ///< of a frame's length, when no single-path pass tracks it

/// Seconds. Over longer symbols a weak frame's phase is best held by the single-path demodulator,
/// which trusts it, so its choices get a wider search.
constexpr double long_symbol = 6e-3;

/// Nats that a preamble needs where no CRC stands behind the frame.
constexpr double least_unchecked_llr = 36;

} // namespace

Attempt::Attempt(SymbolSampler& sampler, const Preamble& preamble, Phy phy,
                 const RxSettings& settings, Budget& budget, double quiet)
    : sampler_(sampler), settings_(settings), budget_(budget), preamble_(preamble),
      measured_(preamble)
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
    return preamble_.end
        .after(header_ == Verdict::none ? layout.header_symbols : layout.symbols(), sampler_.size())
        .start;
}

bool Attempt::due() const
{
    const FrameLayout& layout = decoder_->layout();
    return !failed() && (first_ ? first_->has_next() || first_->symbols() >= layout.symbols()
                                : history_holds(status_ == Status::header ? layout.header_symbols
                                                                          : layout.symbols()));
}

Attempt::Status Attempt::advance(Crowd crowd)
{
    const FrameLayout& layout = decoder_->layout();
    if (status_ == Status::header && !single_path_waits(layout.header_symbols) &&
        (first_ || history_holds(layout.header_symbols)))
        read_header();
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
    return sampler_.has(preamble_.end.after(symbols - 1, size).start +
                        clock_doubt * symbols * size + 2);
}

void Attempt::read_header()
{
    changed_ = false;
    header_ = first_ ? decoder_->read_header(first_->metrics(), false) : Verdict::none;
    if (header_ != Verdict::sure && budget_.allows(Budget::rake)) {
        const FrameLayout layout{phy(), decoder_->layout().header_symbols};
        budget_.spend(cost::header);
        const Verdict second = decoder_->read_header(
            RakeDemodulator(sampler_, preamble_, symbol_time()).read(layout, budget_), true);
        header_ = second == Verdict::none ? header_ : second;
    }
    if (header_ == Verdict::none && first_ && !budget_.overloaded()) {
        budget_.spend_first(cost::header);
        header_ = std::min(Verdict::likely, decoder_->read_header(first_->metrics(), true));
    }
    status_ = header_ == Verdict::none ? Status::bad_header : Status::payload;
}

void Attempt::read_payload(Crowd crowd)
{
    const FrameLayout& layout = decoder_->layout();
    if (first_) {
        decode_single_path();
        if (payload_ != Verdict::sure)
            first_.reset();
    }
    // Those who name a detector want to see what it does by itself.
    const bool uses_rake =
        !settings_.chips_only && (layout.grouped || settings_.detector == "auto");
    if (payload_ != Verdict::sure && uses_rake) {
        if (!history_holds(layout.symbols()))
            return;
        changed_ = crowd == Crowd::strong;
        if (!changed_)
            decode_rake(crowd == Crowd::weak);
    } else {
        changed_ = false;
    }
    if (!settings_.chips_only && !decoder_->frame().checked && preamble_.llr < least_unchecked_llr)
        payload_ = Verdict::none;
    status_ = payload_ == Verdict::sure ? Status::good : Status::bad_payload;
}

void Attempt::decode_single_path()
{
    const bool wide = phy() == Phy::im && symbol_time() > long_symbol;
    const Effort effort = wide ? Effort::usual : Effort::quick;
    payload_ = settings_.chips_only ? Verdict::sure
                                    : decoder_->read_payload(first_->metrics(), effort, budget_);
    has_payload_ = true;
    if (payload_ == Verdict::sure && !settings_.chips_only)
        first_->confirm(decoder_->sent());
    measured_ = preamble_;
    measured_.level = first_->level();
    measured_.end = fit_steady_state(first_->sync_states(), sampler_.size());
    first_symbol_ = first_->sync_states().front();
    last_end_ = first_->sync_state();
}

void Attempt::decode_rake(bool crowded)
{
    const FrameLayout& layout = decoder_->layout();
    RakeDemodulator rake(sampler_, preamble_, symbol_time());
    held_back_ = false;
    for (const Effort effort : {crowded ? Effort::light : Effort::usual, Effort::utmost}) {
        if (!budget_.allows(Budget::rake)) {
            changed_ = effort != Effort::utmost; // there may be room later
            return;
        }
        payload_ = decoder_->read_payload(rake.read(layout, budget_), effort, budget_);
        has_payload_ = true;
        measured_ = preamble_;
        measured_.level = rake.level();
        measured_.echo_signal = 0; // that level is of all paths
        measured_.taps = rake.taps();
        measured_.end = first_symbol_ = rake.fitted();
        last_end_ = first_symbol_.after(layout.symbols(), sampler_.size());
        if (payload_ == Verdict::sure || decoder_->hopeless() || (held_back_ = crowded))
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
    Frame frame = decoder_->frame();
    frame.phy = phy();
    frame.sf = preamble_.sf;
    frame.chips = chips_;
    const double signal = measured_.level.signal + measured_.echo_signal;
    frame.snr_db = 10 * std::log10(signal / measured_.level.noise / size);
    frame.rssi_dbfs = 10 * std::log10(signal / (size * size));
    frame.cfo_hz = first_symbol_.frequency / (2 * pi) * settings_.bandwidth;
    frame.clock_ppm = -last_end_.sfo * 1e6;
    frame.start =
        (first_symbol_.start - preamble_.symbols() * size * (1 + last_end_.sfo)) * samples_per_chip;
    frame.sample = std::max(0LL, std::llround(frame.start));
    frame.samples = std::llround(last_end_.start * samples_per_chip) - frame.sample;
    return frame;
}

Transmission Attempt::transmission() const
{
    Transmission sent{phy(), measured_, decoder_->sent()};
    sent.preamble.up_chirps = std::min(sent.preamble.up_chirps, max_cancelled_up_chirps);
    if (phy() == Phy::lora)
        for (Symbol& symbol : sent.symbols)
            symbol[0] = sampler_.bin_of(symbol[0]); // half a turn either way
    return sent;
}

} // namespace gr::fscss::dsp
