// SPDX-License-Identifier: GPL-3.0-or-later
// A path's gain is modelled as a damped oscillator driven by noise, g'' + 2ζωg' + ω²g = noise,
// whose two spectral humps stand in for the edges of Jakes' spectrum. With the state (g, g'/ω) its
// stationary covariance is the gain's power times the identity, so a step is
//     x ← F x,    P ← F (P − power · I) Fᵀ + power · I,    F = exp(ω Δt [[0, 1], [−1, −2ζ]]).
// The Doppler spread ω is not known, so each of a few is tried and scored by its likelihood. The
// slowest is a fixed path, and the fastest forgets all between symbols, which is non-coherent
// reception.

#include "dsp/channel/fading.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

/// Steps of about two: a Doppler spread that is off by √2 costs next to nothing.
constexpr std::array<double, doppler_count> rates = {0.003, 0.012, 0.035, 0.08, 0.16,
                                                     0.32,  0.6,   1.2,   40};

/// ζ. Less would ring at one frequency, and more would roughen the gain.
constexpr double damping = 0.2;

struct Transition {
    double keep, couple, decay; ///< F = [[keep, couple], [−couple, decay]]
};

const auto transitions = [] {
    std::array<std::array<Transition, 2>, doppler_count> table;
    const double ring = std::sqrt(1 - damping * damping);
    for (int doppler = 0; doppler < doppler_count; ++doppler)
        for (const int long_step : {0, 1}) {
            const double angle = rates[doppler] * (long_step ? 1.25 : 1),
                         fall = std::exp(-damping * angle);
            const double c = fall * std::cos(ring * angle),
                         s = fall * std::sin(ring * angle) / ring;
            table[doppler][long_step] = {c + damping * s, s, c - damping * s};
        }
    return table;
}();

/// Of an error of this power, under Student's distribution with this variance.
double log_density(double error, double variance, double tails)
{
    return -std::log(variance) -
           (tails + 1) * std::log(float(1 + std::min(1e30, error / (tails * variance))));
}

} // namespace

double doppler_rate(int doppler)
{
    return rates[doppler];
}

int best_doppler(const DopplerScores& scores)
{
    return std::max_element(scores.begin(), scores.end()) - scores.begin();
}

void FadeFilter::step(int doppler, double power, bool long_step)
{
    const auto [keep, couple, decay] = transitions[doppler][long_step];
    const Complex mean = keep * mean_ + couple * rate_;
    rate_ = decay * rate_ - couple * mean_;
    mean_ = mean;
    const double a = value_ - power, b = cross_, c = slope_ - power;
    value_ = power + keep * keep * a + 2 * keep * couple * b + couple * couple * c;
    cross_ = couple * (decay * c - keep * a) + (keep * decay - couple * couple) * b;
    slope_ = power + couple * couple * a - 2 * couple * decay * b + decay * decay * c;
}

double FadeFilter::observe(const GainSample& sample)
{
    if (sample.noise <= 0)
        return 0;
    const Complex error = sample.value - mean_;
    const double expected = value_ + sample.noise, power = std::norm(error);
    // An outlier counts as a noisier sample.
    const double weight =
        std::min(1.0, (sample.tails + 1) / (sample.tails + power / expected)) / expected;
    mean_ += value_ * weight * error;
    rate_ += cross_ * weight * error;
    slope_ -= cross_ * cross_ * weight;
    cross_ -= value_ * cross_ * weight;
    value_ -= value_ * value_ * weight;
    return log_density(power, expected, sample.tails);
}

Gain FadeFilter::joined(const FadeFilter& backward, double power) const
{
    // Precisions add, less the prior that both have counted. Time runs the other way in the second.
    double a = -1 / power, b = 0, c = a;
    Complex first = 0, second = 0;
    for (const auto& [filter, sign] : {std::pair(this, 1.0), {&backward, -1.0}}) {
        const double cross = sign * filter->cross_, product = filter->value_ * filter->slope_;
        const double scale = 1 / std::max(product - cross * cross, 1e-12 * product);
        const Complex rate = sign * filter->rate_;
        a += filter->slope_ * scale;
        b -= cross * scale;
        c += filter->value_ * scale;
        first += (filter->slope_ * filter->mean_ - cross * rate) * scale;
        second += (filter->value_ * rate - cross * filter->mean_) * scale;
    }
    const double scale = 1 / std::max(a * c - b * b, 1e-12 * a * c);
    return {(c * first - b * second) * scale, c * scale};
}

void FadeBank::step(double power, bool long_step)
{
    for (int doppler = 0; doppler < doppler_count; ++doppler)
        filters_[doppler].step(doppler, power, long_step);
}

void FadeBank::observe(const GainSample& sample, DopplerScores& scores)
{
    if (sample.noise <= 0)
        return;
    const double absent = log_density(std::norm(sample.value), sample.noise, sample.tails);
    for (int doppler = 0; doppler < doppler_count; ++doppler)
        scores[doppler] += filters_[doppler].observe(sample) - absent;
}

void GainSeries::add_scores(DopplerScores& scores) const
{
    FadeBank bank(power);
    for (int i = 0; i < int(samples.size()); ++i) {
        bank.step(power, i == long_step);
        bank.observe(samples[i], scores);
    }
}

std::vector<Gain> GainSeries::smoothed(int doppler) const
{
    const int count = samples.size();
    std::vector<FadeFilter> before(count);
    FadeFilter forward(power), backward(power);
    for (int i = 0; i < count; ++i) {
        forward.step(doppler, power, i == long_step);
        before[i] = forward;
        forward.observe(samples[i]);
    }
    std::vector<Gain> gains(count);
    for (int i = count - 1; i >= 0; --i) {
        backward.step(doppler, power, i + 1 == long_step);
        gains[i] = before[i].joined(backward, power);
        backward.observe(samples[i]);
    }
    return gains;
}

} // namespace gr::fscss::dsp
