// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/types.h>

#include <deque>
#include <memory>

namespace gr::fscss::dsp
{

/// The latest stretch of the channel, at two samples a chip, less the frames that were cancelled
/// from it. Silence precedes sample 0.
///
/// It is kept in pages, so that forgetting moves nothing. Each page ends with a copy of the next
/// one's beginning, so any short run of samples lies in one piece. Pages that will seldom be read
/// can be packed into a quarter of their size, and unpack themselves if they are.
class History
{
public:
    static constexpr int longest_find = 576; ///< samples

    History() { clear(); }

    void clear();
    void append(const Sample* samples, std::size_t count);

    /// Nothing before this sample will be asked for.
    void forget_before(std::int64_t sample);

    /// Round the pages before this sample to eight bits, where that adds noise of less than a
    /// thousandth of a chip's `noise`. It ends the life of what find() has returned.
    void pack_before(std::int64_t sample, double noise);

    std::int64_t begin() const { return first_; }

    /// One past the latest sample.
    std::int64_t end() const { return end_; }

    /// Null if any of the samples is forgotten or still to come.
    const Sample* find(std::int64_t first, int count) const
    {
        return first < first_ || first + count > end_ ? nullptr : at(first);
    }

    // These two take any stretch between begin() and end().
    std::vector<Sample> read(std::int64_t first, std::size_t count) const;
    void write(std::int64_t first, const Sample* samples, std::size_t count);

private:
    static constexpr std::size_t page_size = 4096; ///< samples; smaller ones repeat a larger share

    static constexpr int page_parts = 2 * (page_size + longest_find);

    struct Plain {
        /// Aligned to a cache line by hand: glibc seldom finds a freed aligned block again, and the
        /// heap would grow.
        float* parts()
        {
            return room + -reinterpret_cast<std::uintptr_t>(room) % 64 / sizeof(float);
        }

        float room[page_parts + 16]; ///< not Samples, which would be zeroed
    };
    struct Packed {
        std::int8_t parts[page_parts];
        float step;
    };

    /// It has either form, or both.
    struct Page {
        std::unique_ptr<Plain> plain;
        std::unique_ptr<Packed> packed;
        bool too_loud = false; ///< to be packed
    };

    void pack(Page& page, float step);
    void unpack(Page& page) const;
    Sample* to_write(std::size_t page);

    Sample* start_of(std::size_t index) const
    {
        Page& page = pages_[index];
        if (!page.plain)
            unpack(page);
        return reinterpret_cast<Sample*>(page.plain->parts());
    }

    Sample* at(std::int64_t sample) const
    {
        const std::size_t place = sample - first_;
        return start_of(place / page_size) + place % page_size;
    }

    std::int64_t first_ = 0, end_ = 0;
    mutable std::deque<Page> pages_;
    Page spare_; ///< memory that is kept for the next page
};

} // namespace gr::fscss::dsp
