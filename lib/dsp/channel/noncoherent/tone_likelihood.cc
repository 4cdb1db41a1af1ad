// SPDX-License-Identifier: GPL-3.0-or-later
// A chirp that comes τ chips late with its carrier f bins high dechirps to
//     z(t) = g(t) · exp(j2π(f − τ)t), times exp(j2πτ) once its sweep has wrapped,
// for t from 0 to 1. So the tone's frequency tells f − τ, and its jump of phase tells τ modulo 1.
// For a Gaussian g with the covariance P·R, the LLR of the pieces z, with both rotations undone, is
//     zᴴ (I/N − (N·I + P·R)⁻¹) z − ln det(I + P·R/N),
// which is a short Fourier series in f − τ and has a single harmonic in τ.

#include "dsp/channel/noncoherent/tone_likelihood.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::fscss::dsp
{

namespace
{

constexpr int count = Tone::piece_count;
constexpr double max_offset = 3; ///< bins from the strongest one
constexpr double coarse_step = 0.25;
constexpr double fine_step = 0.04;

/// What the roll-off may change in the pieces next to the wrap, as shares of their power.
constexpr double blur[] = {0.7, 0.04};

/// The top of f(offset), and how sharp it is.
template <class Function>
ToneLikelihood::Estimate maximise(Function f)
{
    ToneLikelihood::Estimate best{0, -HUGE_VAL, 0};
    for (double offset = -max_offset; offset <= max_offset; offset += coarse_step)
        if (const double llr = f(offset); llr > best.llr)
            best = {offset, llr, 0};
    for (int newton_step = 0; newton_step < 2; ++newton_step) {
        const double below = f(best.value - fine_step), above = f(best.value + fine_step);
        const double bend = 2 * best.llr - below - above;
        if (!(bend > 0))
            break;
        best.value +=
            std::clamp(fine_step * (above - below) / (2 * bend), -coarse_step, coarse_step);
        best.llr = f(best.value);
        best.sharpness = bend / (fine_step * fine_step);
    }
    return best;
}

} // namespace

Tone::Tone(const Sample* bins, const Sample* rotations, int size, int bin)
    : bin(bin), wrap(std::lround(double((size / 2 - bin) & (size - 1)) * count / size)), pieces{}
{
    // Pieces are taken in their middles, where the ripple from the symbol's edges crosses zero.
    static const auto circle = [] {
        std::array<Sample, 2 * count> points;
        for (int i = 0; i < 2 * count; ++i)
            points[i] = std::polar(1 / std::sqrt(count), pi * i / count);
        return points;
    }();
    for (int k = -count / 2; k < count / 2; ++k) {
        const int place = (bin + k) & (size - 1);
        const Sample value = bins[place] * rotations[place] * std::polar<float>(1, -pi * k / size);
        for (int n = 0; n < count; ++n)
            pieces[n] += value * circle[(k * (2 * n + 1)) & (2 * count - 1)];
    }
}

DopplerModel::DopplerModel(double spread, double signal, double noise, std::optional<int> wrap)
{
    std::array<std::array<double, count>, count> matrix;
    for (int n = 0; n < count; ++n)
        for (int m = 0; m < count; ++m) {
            const double angle = 2 * pi * spread * (n - m) / count;
            matrix[n][m] =
                (n == m) + signal / noise / count * (angle == 0 ? 1 : std::sin(angle) / angle);
        }
    for (int apart = 0; wrap && apart < int(std::size(blur)); ++apart)
        for (const int n : {(*wrap + apart) % count, (*wrap + count - 1 - apart) % count})
            matrix[n][n] += blur[apart] * signal / noise / count;
    // Gauss-Jordan inversion in place. The matrix is positive definite, so it needs no pivoting.
    for (int n = 0; n < count; ++n) {
        const double pivot = std::exchange(matrix[n][n], 1);
        log_determinant_ += std::log(pivot);
        for (double& value : matrix[n])
            value /= pivot;
        for (int other = 0; other < count; ++other)
            if (other != n) {
                const double factor = std::exchange(matrix[other][n], 0);
                for (int m = 0; m < count; ++m)
                    matrix[other][m] -= factor * matrix[n][m];
            }
    }
    for (int n = 0; n < count; ++n)
        for (int m = 0; m < count; ++m) {
            weights_[n][m] = ((n == m) - matrix[n][m]) / noise;
            steady_weight_ += weights_[n][m] / count;
        }
}

ToneLikelihood::ToneLikelihood(const Tone& tone, const DopplerModel& model)
    : constant_(-model.log_determinant())
{
    for (int n = 0; n < count; ++n) {
        constant_ += model.weights_[n][n] * std::norm(tone.pieces[n]);
        for (int m = n + 1; m < count; ++m)
            (n < tone.wrap && m >= tone.wrap ? across_ : within_)[m - n] +=
                2 * model.weights_[n][m] * std::conj(tone.pieces[n]) * tone.pieces[m];
    }
}

Sample ToneLikelihood::transform(const Lags& lags, double offset)
{
    const Sample step = std::polar<float>(1, -2 * pi * offset / count);
    Sample sum = 0;
    for (int lag = count - 1; lag > 0; --lag)
        sum = (sum + lags[lag]) * step;
    return sum;
}

double ToneLikelihood::at(double offset, double delay) const
{
    const Sample rotation = std::polar<float>(1, -2 * pi * delay);
    Lags lags;
    for (int lag = 0; lag < count; ++lag)
        lags[lag] = within_[lag] + across_[lag] * rotation;
    return constant_ + transform(lags, offset).real();
}

ToneLikelihood::Estimate ToneLikelihood::best_offset(double delay) const
{
    return maximise([&](double offset) { return at(offset, delay); });
}

ToneLikelihood::Estimate ToneLikelihood::best_delay() const
{
    const Estimate best = maximise([&](double offset) {
        return constant_ + transform(within_, offset).real() +
               std::sqrt(std::norm(transform(across_, offset)));
    });
    const double delay = std::arg(transform(across_, best.value)) / (2 * pi);
    return {delay, best.llr, std::max(0.0, best.llr - best_offset(delay + 0.5).llr)};
}

} // namespace gr::fscss::dsp
