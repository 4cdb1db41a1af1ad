// SPDX-License-Identifier: GPL-3.0-or-later
// Another frame shows in two ways once the frame's own peaks are masked. If it is strong, the power
// of the rest rises. If it is weak, its up-chirps fill the same bin symbol after symbol. A false
// alarm costs a cancellation and a search, and a miss costs the frame, so the tests are loose.

#include "dsp/channel/single_path/collision_detector.h"

#include "dsp/vector/symbol_loops.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

constexpr double usual_rise = 1.2; ///< filters leave a little of a strong frame in every bin
constexpr double rise_sigmas = 4;
constexpr double memory = 0.75; ///< averages about seven symbols

// Powers are in units of the mean, and limited as in PreambleDetector.
constexpr float clip = 8;
constexpr float levels_per_unit = 16;

/// Noise passes this over a run in one frame of fifty or so. Longer symbols have more bins to pass
/// it.
float run_threshold(int size)
{
    return 16 + 2 * std::log(float(size));
}

} // namespace

CollisionDetector::CollisionDetector(int size, double quiet)
    : size_(size), quiet_(quiet), rest_(size), levels_(run * size), sums_(size)
{
}

void CollisionDetector::add(const Sample* bins, const Symbol& sent, Slope slope)
{
    if (heard_)
        return;
    const int reach = size_ / 32; // the band's edges widen a peak's skirt
    std::copy_n(bins, size_, rest_.begin());
    int count = size_;
    for (const int bin : sent)
        for (int offset = -reach; offset <= reach; ++offset) {
            Sample& value = rest_[(bin + offset) & (size_ - 1)];
            count -= value != Sample(0);
            value = 0;
        }
    const double noise = symbol_loops::energy(rest_.data(), size_) / std::max(1, count) + 1e-30;
    recent_ = symbols_ ? memory * recent_ + (1 - memory) * noise : noise;
    sum_ += noise;
    ++symbols_;

    const double floor = quiet_ > 0 ? std::min(quiet_, this->noise()) : this->noise();
    const double scatter = rise_sigmas / std::sqrt(std::max(1, count));
    heard_ = noise > floor * (usual_rise + scatter) ||
             (symbols_ >= run / 2 && recent_ > floor * (usual_rise + scatter / 2.5));
    if (slope == Slope::up)
        heard_ |=
            symbol_loops::slide_powers(rest_.data(), size_, levels_per_unit / noise,
                                       clip * levels_per_unit, &levels_[symbols_ % run * size_],
                                       sums_.data()) > run_threshold(size_) * levels_per_unit;
}

} // namespace gr::fscss::dsp
