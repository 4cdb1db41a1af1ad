// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/filters/dc_estimator.h"

#include <numeric>

namespace gr::fscss::dsp
{

namespace
{

/// A mean whose power is below this many times its variance may be the signal's own, and stays.
constexpr double significance = 4;

} // namespace

void DcEstimator::add(const stream_loops::Moments& block, int samples, double chips)
{
    const std::complex<double> mean = std::complex<double>(block.sum) / double(samples);
    const double power = block.energy / samples, variance = power - std::norm(mean);
    const std::complex<double> raw_mean = mean + std::complex<double>(value_);
    // Constant blocks are gaps that a driver filled, or digital silence, and tell nothing. But
    // under an estimate that is far too large every block seems constant, so that must go.
    if (block.blanked || !(variance > 1e-5 * power + 1e-30)) {
        if (!block.blanked && std::norm(raw_mean) < std::norm(mean) / 4)
            *this = {};
        return;
    }
    open_ = open_ + Sums{chips / variance * raw_mean, chips / variance};
    const Sums all = closed_ + open_;
    const double strength = all.weights > 0 ? std::norm(all.means) / all.weights : 0;
    value_ =
        strength > significance ? all.means * ((1 - significance / strength) / all.weights) : 0;

    if (++blocks_ % blocks_a_group == 0) {
        groups_[blocks_ / blocks_a_group % groups_.size()] = open_;
        open_ = {};
        closed_ = std::accumulate(groups_.begin(), groups_.end(), Sums{});
    }
}

} // namespace gr::fscss::dsp
