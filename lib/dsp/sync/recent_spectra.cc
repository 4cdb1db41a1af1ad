// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/recent_spectra.h"

#include "dsp/vector/search_loops.h"
#include "dsp/vector/stream_loops.h"
#include "dsp/vector/symbol_loops.h"

#include <gnuradio/fscss/dsp/chirp.h>

#include <algorithm>
#include <mutex>

namespace gr::fscss::dsp
{

namespace
{

using search_loops::half_bin_taps;
using search_loops::levels_per_unit;

constexpr int highest_sf = 12;
constexpr int top_level = RecentSpectra::clip * levels_per_unit;
constexpr float silence = 1e-30;

const Sample* shared_down_chirp(int sf)
{
    // Never freed: threads may outlive main().
    static auto& chirps = *new std::array<volk::vector<Sample>, highest_sf + 1>;
    static std::array<std::once_flag, highest_sf + 1> made;
    std::call_once(made[sf], [sf] {
        for (const Sample chip : base_chirp(1 << sf))
            chirps[sf].push_back(std::conj(chip));
    });
    return chirps[sf].data();
}

const auto level_magnitudes = [] {
    std::array<float, top_level + 1> magnitudes;
    for (int level = 0; level <= top_level; ++level)
        magnitudes[level] = std::sqrt(float(level) / levels_per_unit);
    return magnitudes;
}();

} // namespace

RecentSpectra::RecentSpectra(int sf)
    : sf_(sf), size_(1 << sf), plan_(shared_fft_plan(size_)), down_chirp_(shared_down_chirp(sf)),
      planes_(plane_of(run_length, 0, 0)), levels_(run_length * views * size_), sums_(views * size_)
{
}

void RecentSpectra::clear()
{
    std::fill(planes_.begin(), planes_.end(), 0);
    std::fill(levels_.begin(), levels_.end(), 0);
    std::fill(sums_.begin(), sums_.end(), 0);
    largest_sum_ = 0;
}

float RecentSpectra::put(int place, const Sample* on_time, const Sample* late)
{
    const float energy = symbol_loops::energy(on_time, size_);
    const float scale = energy > silence ? search_loops::unit / std::sqrt(energy) : 0;
    // The thread's own, so that many channels share one place in the cache.
    thread_local volk::vector<Sample> scratch(2 << highest_sf);
    Sample *dechirped = scratch.data(), *bins = dechirped + size_;
    largest_sum_ = 0;
    for (int timing = 0; timing < timings; ++timing) {
        stream_loops::multiply(timing ? late : on_time, down_chirp_, size_, dechirped);
        transform(plan_, dechirped, bins);
        std::int16_t *re = &planes_[plane_of(place, timing, 0)],
                     *im = &planes_[plane_of(place, timing, 1)];
        search_loops::to_planes(bins, size_, scale, re, im);
        for (std::int16_t* plane : {re, im}) {
            std::copy_n(plane + size_ - guard, guard, plane - guard);
            std::copy_n(plane, guard, plane + size_);
        }
        const int first = 2 * timing * size_;
        largest_sum_ = std::max(largest_sum_,
                                search_loops::slide_levels(re, im, size_, top_level,
                                                           &levels_[place * views * size_ + first],
                                                           &sums_[first]));
    }
    return energy / size_;
}

const std::vector<int>& RecentSpectra::cells_above(float sum) const
{
    thread_local std::vector<int> cells;
    const int least = std::ceil(sum * levels_per_unit);
    cells.clear();
    if (largest_sum_ >= least)
        search_loops::find_sums(sums_.data(), sums_.size(), least, cells);
    return cells;
}

float RecentSpectra::clipped_sum(int cell) const
{
    return float(sums_[cell]) / levels_per_unit;
}

float RecentSpectra::magnitude_sum(int cell) const
{
    float sum = 0;
    for (int place = 0; place < run_length; ++place)
        sum += level_magnitudes[levels_[place * views * size_ + cell]];
    return sum;
}

Sample RecentSpectra::value(int place, int cell) const
{
    const int view = cell >> sf_, bin = cell & (size_ - 1);
    const auto part = [&](int which) {
        const std::int16_t* at = &planes_[plane_of(place, view / 2, which) + bin];
        float sum = view % 2 ? 0 : *at;
        for (int j = 0; view % 2 && j < int(std::size(half_bin_taps)); ++j)
            sum += half_bin_taps[j] * (at[-j] - at[1 + j]);
        return sum / search_loops::unit;
    };
    return {part(0), part(1)};
}

} // namespace gr::fscss::dsp
