// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fscss/link_blocks.h>

#include "blocks/loss_log.h"
#include "blocks/pdu.h"
#include "blocks/pdu_publisher.h"
#include "blocks/radio_tags.h"
#include "dsp/band/lag_meter.h"

#include <chrono>

namespace gr::fscss
{

namespace
{

/// Samples. With many channels, each call first has to bring every channel's data into the cache.
constexpr int band_batch = 1 << 19;

/// To follow its lag, the block has a buffer of two batches in which that can grow.
constexpr double paced_batch_time = 1, longest_batch = 1 << 22;

int batch_for(const dsp::RxSettings& settings, int usual)
{
    const int batch = settings.channels.size() > 1 ? band_batch : usual;
    if (settings.effort != "auto")
        return batch;
    return std::clamp<double>(paced_batch_time * settings.sample_rate, batch, longest_batch);
}

double steady_seconds()
{
    const auto now = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(now.time_since_epoch()).count();
}

class FrameRx : public frame_rx, public PduPublisher
{
public:
    FrameRx(const dsp::RxSettings& settings, bool payload_hex)
        : gr::block("frame_rx", one_stream<dsp::Sample>(), no_stream()),
          PduPublisher(batch_for(settings, usual_batch)), receiver_(settings)
    {
        payload_hex_ = payload_hex;
        message_port_register_out(damaged_port_);
    }

    void configure(const dsp::RxSettings& settings) override { receiver_.change(settings); }
    void set_payload_hex(bool payload_hex) override { payload_hex_ = payload_hex; }
    dsp::ReceiverStats stats() const override { return receiver_.stats(); }

private:
    int portion(int waiting) override
    {
        const std::optional<double> rate = receiver_.paced_rate();
        if (!rate)
            return waiting;
        const int count = std::min<double>(waiting, std::ceil(meter_.longest_block * *rate));
        // Behind a buffer that is filling up, more may wait.
        std::optional<double> backlog;
        if (waiting < int(detail()->input(0)->buffer()->bufsize() / 2))
            backlog = waiting / *rate;
        receiver_.set_lag(meter_.measure(steady_seconds(), count / *rate, backlog));
        return count;
    }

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
    dsp::LagMeter meter_;
    LossLog losses_;
};

} // namespace

frame_rx::sptr frame_rx::make(const dsp::RxSettings& settings, bool payload_hex)
{
    return gnuradio::make_block_sptr<FrameRx>(settings, payload_hex);
}

} // namespace gr::fscss
