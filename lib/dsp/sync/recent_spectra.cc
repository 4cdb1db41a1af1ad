// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/recent_spectra.h"

#include "dsp/vector/fixed_point_fft.h"
#include "dsp/vector/search_loops.h"
#include "dsp/vector/symbol_loops.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

using search_loops::half_bin_taps;
using search_loops::levels_per_unit;

constexpr int top_level = RecentSpectra::clip * levels_per_unit;

const auto level_magnitudes = [] {
    std::array<float, top_level + 1> magnitudes;
    for (int level = 0; level <= top_level; ++level)
        magnitudes[level] = std::sqrt(float(level) / levels_per_unit);
    return magnitudes;
}();

} // namespace

RecentSpectra::RecentSpectra(int sf)
    : sf_(sf), size_(1 << sf), planes_(plane_of(run_length, 0)), levels_(run_length * 2 * size_),
      sums_(views * size_)
{
}

void RecentSpectra::clear()
{
    std::fill(planes_.begin(), planes_.end(), 0);
    std::fill(levels_.begin(), levels_.end(), 0);
    std::fill(sums_.begin(), sums_.end(), 0);
    largest_sum_ = 0;
}

float RecentSpectra::put(int place, const Sample* samples)
{
    const int count = 2 * size_;
    const float power = symbol_loops::energy(samples, count) / count;
    // The thread's own, so that many channels share one place in the cache.
    thread_local volk::vector<std::int16_t> exact;
    const std::size_t both_planes = plane_of(1, 0) - guard;
    exact.resize(std::max(exact.size(), both_planes));
    std::int16_t *re = &exact[plane_of(0, 0)], *im = &exact[plane_of(0, 1)];
    search_loops::dechirp_both_timings(samples, sf_, power, re, im);
    for (std::int16_t* plane : {re, im}) {
        std::copy_n(plane + count - guard, guard, plane - guard);
        std::copy_n(plane, guard, plane + count);
    }
    largest_sum_ =
        search_loops::slide_levels(re, im, count, top_level, &levels_[place * count], sums_.data());
    // Eight bits add a tenth of a percent to noise, and 4% of the mean beside the strongest peak.
    steps_[place] =
        search_loops::to_bytes(exact.data(), both_planes, &planes_[place * both_planes]);
    return power;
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
        sum += level_magnitudes[levels_[place * 2 * size_ + index_of(cell)] >> 8 * between(cell) &
                                255];
    return sum;
}

Sample RecentSpectra::value(int place, int cell) const
{
    const auto part = [&](int which) {
        const std::int8_t* at = &planes_[plane_of(place, which) + index_of(cell)];
        if (!between(cell))
            return float(*at);
        float sum = 0;
        for (int j = 0; j < int(std::size(half_bin_taps)); ++j)
            sum += half_bin_taps[j] * (at[-2 * j] - at[2 + 2 * j]);
        return sum;
    };
    return Sample(part(0), part(1)) * (steps_[place] / search_loops::unit);
}

Run RecentSpectra::run(int first_place, int cell) const
{
    Run values;
    for (unsigned age = 0; age < run_length; ++age)
        values[age] = value((first_place + age) % run_length, cell);
    return values;
}

} // namespace gr::fscss::dsp
