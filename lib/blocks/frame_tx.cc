// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fscss/link_blocks.h>

#include "blocks/pdu.h"
#include "blocks/streams.h"
#include "blocks/tx_request.h"
#include "dsp/require.h"

#include <gnuradio/fscss/dsp/transmitter.h>

#include <condition_variable>
#include <deque>

namespace gr::fscss
{

namespace
{

constexpr std::size_t max_waiting = 64; ///< payloads from send()

// What a receiver may need after a frame's end before it gives the frame.
constexpr int tail_symbols = 4;
constexpr int tail_chips = 4096;

/// All that a setter can change. Each burst keeps the one that it began with.
struct Setup {
    Setup(const dsp::TxSettings& settings, std::optional<double> gap, bool burst_tags,
          int pad_multiple)
        : settings(settings), transmitter(settings), gap(gap), burst_tags(burst_tags),
          pad_multiple(pad_multiple)
    {
        dsp::require_range("gap", gap.value_or(0), 0, 86400, " s");
        dsp::require_range("pad multiple", pad_multiple, 1, 1 << 30, " samples");
    }

    std::int64_t gap_samples() const
    {
        return std::llround(gap.value_or(0) * settings.sample_rate);
    }

    /// A radio that follows burst tags must get no samples between bursts.
    std::int64_t tail_samples() const
    {
        const int chips = gap || burst_tags ? 0 : (tail_symbols << settings.sf) + tail_chips;
        return std::ceil(chips * settings.sample_rate / settings.bandwidth);
    }

    dsp::TxSettings settings;
    dsp::Transmitter transmitter;
    std::optional<double> gap; ///< s
    bool burst_tags;
    int pad_multiple;
};

class FrameTx : public frame_tx
{
public:
    explicit FrameTx(std::shared_ptr<Setup> setup)
        : gr::block("frame_tx", no_stream(), one_stream<dsp::Sample>()), burst_(setup),
          setup_(setup)
    {
        set_min_output_buffer(0, 1 << 15); // fewer turns of the scheduler
        message_port_register_in(port_);
        set_msg_handler(port_, [this](const pmt::pmt_t& message) { accept(message); });
    }

    void configure(const dsp::TxSettings& settings, std::optional<double> gap, bool burst_tags,
                   int pad_multiple) override
    {
        const auto setup = std::make_shared<Setup>(settings, gap, burst_tags, pad_multiple);
        const std::lock_guard lock(mutex_);
        setup_ = setup;
    }

    bool send(const dsp::Bytes& payload, double timeout, const pmt::pmt_t& metadata) override
    {
        TxRequest request(payload, metadata);
        setup_for(request);
        {
            std::unique_lock lock(mutex_);
            const auto has_room = [this] { return !running_ || requests_.size() < max_waiting; };
            if (!room_.wait_for(lock, std::chrono::duration<double>(timeout), has_room))
                return false;
            requests_.push_back(std::move(request));
        }
        wake();
        return true;
    }

    void finish() override
    {
        finishing_ = true;
        wake();
    }

    void set_duty_cycle(std::optional<double> share) override
    {
        dsp::require(!share || (*share > 0 && *share <= 1),
                     "duty cycle must be above 0 and at most 1, not ", share.value_or(1));
        duty_cycle_ = share.value_or(1);
    }

private:
    void wake() { _post(port_, pmt::PMT_NIL); }

    bool start() override { return set_running(true); }
    bool stop() override { return set_running(false); }

    bool set_running(bool running)
    {
        const std::lock_guard lock(mutex_);
        running_ = running;
        room_.notify_all();
        return true;
    }

    /// Throws std::invalid_argument if the present settings cannot send it.
    std::shared_ptr<Setup> setup_for(const TxRequest& request)
    {
        std::unique_lock lock(mutex_);
        std::shared_ptr<Setup> setup = setup_;
        lock.unlock();
        if (request.changes_settings())
            setup = std::make_shared<Setup>(request.applied_to(setup->settings), setup->gap,
                                            setup->burst_tags, setup->pad_multiple);
        setup->transmitter.info(request.payload.size());
        return setup;
    }

