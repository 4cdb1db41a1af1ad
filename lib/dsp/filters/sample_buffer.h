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

/// The latest stretch of a stream in one piece of memory, addressed by the stream's own indices.
class SampleBuffer
{
public:
    /// `silence` zeros precede sample 0.
    explicit SampleBuffer(std::int64_t silence = 0)
        : samples_(silence + stream_loops::stride), first_(-silence), kept_(-silence)
    {
    }

    /// One past the latest sample.
    std::int64_t end() const { return end_; }

    /// Valid until the next extend(). A vector loop may read a stride past the end.
    Sample* at(std::int64_t index) { return samples_.data() + (index - first_); }
    const Sample* at(std::int64_t index) const { return samples_.data() + (index - first_); }

    /// Room for `count` more samples, which the caller fills.
    Sample* extend(std::size_t count)
    {
        const std::int64_t kept = end_ - kept_, forgotten = kept_ - first_;
        const bool is_full = end_ - first_ + count + stream_loops::stride > samples_.size();
        if (forgotten > 0 && forgotten >= (kept > few && is_full ? kept * 2 / 3 : slack * kept)) {
            std::copy(at(kept_), at(end_), samples_.data());
            first_ = kept_;
        }
        end_ += count;
        const std::size_t needed = end_ - first_ + stream_loops::stride;
        if (needed > samples_.size()) {
            samples_.reserve(needed + needed / 8); // doubling would cost many channels megabytes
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
    static constexpr int few = 4096;  ///< kept samples. With more, it would rather move than grow
    static constexpr int aligned = 8; ///< samples: a cache line

    volk::vector<Sample> samples_;
    std::int64_t first_, kept_, end_ = 0;
};

} // namespace gr::fscss::dsp
