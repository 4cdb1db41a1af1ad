// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/excision/spectrogram.h"

#include <utility>

namespace gr::fscss::dsp
{

namespace
{

constexpr int size = Spectrogram::size;

/// Windows, or 262,144 chips. Longer outlasts more frames, and follows a change of gain later.
constexpr int era_length = 1024;

/// Its alternating sign puts frequency 0 in the middle of the bins.
const std::array<Sample, size>& hann()
{
    static const auto window = [] {
        std::array<Sample, size> values;
        for (int n = 0; n < size; ++n)
            values[n] = (n % 2 ? -0.5 : 0.5) * (1 - std::cos(2 * pi * n / size));
        return values;
    }();
    return window;
}

/// A window's samples, and after them its bins. A thread's channels share it.
Sample* scratch()
{
    thread_local volk::vector<Sample> samples(2 * size);
    return samples.data();
}

} // namespace

Spectrogram::Spectrogram(int kept) : fft_(size), windows_(2 << std::ilogb(kept)) {}

Sample* Spectrogram::transform(const SampleRing& buffer, std::int64_t index) const
{
    Sample* samples = scratch();
    static_assert(hop == SampleRing::page);
    for (const int half : {0, 1})
        stream_loops::multiply(buffer.at((index - 1 + half) * hop), &hann()[half * hop], hop,
                               samples + half * hop);
    fft_(samples, samples + size);
    return samples + size;
}

const Spectrogram::Window& Spectrogram::at(const SampleRing& buffer, std::int64_t index)
{
    Window& window = place_of(index);
    if (window.index == index)
        return window;
    window.index = index;
    const Sample* bins = transform(buffer, index);
    if (!window.powers.empty())
        stream_loops::powers(bins, size, window.powers.data());
    stream_loops::energies(bins, strips, strip_bins, window.levels.data());
    for (float& level : window.levels)
        level /= strip_bins;
    window.median = median_of(window.levels);

    if (index / era_length > era_) {
        era_ = index / era_length;
        quiet_[0] = std::exchange(quiet_[1], INFINITY);
    }
    if (index > 0) // half of the first window precedes the stream
        quiet_[1] = std::min(quiet_[1], window.median);
    return window;
}

const float* Spectrogram::powers(const SampleRing& buffer, std::int64_t index)
{
    Window& window = place_of(index);
    if (window.powers.empty()) {
        window.powers.resize(size);
        if (window.index == index)
            stream_loops::powers(transform(buffer, index), size, window.powers.data());
    }
    return at(buffer, index).powers.data();
}

void Spectrogram::forget_powers()
{
    for (Window& window : windows_)
        window.powers = std::vector<float>();
}

const Sample* Spectrogram::part(const SampleRing& buffer, std::int64_t index,
                                const std::array<float, size>& shares)
{
    Sample *samples = scratch(), *bins = transform(buffer, index);
    // Bins in reverse order make the forward transform the inverse, with frequency 0 first again.
    for (int bin = 0; bin < size; ++bin)
        samples[(size / 2 - bin) & (size - 1)] = bins[bin] * (shares[bin] / size);
    fft_(samples, bins);
    return bins;
}

float Spectrogram::median_of(const Strips& levels)
{
    // Counting vectorises, and so beats a selection, whose branches cannot be foreseen.
    constexpr int count = strips / 2;
    const float* inner = &levels[strips / 4];
    std::array<int, count> below{};
    for (int other = 0; other < count; ++other)
        for (int strip = 0; strip < count; ++strip)
            below[strip] += inner[other] < inner[strip];
    float median = 0;
    for (int strip = 0; strip < count; ++strip)
        median = std::max(median, below[strip] <= count / 2 ? inner[strip] : 0);
    return median;
}

} // namespace gr::fscss::dsp
