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
/// one's beginning, so any short run of samples lies in one piece.
class History
{
public:
    static constexpr int longest_find = 576; ///< samples

    History() { clear(); }

    void clear();
    void append(const Sample* samples, std::size_t count);

    /// Nothing before this sample will be asked for.
    void forget_before(std::int64_t sample);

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
    static constexpr std::size_t page_size = 8192; ///< samples; smaller ones repeat a larger share

    /// Not aligned: glibc seldom finds a freed aligned block again, and the heap would grow.
    struct Page {
        float parts[2 * (page_size + longest_find)]; ///< not Samples, which would be zeroed
    };

    Sample* start_of(std::size_t page) const
    {
        return reinterpret_cast<Sample*>(pages_[page]->parts);
    }

    Sample* at(std::int64_t sample) const
    {
        const std::size_t place = sample - first_;
        return start_of(place / page_size) + place % page_size;
    }

    std::int64_t first_ = 0, end_ = 0;
    std::deque<std::unique_ptr<Page>> pages_;
    std::unique_ptr<Page> spare_;
};

} // namespace gr::fscss::dsp
