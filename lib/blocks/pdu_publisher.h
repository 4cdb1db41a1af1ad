// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/streams.h"

namespace gr::fscss
{

/// A block that takes a stream and publishes PDUs, up to the stream's very end.
class PduPublisher : virtual public gr::block
{
protected:
    static constexpr int usual_batch = 1 << 15;

    /// Up to `batch` items come at a time when the block falls behind.
    explicit PduPublisher(int batch = usual_batch);

    /// `first` is the first item's place in the stream.
    virtual void take(const void* items, int count, std::uint64_t first) = 0;
    virtual void end_stream() {}

    void publish(const pmt::pmt_t& port, const pmt::pmt_t& pdu);

    const pmt::pmt_t out_port_ = pmt::intern("out");

private:
    void forecast(int, gr_vector_int& required) final;
    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) final;
    bool start() final;
    bool stop() final;
    void wait_for_subscribers(const pmt::pmt_t& port, std::size_t backlog);

    int batch_;
    int held_ = 0; ///< items taken but not consumed: a sink with no input left gets no last turn
    bool keeping_up_ = true;
};

} // namespace gr::fscss
