// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fscss/link_blocks.h>

#include "blocks/loss_log.h"
#include "blocks/pdu.h"
#include "blocks/radio_tags.h"
#include "blocks/restarts.h"
#include "blocks/streams.h"

#include <deque>

namespace gr::fscss
{

namespace
{

dsp::RxSettings for_chips(dsp::RxSettings settings)
{
    settings.chips_only = true;
    return settings;
}

class PreambleSync : public preamble_sync, public RestartableBlock
{
public:
    explicit PreambleSync(const dsp::RxSettings& settings)
        : gr::block("preamble_sync", one_stream<dsp::Sample>(), one_stream<dsp::Sample>()),
          RestartableBlock(Input::handed_over), receiver_(for_chips(settings))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    void configure(const dsp::RxSettings& settings) override
    {
        receiver_.change(for_chips(settings));
    }

private:
    void starting(const Start& start) override
    {
        if (const std::optional<Backlog>& backlog = start.handed_over)
            keep(feed_tagged(receiver_, backlog->bytes.data(), backlog->items, 0, backlog->tags));
        if (start.goes_on)
            return;
        written_ = 0; // the rest of a frame is of no use
        flushed_ = false;
        if (std::exchange(has_run_, true))
            keep(receiver_.flush()); // in case that run was stopped
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool must_flush = !flushed_ && input_closed(*this);
        required[0] = frames_.empty() && !must_flush ? 1 : 0;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (frames_.empty()) {
            const std::uint64_t first = nitems_read(0);
            const int count = available[0];
            std::vector<gr::tag_t> tags;
            get_tags_in_window(tags, 0, 0, count);
            keep(feed_tagged(receiver_, inputs[0], count, first, tags));
            if ((flushed_ = input_ends_with(*this, count)))
                keep(receiver_.flush());
            consume_each(count);
            for (const std::string& line : losses_.lines(receiver_.stats(), flushed_))
                d_logger->warn("{}", line);
        }
        if (frames_.empty())
            return flushed_ ? WORK_DONE : 0;

        const dsp::Frame& frame = frames_.front();
        if (written_ == 0)
            add_item_tag(0, nitems_written(0), pmt::intern("frame"), metadata_of(frame));
        const int count = std::min<std::size_t>(room, frame.chips.size() - written_);
        std::copy_n(&frame.chips[written_], count, static_cast<dsp::Sample*>(outputs[0]));
        if ((written_ += count) == frame.chips.size()) {
            frames_.pop_front();
            written_ = 0;
        }
        return count;
    }

    void keep(std::vector<dsp::Frame> frames)
    {
        std::move(frames.begin(), frames.end(), std::back_inserter(frames_));
    }

    LiveReceiver receiver_;
    LossLog losses_;
    std::deque<dsp::Frame> frames_;
    std::size_t written_ = 0; ///< chips of the first frame
    bool has_run_ = false, flushed_ = false;
};

} // namespace

preamble_sync::sptr preamble_sync::make(const dsp::RxSettings& settings)
{
    return gnuradio::make_block_sptr<PreambleSync>(settings);
}

} // namespace gr::fscss
