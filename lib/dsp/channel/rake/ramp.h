// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::fscss::dsp
{

/// A two-state Kalman filter of a quantity that changes at a steady rate. With no wander it is the
/// least-squares line through its observations and its first guess.
class Ramp
{
public:
    /// It starts at zero at `time`, with these standard deviations. `wander` is the process noise:
    /// the variance that the value gains in a unit of time.
    Ramp(double time, double value_sigma, double rate_sigma, double wander = 0)
        : time_(time), wander_(wander), value_variance_(value_sigma * value_sigma),
          rate_variance_(rate_sigma * rate_sigma)
    {
    }

    double at(double time) const { return value_ + rate_ * (time - time_); }
    double rate() const { return rate_; }

    void observe(double time, double value, double variance)
    {
        const double step = time - time_, wandered = wander_ * std::max(0.0, step);
        value_ = at(time);
        time_ = time;
        value_variance_ += step * (2 * covariance_ + step * rate_variance_) + wandered;
        covariance_ += step * rate_variance_;
        rate_variance_ += wandered * rate_share;

        const double weight = 1 / (value_variance_ + variance), error = value - value_;
        value_ += value_variance_ * weight * error;
        rate_ += covariance_ * weight * error;
        rate_variance_ -= covariance_ * covariance_ * weight;
        covariance_ *= variance * weight;
        value_variance_ *= variance * weight;
    }

private:
    static constexpr double rate_share = 0.005; ///< of the wander, so that a bend is followed too

    double time_, wander_;
    double value_ = 0, rate_ = 0;
    double value_variance_, rate_variance_, covariance_ = 0;
};

} // namespace gr::fscss::dsp
