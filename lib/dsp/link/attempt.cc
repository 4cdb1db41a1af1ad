// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/attempt.h"

#include "dsp/link/im_decoder.h"
#include "dsp/link/lora_decoder.h"

namespace gr::fscss::dsp
{

namespace
{

constexpr double max_missed_symbols = 10;   ///< after which the single-path pass is given up
constexpr int max_cancelled_up_chirps = 64; ///< the history seldom holds more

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
    frame.checked &= payload_ == Verdict::sure;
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
