// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/history.h"

#include <algorithm>

namespace gr::fscss::dsp
{

void History::clear()
{
    const std::vector<Sample> silence(2 * longest_find);
    pages_.clear();
    first_ = end_ = -std::int64_t(silence.size());
    append(silence.data(), silence.size());
}

void History::append(const Sample* samples, std::size_t count)
{
    end_ += count;
    while (pages_.size() * page_size < std::size_t(end_ - first_))
        pages_.emplace_back(spare_ ? spare_.release() : new Page);
    write(end_ - count, samples, count);
}

void History::forget_before(std::int64_t sample)
{
    for (; first_ + std::int64_t(page_size) <= std::min(sample, end_); first_ += page_size) {
        spare_ = std::move(pages_.front());
        pages_.pop_front();
    }
}

std::vector<Sample> History::read(std::int64_t first, std::size_t count) const
{
    std::vector<Sample> samples;
    samples.reserve(count);
    while (samples.size() < count) {
        const std::int64_t next = first + samples.size();
        const std::size_t room = page_size - (next - first_) % page_size;
        samples.insert(samples.end(), at(next), at(next) + std::min(count - samples.size(), room));
    }
    return samples;
}

void History::write(std::int64_t first, const Sample* samples, std::size_t count)
{
    for (std::size_t place = first - first_; count > 0;) {
        const std::size_t page = place / page_size, offset = place % page_size;
        const std::size_t taken = std::min(count, page_size - offset);
        std::copy_n(samples, taken, start_of(page) + offset);
        if (page > 0 && offset < longest_find)
            std::copy_n(samples, std::min(taken, longest_find - offset),
                        start_of(page - 1) + page_size + offset);
        samples += taken;
        place += taken;
        count -= taken;
    }
}

} // namespace gr::fscss::dsp
