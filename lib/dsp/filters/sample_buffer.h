// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/vector/stream_loops.h"

#include <volk/volk_alloc.hh>

#include <algorithm>
#include <functional>

namespace gr::fscss::dsp
{

/// Takes the next samples of a stream. They are valid only during the call.
using Sink = std::function<void(const Sample* samples, std::size_t count)>;

/// The latest stretch of a stream, addressed by the stream's own indices.
class SampleStore
{
public:
    /// One past the latest sample.
    std::int64_t end() const { return end_; }

    /// Valid until samples are added. A vector loop may read a stride past the end.
    Sample* at(std::int64_t index) { return samples_.data() + place_of(index); }
    const Sample* at(std::int64_t index) const { return samples_.data() + place_of(index); }

protected:
    SampleStore(std::int64_t size, std::int64_t first)
        : samples_(size + stream_loops::stride), first_(first)
    {
    }

    std::int64_t lap() const { return samples_.size() - stream_loops::stride; }

    volk::vector<Sample> samples_;
    std::int64_t first_; ///< lies at the memory's start. In a ring, earlier ones lie at its end
    std::int64_t end_ = 0;

private:
    std::int64_t place_of(std::int64_t index) const
    {
        return index - first_ + (index < first_ ? lap() : 0);
    }
};

/// A SampleStore in one piece of memory.
class SampleBuffer : public SampleStore
{
public:
    /// `silence` zeros precede sample 0.
    explicit SampleBuffer(std::int64_t silence = 0)
        : SampleStore(silence, -silence), kept_(-silence)
    {
    }

    /// Room for `count` more samples, which the caller fills.
    Sample* extend(std::size_t count)
    {
        const std::int64_t kept = end_ - kept_, forgotten = kept_ - first_;
        if (forgotten > 0 && forgotten >= slack * kept) {
            std::copy(at(kept_), at(end_), samples_.data());
            first_ = kept_;
        }
        end_ += count;
        const std::size_t needed = end_ - first_ + stream_loops::stride;
        if (needed > samples_.size()) {
            samples_.reserve(needed + needed / 8); // a wide band's slices take megabytes
            samples_.resize(samples_.capacity());
        }
        return at(end_ - count);
    }

    void append(const Sample* samples, std::size_t count)
    {
        std::copy_n(samples, count, extend(count));
    }

    /// Go on with the stream that this or another buffer holds, less what precedes `index`. Another
    /// buffer is only read.
    void continue_from(const SampleBuffer& other, std::int64_t index)
    {
        if (&other == this)
            return forget_before(index);
        first_ = end_ = kept_ = std::clamp(index & -aligned, other.first_, other.end_);
        append(other.at(first_), other.end_ - first_);
    }

    void forget_before(std::int64_t index) { kept_ = std::clamp(index & -aligned, kept_, end_); }

private:
    static constexpr int slack = 3;   ///< forgotten samples for each kept: memory for rarer moves
    static constexpr int aligned = 8; ///< samples: a cache line

    std::int64_t kept_;
};

} // namespace gr::fscss::dsp
