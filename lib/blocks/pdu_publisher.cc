// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/pdu_publisher.h"

#include <gnuradio/block_registry.h>

#include <boost/thread/thread.hpp>

#include <thread>

namespace gr::fscss
{

namespace
{

constexpr std::size_t max_backlog = 1024; ///< messages; GNU Radio's queues have no limit
constexpr int patience_ms = 2000;         ///< with a subscriber that takes nothing

} // namespace

PduPublisher::PduPublisher(int batch) : batch_(batch)
{
    message_port_register_out(out_port_);
    stop();
}

// GNU Radio sizes the buffer before a block by its relative rate. A long one halves the
// scheduler's share of the time. While the block runs, that rate would make it wait for input.

bool PduPublisher::start()
{
    held_ = 0;
    set_relative_rate(1, 1);
    return true;
}

bool PduPublisher::stop()
{
    set_relative_rate(1, batch_);
    return true;
}

void PduPublisher::publish(const pmt::pmt_t& port, const pmt::pmt_t& pdu)
{
    message_port_pub(port, pdu);
    wait_for_subscribers(port, max_backlog);
}

void PduPublisher::forecast(int, gr_vector_int& required)
{
    required[0] = input_closed(*this) ? 1 : held_ + 1;
}

int PduPublisher::general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                               gr_vector_void_star&)
{
    const int item_size = input_signature()->sizeof_stream_item(0);
    take(static_cast<const char*>(inputs[0]) + held_ * item_size, available[0] - held_,
         nitems_read(0) + held_);
    held_ = input_ends_with(*this, available[0]) ? 0 : 1;
    if (held_ == 0) {
        end_stream();
        // A subscriber may otherwise see the news of our end before our last message.
        const pmt::pmt_t ports = message_ports_out();
        for (std::size_t i = 0; i < pmt::length(ports); ++i)
            wait_for_subscribers(pmt::vector_ref(ports, i), 0);
    }
    consume_each(available[0] - held_);
    return 0;
}

void PduPublisher::wait_for_subscribers(const pmt::pmt_t& port, std::size_t backlog)
{
    for (pmt::pmt_t rest = message_subscribers(port); pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const auto subscriber = global_block_registry.block_lookup(pmt::caar(rest));
        const pmt::pmt_t its_port = pmt::cdar(rest);
        std::size_t waiting = subscriber->nmsgs(its_port);
        for (int idle_ms = 0; waiting > backlog && keeping_up_;) {
            boost::this_thread::interruption_point();
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
            const std::size_t before = std::exchange(waiting, subscriber->nmsgs(its_port));
            idle_ms = waiting < before ? 0 : idle_ms + 1;
            keeping_up_ = idle_ms < patience_ms;
        }
    }
}

} // namespace gr::fscss
