// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/pdu_publisher.h"

#include "blocks/pdu.h"

#include <gnuradio/block_registry.h>

#include <boost/thread/thread.hpp>

#include <thread>

namespace gr::fscss
{

namespace
{

constexpr std::size_t max_backlog = 1024; ///< messages; GNU Radio's queues have no limit
constexpr int patience_ms = 2000;         ///< with a subscriber that takes nothing

/// A stalled subscriber may be waiting for our own input to move. So each time that patience runs
/// out, it is allowed more messages: these at first, and then twice as many.
constexpr std::size_t first_allowance = 16;

constexpr double symbol_overhead = 120;     ///< bytes that GNU Radio keeps beside a string's own
constexpr double first_leak_warning = 10e6; ///< bytes

bool has_ended(gr::basic_block& subscriber)
{
    auto* block = dynamic_cast<gr::block*>(&subscriber);
    return !block || !block->detail() || block->detail()->done() ||
           (block->detail()->noutputs() == 0 && block->finished());
}

/// By lock() or stop(). The exception that they raise must not pass through general_work(): GNU
/// Radio would count the input's buffer as in use for good, and its writer would hang.
bool is_halted()
{
    return boost::this_thread::interruption_requested();
}

/// Returns false if the subscriber has stalled. A halt ends the wait.
bool wait_until_at_most(std::size_t backlog, gr::basic_block& subscriber, const pmt::pmt_t& port)
{
    std::size_t waiting = subscriber.nmsgs(port);
    for (int idle_ms = 0; waiting > backlog && !is_halted();) {
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
        const std::size_t before = std::exchange(waiting, subscriber.nmsgs(port));
        idle_ms = waiting < before ? 0 : idle_ms + 1;
        if (idle_ms == patience_ms)
            return false;
    }
    return true;
}

} // namespace

PduPublisher::PduPublisher(int batch)
    : RestartableBlock(Input::handed_over), batch_(batch), next_warning_(first_leak_warning)
{
    message_port_register_out(out_port_);
    message_port_register_in(started_port_);
    set_msg_handler(started_port_, [this](const pmt::pmt_t&) { end_if_no_input_comes(); });
    stop();
}

// GNU Radio sizes the buffer before a block by its relative rate. A long one halves the
// scheduler's share of the time. While the block runs, that rate would make it wait for input.

void PduPublisher::starting(const Start& start)
{
    set_relative_rate(1, 1);
    _post(started_port_, pmt::PMT_T);
    if (!start.goes_on) {
        held_ = 0;
        if (std::exchange(has_run_, true))
            close_stopped_run();
    }
    if (!start.handed_over)
        return;
    const Backlog& backlog = *start.handed_over;
    const int taken = std::min(std::exchange(held_, 0), backlog.items);
    std::vector<gr::tag_t> tags;
    std::copy_if(backlog.tags.begin(), backlog.tags.end(), std::back_inserter(tags),
                 [taken](const gr::tag_t& tag) { return tag.offset >= std::uint64_t(taken); });
    take(backlog.bytes.data() + taken * input_signature()->sizeof_stream_item(0),
         backlog.items - taken, taken, tags);
}

void PduPublisher::end_if_no_input_comes()
{
    if (!wait_for_input(*this))
        end_and_deliver();
    boost::this_thread::interruption_point(); // or a halt would pass for the end
}

void PduPublisher::end_and_deliver()
{
    end_stream();
    wait_for_subscribers(true); // or one may see the news of our end before our last message
}

bool PduPublisher::stop()
{
    set_relative_rate(1, batch_);
    return true;
}

void PduPublisher::publish(const pmt::pmt_t& port, const pmt::pmt_t& metadata,
                           const dsp::Bytes& payload)
{
    const bool hex = payload_hex_;
    message_port_pub(port, make_pdu(metadata, payload, hex));
    has_published_ = true;
    if (hex && (leaked_ += 2 * payload.size() + symbol_overhead) >= next_warning_) {
        d_logger->warn("payload_hex has cost up to {:.0f} MB, since GNU Radio never frees a "
                       "string: turn it off for a long run",
                       leaked_ / 1e6);
        next_warning_ *= 10;
    }
}

void PduPublisher::forecast(int, gr_vector_int& required)
{
    required[0] = input_closed(*this) ? 1 : held_ + 1;
}

int PduPublisher::general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                               gr_vector_void_star&)
{
    // Before the input is touched, so that a lock() during the wait repeats and loses nothing.
    if (has_published_)
        wait_for_subscribers(false);
    if (is_halted())
        return 0;
    has_published_ = false;

    const int item_size = input_signature()->sizeof_stream_item(0);
    const int count = held_ + portion(available[0] - held_);
    std::vector<gr::tag_t> tags;
    get_tags_in_window(tags, 0, held_, count);
    take(static_cast<const char*>(inputs[0]) + held_ * item_size, count - held_,
         nitems_read(0) + held_, tags);
    const bool is_last = input_ends_with(*this, count);
    held_ = 1;
    consume_each(count - held_);
    if (is_last) {
        end_and_deliver();
        consume_each(std::exchange(held_, 0));
    }
    return 0;
}

std::vector<PduPublisher::Subscriber> PduPublisher::subscribers()
{
    std::vector<Subscriber> all;
    const pmt::pmt_t ports = message_ports_out();
    for (std::size_t i = 0; i < pmt::length(ports); ++i)
        for (pmt::pmt_t rest = message_subscribers(pmt::vector_ref(ports, i)); pmt::is_pair(rest);
             rest = pmt::cdr(rest))
            all.push_back({global_block_registry.block_lookup(pmt::caar(rest)), pmt::cdar(rest)});
    return all;
}

void PduPublisher::close_stopped_run()
{
    // The news of our end may have come too late for that run, and would end a subscriber now.
    for (const Subscriber& subscriber : subscribers())
        while (subscriber.block->delete_head_nowait(pmt::intern("system"))) {
        }
    end_stream();
}

void PduPublisher::wait_for_subscribers(bool until_empty)
{
    for (const auto& [block, port] : subscribers()) {
        if (has_ended(*block))
            continue;
        if (until_empty)
            wait_until_at_most(0, *block, port);
        else
            hold_back_for(*block, port);
    }
}

void PduPublisher::hold_back_for(gr::basic_block& subscriber, const pmt::pmt_t& port)
{
    std::size_t& allowance = allowances_[{subscriber.unique_id(), port}];
    if (subscriber.nmsgs(port) <= max_backlog / 2)
        allowance = 0;
    if (wait_until_at_most(max_backlog + allowance, subscriber, port))
        return;
    if (allowance == 0)
        d_logger->warn("{} has stalled with {} frames waiting, and holds the samples back",
                       subscriber.alias(), subscriber.nmsgs(port));
    const std::size_t waiting = std::max(max_backlog, subscriber.nmsgs(port));
    allowance = std::max({first_allowance, 2 * allowance, waiting - max_backlog});
}

} // namespace gr::fscss
