// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fscss/dsp/receiver.h>

namespace gr::fscss
{

/// PDUs on the port "in" to bursts of samples. It ends, with every burst sent, once the block that
/// feeds it has ended or finish() was called. A bad PDU is logged and skipped.
/// The metadata keys tx_time, tx_sf, tx_preset, tx_interleave and tx_offset hold for that frame
/// alone.
class FSCSS_API frame_tx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_tx>;

    /// `gap`: seconds of silence after each burst. Unset, frames follow each other at once, and
    /// when none waits there is enough silence for a receiver to give the last, or with
    /// `burst_tags` none.
    /// `burst_tags`: mark each burst with tx_sob and tx_eob, as a USRP needs.
    /// `pad_multiple`: when no payload waits, add zeros up to a multiple of this many samples.
    static sptr make(const dsp::TxSettings& settings, std::optional<double> gap = {},
                     bool burst_tags = false, int pad_multiple = 1);

    /// From the next frame on. Throws as make() does, and then changes nothing.
    virtual void configure(const dsp::TxSettings& settings, std::optional<double> gap,
                           bool burst_tags, int pad_multiple) = 0;

    /// Queue a payload. While the flowgraph runs the queue is short: this waits up to `timeout`
    /// seconds for room, and returns false without. Throws for a payload that no frame can hold.
    virtual bool send(const dsp::Bytes& payload, double timeout,
                      const pmt::pmt_t& metadata = pmt::PMT_NIL) = 0;

    /// No more payloads will come in this run of the flowgraph.
    virtual void finish() = 0;

    /// Follow each burst with enough silence to be on the air for at most this share of the time,
    /// and of any hour. It is above 0 and at most 1, or unset for no limit.
    virtual void set_duty_cycle(std::optional<double> share) = 0;
};

/// Samples to one PDU on the port "out" for each good frame, and on "damaged" for each damaged
/// one if the settings ask for those. The tags rx_time and rx_freq give frames time and freq_hz.
class FSCSS_API frame_rx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_rx>;

    /// `payload_hex`: repeat the payload in the metadata. GNU Radio never frees a string, so turn
    /// this off to receive millions of frames.
    static sptr make(const dsp::RxSettings& settings, bool payload_hex = true);

    /// For the frames that start from now on. Throws as make() does, and then changes nothing.
    virtual void configure(const dsp::RxSettings& settings) = 0;
    virtual void set_payload_hex(bool payload_hex) = 0;

    virtual dsp::ReceiverStats stats() const = 0;
};

/// Samples to the payload chips of each IM frame, M a symbol, corrected in time, frequency, phase
/// and level so that h = 1. A tag "frame" on the first chip holds the frame's metadata.
class FSCSS_API preamble_sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<preamble_sync>;
    static sptr make(const dsp::RxSettings& settings);

    /// As frame_rx's.
    virtual void configure(const dsp::RxSettings& settings) = 0;
};

/// The demapped bits of uncoded frames, with preamble_sync's tags, to PDUs on the port "out".
class FSCSS_API deframer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<deframer>;
    static sptr make();

    /// As frame_rx's, and on at first.
    virtual void set_payload_hex(bool payload_hex) = 0;
};

} // namespace gr::fscss
