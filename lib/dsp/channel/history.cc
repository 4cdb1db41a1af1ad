// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/history.h"

#include "dsp/vector/stream_loops.h"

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
        pages_.emplace_back().plain.reset(spare_.plain ? spare_.plain.release() : new Plain);
    write(end_ - count, samples, count);
}

void History::forget_before(std::int64_t sample)
{
    for (; first_ + std::int64_t(page_size) <= std::min(sample, end_); first_ += page_size) {
        spare_ = std::move(pages_.front());
        pages_.pop_front();
    }
}

void History::pack_before(std::int64_t sample, double noise)
{
    // Rounding adds a twelfth of the step's square to each part, and half of that is in the band.
    const double coarsest_step = std::sqrt(12e-3 * noise);
    const std::int64_t whole =
        (std::min(sample, end_ - longest_find) - first_) / std::int64_t(page_size);
    for (std::int64_t index = 0; index < whole; ++index) {
        Page& page = pages_[index];
        if (!page.packed && !page.too_loud && coarsest_step > 1e-30)
            pack(page, coarsest_step);
        if (page.packed)
            page.plain.reset();
    }
}

void History::pack(Page& page, float step)
{
    std::unique_ptr<Packed> packed(spare_.packed ? spare_.packed.release() : new Packed);
    packed->step = step;
    const float largest =
        stream_loops::narrow(page.plain->parts(), page_parts, 1 / step, packed->parts);
    page.too_loud = !(largest <= INT8_MAX * step);
    (page.too_loud ? spare_ : page).packed = std::move(packed);
}

void History::unpack(Page& page) const
{
    page.plain.reset(new Plain);
    stream_loops::widen(page.packed->parts, page_parts, page.packed->step, page.plain->parts());
}

Sample* History::to_write(std::size_t page)
{
    Sample* samples = start_of(page);
    pages_[page].packed.reset();
    pages_[page].too_loud = false;
    return samples;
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
        std::copy_n(samples, taken, to_write(page) + offset);
        if (page > 0 && offset < longest_find)
            std::copy_n(samples, std::min(taken, longest_find - offset),
                        to_write(page - 1) + page_size + offset);
        samples += taken;
        place += taken;
        count -= taken;
    }
}

} // namespace gr::fscss::dsp
