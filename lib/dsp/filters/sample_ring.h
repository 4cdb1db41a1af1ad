// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/filters/sample_buffer.h"

namespace gr::fscss::dsp
{

/// The latest stretch of a stream in a ring buffer, where forgetting moves nothing. Samples lie in
/// one piece from each multiple of `page` to the next.
class SampleRing : public SampleStore
{
public:
    static constexpr int page = 512; ///< samples

    /// A page of zeros precedes sample 0.
    SampleRing() : SampleStore(page, -page), kept_(-page) {}

    void append(const Sample* samples, std::size_t count)
    {
        if (const std::int64_t needed = end_ + count - kept_; needed > lap())
            grow((needed + page - 1) / page * page);
        for (std::size_t piece; count > 0; samples += piece, count -= piece) {
            if (end_ == first_ + lap())
                first_ = end_;
            piece = std::min<std::size_t>(count, first_ + lap() - end_);
            std::copy_n(samples, piece, at(end_));
            end_ += piece;
        }
    }

    /// Give the samples between two indices to a sink, in one call or two.
    void pass(std::int64_t from, std::int64_t to, const Sink& sink) const
    {
        const std::int64_t seam = std::clamp(first_, from, to);
        if (from < seam)
            sink(at(from), seam - from);
        if (seam < to)
            sink(at(seam), to - seam);
    }

    void forget_before(std::int64_t index)
    {
        kept_ = std::clamp(index & -page, kept_, end_ & -page);
    }

private:
    void grow(std::int64_t size)
    {
        volk::vector<Sample> larger(size + size / 8 / page * page + stream_loops::stride);
        Sample* next = larger.data();
        pass(kept_, end_, [&](const Sample* samples, std::size_t count) {
            next = std::copy_n(samples, count, next);
        });
        samples_.swap(larger);
        first_ = kept_;
    }

    std::int64_t kept_;
};

} // namespace gr::fscss::dsp
