// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fscss/link_blocks.h>

#include "blocks/loss_log.h"
#include "blocks/pdu.h"
#include "blocks/pdu_publisher.h"
#include "blocks/radio_tags.h"

namespace gr::fscss
{

namespace
{

/// Samples. With many channels, each call first has to bring every channel's data into the cache.
constexpr int band_batch = 1 << 19;

class FrameRx : public frame_rx, public PduPublisher
{
public:
    FrameRx(const dsp::RxSettings& settings, bool payload_hex)
        : gr::block("frame_rx", one_stream<dsp::Sample>(), no_stream()),
          PduPublisher(settings.channels.size() > 1 ? band_batch : usual_batch), receiver_(settings)
    {
        payload_hex_ = payload_hex;
        message_port_register_out(damaged_port_);
    }

    void configure(const dsp::RxSettings& settings) override { receiver_.change(settings); }
    void set_payload_hex(bool payload_hex) override { payload_hex_ = payload_hex; }
    dsp::ReceiverStats stats() const override { return receiver_.stats(); }

private:
    void take(const void* samples, int count, std::uint64_t first,
              const std::vector<gr::tag_t>& tags) override
    {
        deliver(feed_tagged(receiver_, samples, count, first, tags), false);
    }

    void end_stream() override { deliver(receiver_.flush(), true); }

    void deliver(const std::vector<dsp::Frame>& frames, bool are_last)
    {
        for (const dsp::Frame& frame : frames)
            publish(frame.damaged ? damaged_port_ : out_port_, metadata_of(frame), frame.payload);
        for (const std::string& line : losses_.lines(receiver_.stats(), are_last))
            d_logger->warn("{}", line);
    }

    const pmt::pmt_t damaged_port_ = pmt::intern("damaged");
    LiveReceiver receiver_;
    LossLog losses_;
};

} // namespace

frame_rx::sptr frame_rx::make(const dsp::RxSettings& settings, bool payload_hex)
{
    return gnuradio::make_block_sptr<FrameRx>(settings, payload_hex);
}

} // namespace gr::fscss
