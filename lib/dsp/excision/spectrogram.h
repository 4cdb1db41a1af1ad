// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/filters/fft.h"
#include "dsp/filters/sample_ring.h"

#include <volk/volk_alloc.hh>

#include <array>

namespace gr::fscss::dsp
{

/// The power of a channel at two samples a chip, by time and frequency. Window w is a Hann window
/// around sample w · hop, so the windows add up to 1. Each is computed when it is first asked for.
class Spectrogram
{
public:
    /// Longer windows would make a tone's notch narrower than its 1.5% of the bandwidth, and
    /// blur the edges of bursts.
    static constexpr int size = 1024, hop = size / 2;

    /// A strip is 1/32 of the bandwidth. Repeated chirps make a comb of lines, and at SF5 a strip
    /// holds just one of them, so over strips the comb is flat.
    static constexpr int strips = 64, strip_bins = size / strips;
    using Strips = std::array<float, strips>;

    struct Window {
        std::int64_t index = -1;
        Strips levels;             ///< the mean power of each strip
        float median;              ///< of the levels within the bandwidth
        std::vector<float> powers; ///< only once they have been asked for
    };

    /// It remembers at least this many windows in a row.
    explicit Spectrogram(int kept);

    /// The buffer must hold the window, unless it is remembered.
    const Window& at(const SampleRing& buffer, std::int64_t index);

    /// Of a window's bins, from the lowest frequency. The buffer must hold the window.
    const float* powers(const SampleRing& buffer, std::int64_t index);

    /// Free their memory.
    void forget_powers();

    /// The part of a window's samples that these shares of its bins make up. It is valid until this
    /// thread's next call.
    const Sample* part(const SampleRing& buffer, std::int64_t index,
                       const std::array<float, size>& shares);

    /// The lowest median of late: the noise, unless strong frames never pause.
    float quiet() const { return std::min(quiet_[0], quiet_[1]); }

    static float median_of(const Strips& levels);

private:
    Sample* transform(const SampleRing& buffer, std::int64_t index) const;
    Window& place_of(std::int64_t index) { return windows_[index & (windows_.size() - 1)]; }

    Fft fft_;
    std::vector<Window> windows_;
    float quiet_[2] = {INFINITY, INFINITY}; ///< in the last era, and in this one
    std::int64_t era_ = 0;
};

} // namespace gr::fscss::dsp
