// SPDX-License-Identifier: GPL-3.0-or-later
// The state is the offset, its slope and its curvature. A data symbol tells the offset only modulo
// the spacing of its bins, so the filter takes the value nearest to its prediction, and weighs it
// by the odds that it is no outlier (probabilistic data association). The backward pass is the
// modified Bryson-Frazier smoother, which inverts no matrix.

#include "dsp/channel/noncoherent/carrier_smoother.h"

#include <gnuradio/fscss/dsp/types.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::fscss::dsp
{

namespace
{

/// Standard deviations, in bins and symbols: at the start, and what a symbol adds.
struct Model {
    double slope, curvature;
    double offset_wander, slope_wander, curvature_wander;
};

constexpr Model models[] = {{0.004, 0, 0.002, 0.0002, 0},        // a warm crystal
                            {0.05, 0.003, 0.002, 0.001, 0.0001}, // a slow drift
                            {0.4, 0.06, 0.002, 0.002, 0.0005},   // a warm-up
                            {2, 0.4, 0.01, 0.01, 0.01},          // a steep one
                            {0.6, 0.15, 0.02, 0.015, 0.005}};    // whatever else

constexpr double first_offset = 5;       ///< bins
constexpr double curvature_memory = 0.9; ///< a warm-up flattens out
constexpr double outlier_share = 0.03;   ///< another signal, or noise, won the symbol

constexpr int confirming_symbols = 4; ///< symbols that must agree with the first after a jump
constexpr double jump_cost = 9;       ///< nats
constexpr double jump_variance = 4;   ///< bins²
constexpr double gate_sigmas = 2;

using Vector = std::array<double, 3>;
using Matrix = std::array<Vector, 3>;

Vector advanced(const Vector& x, double time)
{
    return {x[0] + time * (x[1] + time * x[2] / 2), x[1] + time * x[2],
            x[2] * std::pow(curvature_memory, time)};
}

/// The transpose of advanced().
Vector retraced(const Vector& x, double time)
{
    return {x[0], time * x[0] + x[1],
            time * (time * x[0] / 2 + x[1]) + x[2] * std::pow(curvature_memory, time)};
}

double inlier_density(double error, double variance)
{
    return (1 - outlier_share) * std::exp(-error * error / (2 * variance)) /
           std::sqrt(2 * pi * variance);
}

double log_density(const OffsetSample& sample, double expected, double variance)
{
    const double error = std::remainder(sample.value - expected, sample.period);
    return std::log(inlier_density(error, variance + sample.variance) +
                    outlier_share / sample.period);
}

class Smoother
{
public:
    Smoother(const std::vector<OffsetSample>& samples, const Model& model)
        : samples_(samples), model_(model)
    {
        covariance_[0][0] = first_offset * first_offset;
        covariance_[1][1] = model.slope * model.slope;
        covariance_[2][2] = model.curvature * model.curvature;
    }

    CarrierTrack run()
    {
        for (std::size_t i = 0; i < samples_.size(); ++i) {
            predict(gap_before(i));
            update(i);
        }
        track_.offsets.resize(samples_.size());
        Vector adjoint{};
        for (std::size_t i = samples_.size(); i-- > 0;) {
            const auto& [predicted, spread, error, weight] = steps_[i];
            const auto along = [&, &spread = spread] {
                return spread[0] * adjoint[0] + spread[1] * adjoint[1] + spread[2] * adjoint[2];
            };
            adjoint[0] += weight * (error - along());
            track_.offsets[i] = predicted + along();
            adjoint = retraced(adjoint, gap_before(i));
        }
        return track_;
    }

private:
    struct Step {
        double predicted;
        Vector spread; ///< the covariance of the offset with the state, before the update
        double error, weight;
    };

    double gap_before(std::size_t i) const
    {
        return i == 0 ? 0 : samples_[i].time - samples_[i - 1].time;
    }

    void predict(double time)
    {
        state_ = advanced(state_, time);
        for (Vector& row : covariance_)
            row = advanced(row, time);
        for (int i = 0; i < 3; ++i)
            for (int j = 0; j < i; ++j)
                std::swap(covariance_[i][j], covariance_[j][i]);
        const Vector wander = {model_.offset_wander, model_.slope_wander, model_.curvature_wander};
        for (int i = 0; i < 3; ++i) {
            covariance_[i] = advanced(covariance_[i], time);
            covariance_[i][i] += time * wander[i] * wander[i];
        }
    }

    /// Whether the samples that follow bear this one's error out.
    bool jumps_at(std::size_t first, double error) const
    {
        const OffsetSample& sample = samples_[first];
        double gain = -jump_cost - log_density(sample, state_[0], covariance_[0][0]);
        for (std::size_t i = first + 1;
             i < samples_.size() && samples_[i].time <= sample.time + confirming_symbols; ++i) {
            const double time = samples_[i].time - sample.time;
            const double expected = advanced(state_, time)[0];
            const double prediction_variance =
                time * time * (covariance_[1][1] + time * time * covariance_[2][2] / 4);
            if (samples_[i].variance > 0)
                gain += log_density(samples_[i], expected + error,
                                    sample.variance + prediction_variance) -
                        log_density(samples_[i], expected,
                                    covariance_[0][0] + 2 * time * covariance_[0][1] +
                                        prediction_variance);
        }
        return gain > 0;
    }

    void update(std::size_t i)
    {
        const OffsetSample& sample = samples_[i];
        double error = 0, weight = 0;
        if (sample.variance > 0) {
            error = std::remainder(sample.value - state_[0], sample.period);
            if (error * error > gate_sigmas * gate_sigmas * (covariance_[0][0] + sample.variance) &&
                jumps_at(i, error)) {
                covariance_[0][0] += jump_variance;
                track_.jump_times.push_back(sample.time);
                track_.log_likelihood -= jump_cost;
            }
            const double variance = covariance_[0][0] + sample.variance;
            const double inlier = inlier_density(error, variance),
                         density = inlier + outlier_share / sample.period;
            track_.log_likelihood += std::log(density);
            weight = inlier / density / variance;
        }
        const Vector spread = covariance_[0];
        steps_.push_back({state_[0], spread, error, weight});
        for (int row = 0; row < 3; ++row) {
            state_[row] += spread[row] * weight * error;
            for (int column = 0; column < 3; ++column)
                covariance_[row][column] -= spread[row] * spread[column] * weight;
        }
    }

    const std::vector<OffsetSample>& samples_;
    const Model& model_;
    Vector state_{};
    Matrix covariance_{};
    std::vector<Step> steps_;
    CarrierTrack track_{};
};

} // namespace

std::vector<CarrierTrack> smooth_carrier(const std::vector<OffsetSample>& samples)
{
    std::vector<CarrierTrack> tracks;
    for (const Model& model : models)
        tracks.push_back(Smoother(samples, model).run());
    std::stable_sort(tracks.begin(), tracks.end(),
                     [](auto& a, auto& b) { return a.log_likelihood > b.log_likelihood; });
    return tracks;
}

} // namespace gr::fscss::dsp
