// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/scan/waterfall.h"

#include "dsp/vector/stream_loops.h"

#include <algorithm>
#include <utility>

namespace gr::fscss::dsp::scan
{

namespace
{

constexpr int most_averaged = 32; ///< spectra
constexpr int overlap = 8;        ///< of the spectra at first, so that a short recording has rows

} // namespace

Waterfall::Waterfall(int bins)
    : fft_(bins), held_(bins / 2), windowed_(bins), spectrum_(bins), sums_(bins), row_(bins),
      row_samples_(bins / overlap)
{
    // Hann's window. Its alternating sign puts the lowest frequency first.
    for (int n = 0; n < bins; ++n)
        window_.push_back((n % 2 ? -2.0 : 2.0) / bins * std::pow(std::sin(pi * n / bins), 2));
}

void Waterfall::feed(const Sample* samples, std::size_t count)
{
    const std::size_t before = held_.size();
    held_.resize(before + count + stream_loops::stride);
    for (std::size_t done = 0; done < count; done += stream_loops::stride) {
        Sample some[stream_loops::stride] = {}; // the loop reads whole strides
        std::copy_n(samples + done, std::min<std::size_t>(stream_loops::stride, count - done),
                    some);
        stream_loops::condition(some, stream_loops::stride, 0, 1, &held_[before + done]);
    }
    held_.resize(before + count);
    std::size_t first = 0;
    while (first + bins() <= held_.size()) {
        const int step = hop();
        add_spectrum(&held_[first]);
        first += step;
    }
    held_.erase(held_.begin(), held_.begin() + first);
}

void Waterfall::add_spectrum(const Sample* samples)
{
    stream_loops::multiply(samples, window_.data(), bins(), windowed_.data());
    fft_(windowed_.data(), spectrum_.data());
    for (int bin = 0; bin < bins(); ++bin)
        sums_[bin] += std::norm(spectrum_[bin]);
    const std::int64_t in_row = row_samples_ / hop();
    const int averaged = std::min<std::int64_t>(in_row, most_averaged);
    if (++spectra_ % averaged != 0)
        return;
    for (int bin = 0; bin < bins(); ++bin)
        row_[bin] = std::max(row_[bin], std::exchange(sums_[bin], 0) / averaged);
    if (spectra_ < in_row)
        return;
    powers_.insert(powers_.end(), row_.begin(), row_.end());
    std::fill(row_.begin(), row_.end(), 0);
    spectra_ = 0;
    if (int(powers_.size()) == most_rows * bins())
        merge_rows();
}

void Waterfall::merge_rows()
{
    const bool averages = row_samples_ / hop() < most_averaged;
    // Spectra that overlap are thinned out as later ones will be, or early noise would look calmer.
    const bool overlaps = hop() < bins();
    for (int row = 0; row < most_rows / 2; ++row)
        for (int bin = 0; bin < bins(); ++bin) {
            const float a = powers_[2 * row * bins() + bin];
            const float b = powers_[(2 * row + 1) * bins() + bin];
            powers_[row * bins() + bin] = overlaps ? a : averages ? (a + b) / 2 : std::max(a, b);
        }
    powers_.resize(powers_.size() / 2);
    row_samples_ *= 2;
}

} // namespace gr::fscss::dsp::scan
