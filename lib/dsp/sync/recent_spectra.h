// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/phase_slope.h"

#include <volk/volk_alloc.hh>

namespace gr::fscss::dsp
{

/// The dechirped spectra of the last run_length windows of one symbol.
///
/// Each window is seen at two timings half a chip apart, and each spectrum also between its bins; a
/// bin of one of these four views is a cell. Powers are in units of their window's mean, so the
/// input level does not matter. A window's place is its number modulo run_length.
class RecentSpectra
{
public:
    static constexpr int views = 4;

    /// Powers are summed only up to this, just above a chirp at the edge of sensitivity, so that no
    /// one window decides.
    static constexpr float clip = 8;

    explicit RecentSpectra(int sf);

    void clear();

    /// Replace a window by these samples, two a chip. Returns their mean power.
    float put(int place, const Sample* samples);

    /// The cells whose clipped powers add up to this or more, valid until this thread's next call.
    const std::vector<int>& cells_above(float sum) const;

    float clipped_sum(int cell) const;

    /// The square roots of a cell's clipped powers, added.
    float magnitude_sum(int cell) const;

    /// A cell's phase offset is the same in every window, so it is left out.
    Sample value(int place, int cell) const;

    /// A cell's values at all places, from this one on.
    Run run(int first_place, int cell) const;

    // How far a cell lies from an up-chirp that fills the window.
    double bins_high(int cell) const
    {
        return index_of(cell) / 2 + between(cell) / 2.0 - size_ / 2;
    }
    double chips_late(int cell) const { return cell % 2 / 2.0; }

private:
    static constexpr int guard = 16; ///< values at each end of a plane, which repeat the other end

    // In a plane the two timings alternate. The cells between bins come after all that are on them.
    int index_of(int cell) const { return cell & (2 * size_ - 1); }
    bool between(int cell) const { return cell >= 2 * size_; }

    std::size_t plane_of(int place, int part) const
    {
        return (place * 2 + part) * (2 * size_ + 2 * guard) + guard;
    }

    int sf_, size_;
    volk::vector<std::int8_t> planes_;      ///< real and imaginary parts of the bins
    std::array<float, run_length> steps_{}; ///< of each place's planes
    volk::vector<std::uint16_t> levels_; ///< clipped powers by place, as slide_levels() packs them
    volk::vector<std::int16_t> sums_;    ///< of each cell's levels
    int largest_sum_ = 0;
};

} // namespace gr::fscss::dsp
