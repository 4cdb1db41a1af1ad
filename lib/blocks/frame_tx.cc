// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fscss/link_blocks.h>

#include "blocks/duty_cycle.h"
#include "blocks/pdu.h"
#include "blocks/restarts.h"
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

struct Begun {
    TxRequest request;
    std::int64_t end; ///< of its signal, in samples of the run
};

class FrameTx : public frame_tx, public RestartableBlock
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
            if (finish_ == Finish::in_earlier_run)
                finish_ = Finish::no;
        }
        wake();
        return true;
    }

    void finish() override
    {
        finish_ = Finish::yes;
        wake();
    }

    void set_duty_cycle(std::optional<double> share) override
    {
        require_duty_cycle(share);
        duty_cycle_ = share.value_or(1);
    }

    /// In place of delete. A publisher's subscription outlasts its flowgraph, and it throws if the
    /// subscriber is gone. So the block's name and port stay, and its buffer and tables go.
    static void retire(FrameTx* block)
    {
        new frame_tx::sptr(block); // the registry hands a block out through its owner
        if (const gr::block_detail_sptr detail = block->detail()) {
            detail->set_done(true);
            detail->set_output(0, nullptr);
        }
        block->burst_ = block->setup_ = nullptr;
        block->begun_ = {};
        block->requests_ = {};
        block->airtimes_ = {};
    }

