// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/restarts.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <mutex>
#include <utility>

namespace gr::fscss
{

namespace
{

Backlog backlog_of(gr::buffer_reader& reader)
{
    // The other kind may lie in another device's memory.
    if (reader.buffer()->get_mapping_type() != gr::buffer_mapping_type::double_mapped)
        return {};
    Backlog backlog;
    backlog.items = reader.items_available();
    const auto* first = static_cast<const char*>(reader.read_pointer());
    backlog.bytes.assign(first, first + backlog.items * reader.get_sizeof_item());
    const std::uint64_t read = reader.nitems_read();
    reader.get_tags_in_range(backlog.tags, read, read + backlog.items, -1);
    for (gr::tag_t& tag : backlog.tags)
        tag.offset -= read;
    return backlog;
}

} // namespace

RestartableBlock::Copy RestartableBlock::copy_of(const gr::buffer_sptr& buffer)
{
    Copy copy{buffer, {}, {}};
    for (std::size_t i = 0; i < buffer->nreaders(); ++i) {
        gr::buffer_reader* reader = buffer->reader(i);
        if ((copy.unread[reader] = reader->items_available()) > copy.backlog.items)
            copy.backlog = backlog_of(*reader);
    }
    return copy;
}

void RestartableBlock::refill(const Copy& copy, gr::buffer& buffer)
{
    // The writer and each reader may come here, on their own threads. The first does it.
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    const Backlog& backlog = copy.backlog;
    if (copy.buffer.lock().get() != &buffer || buffer.nitems_written() > 0 || !backlog.items)
        return;
    std::copy(backlog.bytes.begin(), backlog.bytes.end(),
              static_cast<char*>(buffer.write_pointer()));
    buffer.space_available(); // its first call prunes tags by the count from before the reset
    buffer.update_write_pointer(backlog.items);
    for (const gr::tag_t& tag : backlog.tags)
        buffer.add_item_tag(tag);
    for (std::size_t i = 0; i < buffer.nreaders(); ++i) {
        const auto known = copy.unread.find(buffer.reader(i));
        const int unread = known == copy.unread.end() ? 0 : known->second;
        buffer.reader(i)->update_read_pointer(backlog.items - unread);
    }
}

bool RestartableBlock::will_be_refilled(gr::buffer& buffer)
try {
    for (std::size_t i = 0; i < buffer.nreaders(); ++i) {
        const auto other = std::dynamic_pointer_cast<RestartableBlock>(buffer.reader(i)->link());
        if (other && other->input_ == Input::refilled)
            return true;
    }
    return std::dynamic_pointer_cast<RestartableBlock>(buffer.link()) != nullptr;
} catch (const std::bad_weak_ptr&) { // a block of an earlier flowgraph
    return false;
}

bool RestartableBlock::check_topology(int, int)
{
    if (const gr::buffer_reader_sptr reader = reader_.lock()) {
        if (input_ == Input::refilled)
            before_ = copy_of(reader->buffer());
        else if (!will_be_refilled(*reader->buffer()))
            own_backlog_ = backlog_of(*reader);
    }
    if (detail() && detail()->noutputs()) {
        after_ = copy_of(detail()->output(0));
        // GNU Radio notes a buffer's size as its limit, and then ignores our minimum with a
        // warning.
        if (max_output_buffer(0) == min_output_buffer(0))
            set_max_output_buffer(0, -1);
    }
    return true;
}

bool RestartableBlock::start()
{
    const Copy before = std::exchange(before_, {}), after = std::exchange(after_, {});
    Start start{true, after.backlog.items, std::exchange(own_backlog_, std::nullopt)};
    if (detail()->noutputs()) {
        start.goes_on = after.buffer.lock() == detail()->output(0);
        refill(after, *detail()->output(0));
    }
    if (detail()->ninputs()) {
        const gr::buffer_reader_sptr reader = detail()->input(0);
        start.goes_on &= std::exchange(reader_, reader).lock() == reader;
        refill(before, *reader->buffer());
        if (!start.goes_on)
            start.handed_over.reset();
    }
    starting(start);
    return true;
}

} // namespace gr::fscss
