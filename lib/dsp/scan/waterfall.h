// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/filters/fft.h"

#include <gnuradio/fscss/api.h>

#include <volk/volk_alloc.hh>

namespace gr::fscss::dsp::scan
{

/// A spectrogram of a stream of any length, in bounded memory: when it is full, its rows merge in
/// pairs. Short rows hold the mean power of their spectra (Welch's method). Long ones hold the
/// greatest of such means (max hold), so that a frame of 50 ms still shows in an hour.
class FSCSS_API Waterfall
{
public:
    static constexpr int most_rows = 2048;

    /// `bins` is a power of two, 64 or more.
    explicit Waterfall(int bins);

    void feed(const Sample* samples, std::size_t count);

    int bins() const { return window_.size(); }
    std::int64_t row_samples() const { return row_samples_; }

    /// Whole rows, each from the lowest frequency up. A tone at full scale has the power 1.
    const std::vector<float>& powers() const { return powers_; }

private:
    void add_spectrum(const Sample* samples);
    void merge_rows();
    int hop() const { return std::min<std::int64_t>(row_samples_, bins()); }

    Fft fft_;
    volk::vector<Sample> window_, held_, windowed_, spectrum_;
    std::vector<float> sums_, row_, powers_;
    std::int64_t row_samples_, spectra_ = 0; ///< the latter in the present row
};

} // namespace gr::fscss::dsp::scan