private:
    /// A run that is stopped before its end leaves its payloads, and its finish(), to the next.
    /// It outlasts this block's own end, since a lock() or stop() may still come before the run's.
    enum class Finish { no, yes, in_earlier_run };

    void wake() { _post(port_, pmt::PMT_NIL); }

    void starting(const Start& start) override
    {
        const std::lock_guard lock(mutex_);
        running_ = true;
        if (start.goes_on)
            return;
        // Frames that a stop cut short are sent again. RX holds back one sample that it has taken.
        for (; !begun_.empty(); begun_.pop_back())
            if (begun_.back().end > written_ - std::max(0, start.unread - 1))
                requests_.push_front(std::move(begun_.back().request));
        lead_ = signal_ = zeros_ = tail_ = written_ = 0;
        in_tagged_burst_ = false;
        if (finish_ == Finish::in_earlier_run && requests_.empty())
            finish_ = Finish::no;
    }

    bool stop() override
    {
        const std::lock_guard lock(mutex_);
        running_ = false;
        if (finish_ == Finish::yes)
            finish_ = Finish::in_earlier_run;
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
        const double airtime = setup->transmitter.info(request.payload.size()).airtime;
        const double share = duty_cycle_;
        dsp::require(share == 1 || airtime <= share * DutyCycle::hour, "a frame of ", airtime,
                     " s is more than the ", share * DutyCycle::hour,
                     " s an hour that duty_cycle allows");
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
        while (std::optional<TxRequest> request = next_request()) {
            try {
                burst_ = setup_for(*request);
            } catch (const std::invalid_argument& error) {
                d_logger->error("not sent: {}", error.what());
                continue;
            }
            burst_->transmitter.start(request->payload);
            signal_ = burst_->transmitter.remaining();
            zeros_ = burst_->gap_samples();
            if (const double share = duty_cycle_; share < 1)
                keep_to(share);
            tail_ = std::max(tail_, lead_ + signal_ + burst_->tail_samples());
            if ((in_tagged_burst_ = burst_->burst_tags))
                add_tag(first, "tx_sob", pmt::PMT_T);
            begins_ = true;
            remember(std::move(*request));
            return true;
        }
        return false;
    }

    void remember(TxRequest request)
    {
        while (!begun_.empty() && begun_.front().end < written_ - detail()->output(0)->bufsize())
            begun_.pop_front();
        begun_.push_back({std::move(request), written_ + lead_ + signal_});
    }

    void add_tag(std::uint64_t offset, const char* key, const pmt::pmt_t& value)
    {
        add_item_tag(0, offset, pmt::intern(key), value);
    }

    /// The clock counts samples, so it stands while the block is idle, which only errs on the safe
    /// side. The pause follows its frame, so that a radio has waited it out before the next comes.
    void keep_to(double share)
    {
        const double rate = burst_->settings.sample_rate, airtime = signal_ / rate;
        const double wait = std::max(0.0, airtimes_.earliest_start(airtime, share) - clock_);
        lead_ = std::llround(wait * rate);
        zeros_ = std::max<std::int64_t>(zeros_, std::ceil(DutyCycle::pause_after(signal_, share)));
        airtimes_.count(clock_ + wait + airtime, airtime, share);
    }

    void tag_first_sample(std::uint64_t first)
    {
        if (!in_tagged_burst_)
            add_tag(first, "burst_samples", pmt::from_uint64(signal_));
        if (const std::optional<pmt::pmt_t>& time = begun_.back().request.time)
            add_tag(first, "tx_time", *time);
    }

    int general_work(int room, gr_vector_int&, gr_vector_const_void_star&,
                     gr_vector_void_star& outputs) override
    {
        const std::uint64_t first = nitems_written(0);
        if (signal_ + zeros_ == 0) {
            const bool last_chance = finish_ != Finish::no || finished();
            if (!begin_burst(first)) {
                // The tail goes in pieces, so that a new payload can cut it short.
                const int multiple = burst_->pad_multiple;
                zeros_ = tail_ > 0 && !last_chance ? std::min<std::int64_t>(tail_, room)
                                                   : (multiple - written_ % multiple) % multiple;
                if (zeros_ == 0)
                    return last_chance ? WORK_DONE : 0;
            }
        }
        const int count = write(static_cast<dsp::Sample*>(outputs[0]), room, first);
        written_ += count;
        tail_ -= count;
        clock_ += count / burst_->settings.sample_rate;
        // The gap belongs to the burst: a USRP would not wait for it otherwise.
        if (signal_ + zeros_ == 0 && std::exchange(in_tagged_burst_, false))
            add_tag(first + count - 1, "tx_eob", pmt::PMT_T);
        return count;
    }

    /// Some of the lead, the signal or the zeros.
    int write(dsp::Sample* out, int room, std::uint64_t first)
    {
        if (lead_ == 0 && signal_ > 0) {
            if (std::exchange(begins_, false))
                tag_first_sample(first);
            const int count = burst_->transmitter.read(out, room);
            signal_ -= count;
            return count;
        }
        std::int64_t& silence = lead_ > 0 ? lead_ : zeros_;
        const int count = std::min<std::int64_t>(room, silence);
        std::fill_n(out, count, 0);
        silence -= count;
        return count;
    }

    const pmt::pmt_t port_ = pmt::intern("in");
    std::shared_ptr<Setup> burst_;
    std::deque<Begun> begun_; ///< of which samples may still be unread; the last is the burst
    DutyCycle airtimes_;
    double clock_ = 0; ///< s

    // Samples.
    std::int64_t lead_ = 0;    ///< that the duty cycle still wants before the burst
    std::int64_t signal_ = 0;  ///< that are left of it
    std::int64_t zeros_ = 0;   ///< that must follow it
    std::int64_t tail_ = 0;    ///< until a receiver has given every frame so far
    std::int64_t written_ = 0; ///< in this run
    bool begins_ = false, in_tagged_burst_ = false;

    std::mutex mutex_;
    std::condition_variable room_;
    std::shared_ptr<Setup> setup_;
    std::deque<TxRequest> requests_;
    bool running_ = false;
    std::atomic<Finish> finish_ = Finish::no;
    std::atomic<double> duty_cycle_ = 1;
};

} // namespace

frame_tx::sptr frame_tx::make(const dsp::TxSettings& settings, std::optional<double> gap,
                              bool burst_tags, int pad_multiple)
{
    const auto setup = std::make_shared<Setup>(settings, gap, burst_tags, pad_multiple);
    return std::shared_ptr<FrameTx>(new FrameTx(setup), &FrameTx::retire);
}

} // namespace gr::fscss
