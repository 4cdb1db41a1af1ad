// SPDX-License-Identifier: GPL-3.0-or-later
// The state is the carrier's phase, frequency and drift, and the symbol's delay and its rate. From
// one symbol to the next each integrates the one after it, and gains a little variance (its wander,
// the process noise).
//
// A peak measures the state in two ways. Its angle is the phase error. Its neighbours are empty
// when all is right, and otherwise hold, for a peak of 1 at bin l,
//     (Y[l+1] − conj(Y[l−1])) / 2 = −slope · delay − frequency · exp(−j2πl/M) / 2π,
// with the frequency's sign reversed for a down-chirp. The second term's angle depends on l, so
// over different chirps the two errors part, though each moves the peak alike.

#include "dsp/channel/single_path/tracker.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

// What a weak signal is assumed to do, as standard deviations. Larger ones follow worse crystals,
// and let more noise into the phase.
constexpr double clock_error = 20e-6;
constexpr double carrier_drift = 15;       ///< Hz/s
constexpr double frequency_wander = 3;     ///< Hz/√s
constexpr double phase_wander = 0.4;       ///< rad/√s
constexpr double first_frequency = 0.1;    ///< rad a symbol
constexpr double first_delay = 0.25;       ///< chips
constexpr double weak_snr = 10;            ///< Es/N0 near which frames begin to fail
constexpr double max_strength = 10;        ///< beyond which the filter gets no more agile
constexpr double max_clock_error = 1e-3;   ///< keeps a filter that follows noise inside the history
constexpr double implausible_sigmas = 3.5; ///< a phase further off is a wrong peak's, or a jump

/// How fast the neighbours of the filtered pulse's peak grow, for each chip of delay.
constexpr double pulse_slope = 0.94;

double square(double x)
{
    return x * x;
}

} // namespace

Tracker::Tracker(const SyncState& first, int size, double symbol_time, double snr)
    : size_(size), grid_(first.start + first.sfo * (size - 1) / 2)
{
    const double strength = std::clamp(snr / weak_snr, 0.5, max_strength);
    const double per_hertz = 2 * pi * symbol_time;
    const double drift_sigma = std::min(0.4, strength * carrier_drift * per_hertz * symbol_time);

    state_[frequency] = first.frequency * size;
    state_[drift] = first.drift;
    state_[delay_rate] = first.sfo * size;
    predicted_ = state_;

    covariance_[phase][phase] = square(pi);
    covariance_[frequency][frequency] = square(first_frequency);
    covariance_[drift][drift] = square(drift_sigma);
    covariance_[delay][delay] = square(first_delay);
    covariance_[delay_rate][delay_rate] = square(clock_error * size) * strength;

    // The caps keep the loop locked at high spreading factors, where a symbol is long. The terms in
    // `strength` widen the loop as the noise falls, so that its jitter stays about the same.
    wander_[phase] = std::min(2e-3, square(phase_wander) * symbol_time) + 1e-4 * square(strength);
    wander_[frequency] = std::min(2e-4, square(frequency_wander * per_hertz) * symbol_time) +
                         1e-6 * square(square(strength));
    wander_[drift] = wander_[frequency] / 200;
    wander_[delay] = 2e-6 * square(strength);
}

SyncState Tracker::sync_state() const
{
    const double middle = (size_ - 1) / 2.0;
    const double sfo = state_[delay_rate] / size_;
    const double timing_error = state_[delay] - sfo * middle;
    const double rotation = state_[frequency] / size_;
    return {grid_ + timing_error, sfo, rotation,
            state_[phase] + rotation * (timing_error - middle)};
}

void Tracker::advance(double symbols)
{
    const auto step = [symbols](Vector& x) {
        x[phase] += symbols * (x[frequency] + symbols * x[drift] / 2);
        x[frequency] += symbols * x[drift];
        x[delay] += symbols * x[delay_rate];
    };
    grid_ += symbols * size_;
    step(state_);
    state_[phase] = std::remainder(state_[phase], 2 * pi);
    const double max_rate = max_clock_error * size_;
    state_[delay_rate] = std::clamp(state_[delay_rate], -max_rate, max_rate);
    predicted_ = state_;

    // F·P·Fᵀ: step the rows, transpose, and step them again.
    for (Vector& row : covariance_)
        step(row);
    for (int i = 0; i < states; ++i)
        for (int j = 0; j < i; ++j)
            std::swap(covariance_[i][j], covariance_[j][i]);
    for (int i = 0; i < states; ++i) {
        step(covariance_[i]);
        covariance_[i][i] += symbols * wander_[i];
    }
}

void Tracker::observe_phase(double error, double variance)
{
    if (square(error) <= square(implausible_sigmas) * (covariance_[phase][phase] + variance))
        update({1, 0, 0, 0, 0}, error, variance);
}

void Tracker::observe_discriminator(Sample discriminator, int bin, Slope slope, double variance)
{
    const Sample axis =
        std::polar<float>(1 / (2 * pi), 2 * pi * bin / size_) * (slope == Slope::up ? 1.f : -1.f);
    update({0, -axis.real(), 0, -pulse_slope, 0}, discriminator.real(), variance);
    update({0, axis.imag(), 0, 0, 0}, discriminator.imag(), variance);
}

void Tracker::update(const Vector& sensitivity, double error, double variance)
{
    Vector spread{};
    for (int i = 0; i < states; ++i) {
        for (int j = 0; j < states; ++j)
            spread[i] += covariance_[i][j] * sensitivity[j];
        variance += sensitivity[i] * spread[i];
        error -= sensitivity[i] * (state_[i] - predicted_[i]);
    }
    const double weight = 1 / variance;
    for (int i = 0; i < states; ++i) {
        state_[i] += spread[i] * error * weight;
        for (int j = 0; j < states; ++j)
            covariance_[i][j] -= spread[i] * spread[j] * weight;
    }
}

} // namespace gr::fscss::dsp
