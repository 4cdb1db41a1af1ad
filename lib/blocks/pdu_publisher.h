// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/restarts.h"
#include "blocks/streams.h"

#include <gnuradio/fscss/dsp/types.h>

#include <atomic>
#include <map>

namespace gr::fscss
{

/// A block that takes a stream and publishes PDUs, up to the stream's very end. A subscriber that
/// falls behind holds it back.
class PduPublisher : public RestartableBlock
{
protected:
    static constexpr int usual_batch = 1 << 17;

    /// Up to `batch` items come at a time when the block falls behind.
    explicit PduPublisher(int batch = usual_batch);

    /// The tags' offsets give the first item the place `first`.
    virtual void take(const void* items, int count, std::uint64_t first,
                      const std::vector<gr::tag_t>& tags) = 0;

    /// How many of the items that wait to take in this turn.
    virtual int portion(int waiting) { return waiting; }

    /// No more of the stream will come. It may be called again before the next one.
    virtual void end_stream() = 0;

    void publish(const pmt::pmt_t& port, const pmt::pmt_t& metadata, const dsp::Bytes& payload);

    const pmt::pmt_t out_port_ = pmt::intern("out");
    std::atomic<bool> payload_hex_ = true;

private:
    struct Subscriber {
        gr::basic_block_sptr block;
        pmt::pmt_t port;
    };

    void forecast(int, gr_vector_int& required) final;
    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) final;
    void starting(const Start& start) final;
    bool stop() final;
    void end_if_no_input_comes();
    void end_and_deliver();
    std::vector<Subscriber> subscribers();
    void close_stopped_run();
    void wait_for_subscribers(bool until_empty);
    void hold_back_for(gr::basic_block& subscriber, const pmt::pmt_t& port);

    /// unlock() can leave no item to hold. A message to itself gives the block a turn without one.
    const pmt::pmt_t started_port_ = pmt::intern("started");
    int batch_;
    int held_ = 0; ///< items taken but not consumed: a sink with no input left gets no last turn
    bool has_run_ = false;
    bool has_published_ = false; ///< since it last looked at the subscribers
    std::map<std::pair<long, pmt::pmt_t>, std::size_t> allowances_; ///< of stalled blocks' ports
    double leaked_ = 0, next_warning_;                              ///< bytes
};

} // namespace gr::fscss
