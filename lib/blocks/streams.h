// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

namespace gr::fscss
{

template <class Item>
gr::io_signature::sptr one_stream(int vector_length = 1)
{
    return gr::io_signature::make(1, 1, sizeof(Item) * vector_length);
}

inline gr::io_signature::sptr no_stream()
{
    return gr::io_signature::make(0, 0, 0);
}

// GNU Radio gives a block no turn after its input has ended. These let it see the end coming.

inline bool input_closed(const gr::block& block)
{
    return block.detail()->input(0)->done();
}

/// Whether the items offered to this turn are the last that will come.
inline bool input_ends_with(const gr::block& block, int items)
{
    return input_closed(block) && block.detail()->input(0)->items_available() == items;
}

/// Returns false if the input ends with no item. lock() and stop() end the wait by an exception.
inline bool wait_for_input(const gr::block& block)
{
    // Nothing is signalled when another reader of the same buffer ends it.
    const boost::posix_time::milliseconds look_again(250);
    gr::tpb_detail& signals = block.detail()->d_tpb;
    gr::thread::scoped_lock lock(signals.mutex);
    while (!input_closed(block) && block.detail()->input(0)->items_available() == 0)
        signals.input_cond.timed_wait(lock, look_again);
    return !input_ends_with(block, 0);
}

} // namespace gr::fscss
