// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/vector/stream_loops.h"

#include <volk/volk_alloc.hh>

namespace gr::fscss::dsp::scan
{

/// Room for `count` items and a stride more, aligned. Callers keep `items` for each thread, so that
/// hundreds of searches share one place in the cache.
template <class Item>
Item* room_in(volk::vector<Item>& items, std::size_t count)
{
    if (items.size() < count + stream_loops::stride)
        items.resize(count + stream_loops::stride);
    return items.data();
}

} // namespace gr::fscss::dsp::scan
