// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <vector>

namespace gr::fscss::dsp
{

using Complex = std::complex<double>;

/// One measurement of a path's gain.
struct GainSample {
    Complex value = 0;
    double noise = 0; ///< its variance; zero if nothing was measured
    double tails = 0; ///< the fewer, the likelier an outlier: the shape of a Student distribution
};

/// The estimate of a gain, and its error variance.
struct Gain {
    Complex mean;
    double variance;
};

/// The Doppler spreads that are tried: a gain changes from hardly at all to anew each symbol.
inline constexpr int doppler_count = 9;

/// In rad a symbol: about 4.4 times the Doppler shift in cycles a symbol.
double doppler_rate(int doppler);

/// For each Doppler spread, ln of how much likelier the samples are with such a gain than with
/// none.
using DopplerScores = std::array<double, doppler_count>;

int best_doppler(const DopplerScores& scores);

/// A Kalman filter of one gain at one Doppler spread.
class FadeFilter
{
public:
    /// `power` is the gain's mean power.
    explicit FadeFilter(double power = 0) : value_(power), slope_(power) {}

    /// Move on by a symbol, or by the 1¼ that end the preamble.
    void step(int doppler, double power, bool long_step);

    Gain gain() const { return {mean_, value_}; }

    /// Returns the sample's log-likelihood, less a constant.
    double observe(const GainSample& sample);

    /// Join what the samples before a symbol say of it with what a filter run backwards says.
    Gain joined(const FadeFilter& backward, double power) const;

private:
    Complex mean_ = 0, rate_ = 0;
    double value_, cross_ = 0, slope_; ///< the covariance of the two
};

/// Multiple-model estimation: a filter for each Doppler spread, to learn which is the true one.
class FadeBank
{
public:
    explicit FadeBank(double power = 0) { filters_.fill(FadeFilter(power)); }

    void step(double power, bool long_step);
    Gain gain(int doppler) const { return filters_[doppler].gain(); }

    /// Add the sample's LLR to the scores.
    void observe(const GainSample& sample, DopplerScores& scores);

private:
    std::array<FadeFilter, doppler_count> filters_;
};

/// One gain through a frame.
struct GainSeries {
    std::vector<GainSample> samples;
    double power = 0;
    int long_step = -1; ///< the sample that comes 1¼ symbols after the one before

    void add_scores(DopplerScores& scores) const;

    /// The gain at each sample, from all the others (a two-filter Kalman smoother). A decision that
    /// rests on it cannot confirm itself.
    std::vector<Gain> smoothed(int doppler) const;
};

} // namespace gr::fscss::dsp
