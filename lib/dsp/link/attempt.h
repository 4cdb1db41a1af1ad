// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/sic/replica.h"
#include "dsp/channel/single_path/single_path_demodulator.h"
#include "dsp/link/frame_decoder.h"
#include "dsp/link/header_recovery.h"

namespace gr::fscss::dsp
{

class RakeDemodulator;

/// The reading of what follows one preamble, as one PHY. The single-path demodulator reads the
/// symbols as they come in. If it fails, the RAKE and then the non-coherent demodulator try, and
/// they try again whenever another frame has been cancelled.
class Attempt
{
public:
    enum class Status { header, payload, bad_header, bad_payload, good };

    /// What the frames that overlap this one, and may yet be taken off it, are like.
    enum class Crowd { none, weak, strong };

    /// `quiet` is as for CollisionDetector.
    Attempt(SymbolSampler& sampler, const Preamble& preamble, Phy phy, const RxSettings& settings,
            Budget& budget, double quiet);

    /// Whether advance() has anything to do.
    bool due() const;

    /// Read what the history now holds. In a crowd it does not yet try its hardest, and in a strong
    /// one it takes no RAKE pass.
    Status advance(Crowd crowd);

    /// The history has changed between these chips.
    void note_cancelled(double from, double to);

    /// Whether it has failed, and another try could do better in this crowd.
    bool worth_retrying(Crowd crowd) const;
    /// False for those who name a detector, who want to see what it does by itself.
    bool tries_again() const;

    bool changed() const { return changed_; }
    bool held_back() const { return held_back_; }
    void retry();

    /// Take a better reading of the same preamble.
    void improve(const Preamble& preamble);

    /// Leave the frame to the RAKE demodulator.
    void stop_single_path() { first_.reset(); }

    /// No more samples will come. Returns whether that gives advance() something to do.
    bool end_stream();

    /// Fail, unless it has already.
    void cut_off();

    Status status() const { return status_; }
    bool failed() const { return status_ == Status::bad_header || status_ == Status::bad_payload; }
    bool has_single_path() const { return first_.has_value(); }
    bool sure_of_header() const { return header_ == Verdict::sure; }
    bool unknown_format() const { return decoder_->unknown_format(); }
    Phy phy() const { return decoder_->layout().phy; }
    const Preamble& preamble() const { return preamble_; }

    /// Of a chip.
    double power() const { return preamble_.level.signal / preamble_.size() / preamble_.size(); }

    /// In chips. Without a header, the end is as far as it has listened.
    double start() const { return preamble_.start(); }
    double end() const;

    /// Whether the single-path pass has so far found it strong, steady and with nothing beneath.
    bool alone() const { return first_ && first_->alone(); }

    /// Whether it has so far found all else much weaker.
    bool dominant() const { return first_ && first_->dominant(); }

    /// Whether the single-path pass has found nothing beneath. It then knows the noise of a bin.
    std::optional<double> quiet_beneath() const;

    /// Of a failed payload: `likely` if it has no CRC to fail and is more likely right than not.
    Verdict payload_verdict() const { return payload_; }

    /// Whether a payload was decoded at all, be it wrong.
    bool has_payload() const { return reading_.has_value(); }

    const Bytes& payload() const { return reading_->frame.payload; }
    Frame frame() const;
    Transmission transmission() const;

private:
    /// Seconds. Over longer symbols a weak frame's phase is best held by the single-path
    /// demodulator, which trusts it, so its choices get a wider search.
    static constexpr double long_symbol = 6e-3;

    /// Nats that a preamble needs where no CRC or no header stands behind the frame.
    static constexpr double least_unchecked_llr = 36;

    /// What a pass made of the payload.
    struct Reading {
        Frame frame;
        Symbols sent;
        Preamble measured; ///< whose `end` was fitted to the whole frame
        SyncState first_symbol, last_end;
    };

    bool single_path_waits(int symbols);
    bool history_holds(int symbols) const;
    double symbol_time() const;
    bool has_time_to_spare() const;
    bool may_go_noncoherent(Crowd crowd);
    void read_header(Crowd crowd);
    void follow_recovery();
    bool recover_header();
    void read_payload(Crowd crowd);
    void decode_single_path();
    void decode_again(Crowd crowd);
    void decode_rake(RakeDemodulator& rake, Effort effort);
    void decode_noncoherent();

    /// Keep what the decoder holds.
    Reading& keep(Level level, const SyncState& steady, const SyncState& first_symbol,
                  const SyncState& last_end);

    SymbolSampler& sampler_;
    const RxSettings& settings_;
    Budget& budget_;
    Preamble preamble_;
    std::unique_ptr<FrameDecoder> decoder_;
    std::optional<SinglePathDemodulator> first_;
    std::unique_ptr<HeaderRecovery> recovery_;
    Status status_ = Status::header;
    Verdict header_ = Verdict::none, payload_ = Verdict::none;
    bool changed_ = false, held_back_ = false;
    std::vector<Sample> chips_;
    std::optional<Reading> reading_;
};

} // namespace gr::fscss::dsp
