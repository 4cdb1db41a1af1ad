// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/types.h>

namespace gr::fscss::dsp::scan
{

/// The latest samples of one part of the band, in a ring buffer. Ten symbols of every bandwidth are
/// kept, which is seconds of the narrow ones, so a sample takes only two bytes. Silence precedes
/// sample 0.
class SubBand
{
public:
    /// The RMS that its noise is scaled to: far above the quantisation step, and far below
    /// clipping.
    static constexpr float noise_level = 11;

    /// Hz, samples a second, and samples. Every append() must divide the capacity.
    SubBand(double centre, double rate, int capacity);

    double centre() const { return centre_; }
    double rate() const { return rate_; }

    /// One past the latest sample.
    std::int64_t end() const { return end_; }

    /// I and Q are rounded, and saturate at ±127.
    void append(const Sample* samples, int count);

    void read(std::int64_t first, int count, Sample* out) const;

private:
    double centre_, rate_;
    int capacity_;
    std::vector<std::int8_t> parts_; ///< it grows, so that a short recording takes little
    std::int64_t end_ = 0;
};

} // namespace gr::fscss::dsp::scan
