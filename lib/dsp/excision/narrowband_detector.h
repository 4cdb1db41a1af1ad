// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/excision/spectrogram.h"

namespace gr::fscss::dsp
{

/// Tells narrow signals from chirps, with an order-statistic CFAR test.
///
/// In one window a slow chirp is as narrow as FSK. But every symbol sweeps the whole bandwidth, so
/// the mean over a symbol's time on each side of a window is flat, whatever the chirps' number,
/// shifts and levels. The median of that mean is the floor. A narrow signal is what stands above
/// the floor both in the window and in the mean. Its bins are attenuated by the floor over their
/// power, which is the matched filter for noise that is not white.
class NarrowbandDetector
{
public:
    using Shares = std::array<float, Spectrogram::size>;

    /// Chirps up to this spreading factor are safe.
    NarrowbandDetector(double bandwidth, int highest_sf);

    /// Windows on each side that a verdict rests on.
    int reach() const { return reach_; }

    /// Does one strip stand out in this window and in two shortly before it?
    bool spot_check(const SampleRing& buffer, std::int64_t window);

    enum class Verdict {
        clear,  ///< nothing in the window stands above the floor
        brief,  ///< something does, but it has not lasted
        narrow, ///< final only when `last` is a reach ahead, since the floor may yet rise
    };

    /// Judge a window by those from a reach before it up to `last`.
    Verdict judge(const SampleRing& buffer, std::int64_t window, std::int64_t last);

    /// After the verdict `narrow`: what to subtract from the window's samples.
    const Sample* interference(const SampleRing& buffer);

    /// Nothing will be subtracted for a while.
    void rest() { spectrogram_.forget_powers(); }

private:
    using Strips = Spectrogram::Strips;

    float threshold_over(float floor) const;
    bool is_hump(int strip) const;
    void shares_of_strip(const SampleRing& buffer, int strip, Shares& shares);

    int reach_;
    int widest_; ///< strips
    Spectrogram spectrogram_;

    // Of the latest verdict.
    std::int64_t window_ = 0, first_ = 0, last_ = 0;
    float floor_ = 0, threshold_ = 0;
    Strips lasting_{};
    std::vector<int> seeds_;
};

} // namespace gr::fscss::dsp
