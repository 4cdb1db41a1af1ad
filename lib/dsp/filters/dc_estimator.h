// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/vector/stream_loops.h"

#include <array>

namespace gr::fscss::dsp
{

/// The mean of the last 8,000 chips or so, with quiet blocks weighing most (inverse-variance
/// weights). A strong burst thus leaves no error behind to drown a weak frame, as it would in a
/// high-pass filter.
class DcEstimator
{
public:
    Sample value() const { return value_; }

    /// The moments of a block about value(). It has `samples`, and lasts `chips`.
    void add(const stream_loops::Moments& block, int samples, double chips);

private:
    struct Sums {
        std::complex<double> means = 0;
        double weights = 0; ///< each is 1 / the variance of a mean

        Sums operator+(const Sums& other) const
        {
            return {means + other.means, weights + other.weights};
        }
    };

    static constexpr int blocks_a_group = 4;

    std::array<Sums, 32> groups_{};
    Sums closed_, open_;
    std::size_t blocks_ = 0;
    Sample value_ = 0;
};

} // namespace gr::fscss::dsp