    void accept(const pmt::pmt_t& message)
    {
        if (pmt::is_null(message))
            return;
        try {
            TxRequest request(payload_of(message),
                              pmt::is_pair(message) ? pmt::car(message) : pmt::PMT_NIL);
            const std::lock_guard lock(mutex_);
            requests_.push_back(std::move(request));
        } catch (const std::invalid_argument& error) {
            d_logger->error("not sent: {}", error.what());
        }
    }

    std::optional<TxRequest> next_request()
    {
        // The news that our feeder has ended can overtake its last messages.
        while (const pmt::pmt_t message = delete_head_nowait(port_))
            accept(message);
        const std::lock_guard lock(mutex_);
        if (requests_.empty())
            return {};
        TxRequest request = std::move(requests_.front());
        requests_.pop_front();
        room_.notify_all();
        return request;
    }

    bool begin_burst(std::uint64_t first)
    {
        while (const std::optional<TxRequest> request = next_request()) {
            try {
                burst_ = setup_for(*request);
            } catch (const std::invalid_argument& error) {
                d_logger->error("not sent: {}", error.what());
                continue;
            }
            burst_->transmitter.start(request->payload);
            const double pause = burst_->transmitter.remaining() * (1 / duty_cycle_ - 1);
            zeros_ = std::max<std::int64_t>(burst_->gap_samples(), std::ceil(pause));
            tail_ = std::max(tail_, burst_->transmitter.remaining() + burst_->tail_samples());
            if ((in_tagged_burst_ = burst_->burst_tags))
                add_item_tag(0, first, pmt::intern("tx_sob"), pmt::PMT_T);
            if (request->time)
                add_item_tag(0, first, pmt::intern("tx_time"), *request->time);
            return true;
        }
        return false;
    }

    int general_work(int room, gr_vector_int&, gr_vector_const_void_star&,
                     gr_vector_void_star& outputs) override
    {
        const std::uint64_t first = nitems_written(0);
        if (burst_->transmitter.remaining() + zeros_ == 0) {
            const bool last_chance = finishing_ || finished();
            if (!begin_burst(first)) {
                // The tail goes in pieces, so that a new payload can cut it short.
                const int multiple = burst_->pad_multiple;
                zeros_ = tail_ > 0 && !last_chance ? std::min<std::int64_t>(tail_, room)
                                                   : (multiple - first % multiple) % multiple;
                if (zeros_ == 0)
                    return last_chance ? WORK_DONE : 0;
            }
        }
        auto* out = static_cast<dsp::Sample*>(outputs[0]);
        const int signal = burst_->transmitter.read(out, room);
        const int silence = std::min<std::int64_t>(room - signal, zeros_);
        std::fill_n(out + signal, silence, 0);
        zeros_ -= silence;
        tail_ -= signal + silence;
        // The gap belongs to the burst: a USRP would not wait for it otherwise.
        if (burst_->transmitter.remaining() + zeros_ == 0 && std::exchange(in_tagged_burst_, false))
            add_item_tag(0, first + signal + silence - 1, pmt::intern("tx_eob"), pmt::PMT_T);
        return signal + silence;
    }

    const pmt::pmt_t port_ = pmt::intern("in");
    std::shared_ptr<Setup> burst_;
    std::int64_t zeros_ = 0; ///< samples that must follow it
    std::int64_t tail_ = 0;  ///< samples until a receiver has given every frame so far
    bool in_tagged_burst_ = false;

    std::mutex mutex_;
    std::condition_variable room_;
    std::shared_ptr<Setup> setup_;
    std::deque<TxRequest> requests_;
    bool running_ = false;
    std::atomic<bool> finishing_ = false;
    std::atomic<double> duty_cycle_ = 1;
};

} // namespace

frame_tx::sptr frame_tx::make(const dsp::TxSettings& settings, std::optional<double> gap,
                              bool burst_tags, int pad_multiple)
{
    return gnuradio::make_block_sptr<FrameTx>(
        std::make_shared<Setup>(settings, gap, burst_tags, pad_multiple));
}

} // namespace gr::fscss
