// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/measure/known_symbol_tracker.h"

#include "dsp/channel/symbol_sampler.h"
#include "dsp/vector/symbol_loops.h"

#include <gnuradio/fscss/dsp/chirp.h>

#include <volk/volk.h>

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

using Complex = std::complex<double>;

/// The raised-cosine pulse's slope at 1, 2 and 3 chips before its centre.
constexpr double pulse_slopes[] = {0.943, -0.393, 0.189};
constexpr double delay_information = 2.16;            ///< twice the sum of their squares
constexpr double frequency_information = pi * pi / 3; ///< the mean square of a ramp over ±π

/// Beyond this Es/N0, a symbol's own pattern errs more than its noise.
constexpr double highest_snr = 1000;

constexpr double square(double value)
{
    return value * value;
}

/// Σ a · conj(b)
Complex correlation(const Sample* a, const Sample* b, int count)
{
    Sample sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, a, b, count);
    return sum;
}

/// How much a symbol should count, from the Es/N0 that those before it suggest.
class Confidence
{
public:
    /// Es/N0 over one more than it: the factor of |c|² / noise in the log-likelihood.
    double weigh(double amplitude, double power, double noise)
    {
        const double sent = square(amplitude);
        received_ += (power - noise) * sent;
        sent_ += square(sent);
        const double expected = std::max(0.0, received_ / sent_ * sent / noise);
        // A receiver's AGC can make a symbol far stronger than expected.
        return std::max(expected / (1 + expected), 1 - 6 * noise / power);
    }

private:
    double received_ = 0, sent_ = 0;
};

/// The slopes of a symbol's correlation, each as c times the offset times its information.
class Discriminator
{
public:
    explicit Discriminator(int size) : modulator_(size), known_(size), ramp_(size), ramped_(size)
    {
        for (int n = 0; n < size; ++n)
            ramp_[n] = 2 * pi * (n - (size - 1) / 2.0) / size;
    }

    struct Result {
        Complex gain, delay, frequency;
    };

    Result operator()(const Sample* chips, const Symbol& symbol)
    {
        const int size = known_.size();
        const Sample* known = known_.data();
        modulator_.modulate(symbol.data(), symbol.size(), known_.data());
        volk_32fc_32f_multiply_32fc(ramped_.data(), known, ramp_.data(), size);
        Complex delay = 0;
        for (int lag = 1; lag <= int(std::size(pulse_slopes)); ++lag)
            delay += pulse_slopes[lag - 1] * (correlation(chips + lag, known, size - lag) -
                                              correlation(chips, known + lag, size - lag));
        return {correlation(chips, known, size) / double(size), delay / double(size),
                correlation(chips, ramped_.data(), size) / Complex(0, size)};
    }

private:
    Modulator modulator_;
    volk::vector<Sample> known_;
    volk::vector<float> ramp_;
    volk::vector<Sample> ramped_;
};

} // namespace

void TrackedValue::advance(double symbols)
{
    value += rate * symbols;
    value_variance += symbols * (2 * covariance + symbols * rate_variance + value_walk +
                                 square(symbols) * rate_walk / 3);
    covariance += symbols * (rate_variance + symbols * rate_walk / 2);
    rate_variance += symbols * rate_walk;
}

void TrackedValue::update(double slope, double curvature)
{
    const double kept = 1 / (1 + curvature * value_variance);
    value += kept * value_variance * slope;
    rate += kept * covariance * slope;
    rate_variance -= kept * curvature * square(covariance);
    value_variance *= kept;
    covariance *= kept;
}

TrackerState TrackerState::of_frame(int sf, double symbol_time, double start, double clock_ppm,
                                    double cfo_hz)
{
    const int size = 1 << sf;
    TrackerState state;
    state.start.value = start;
    state.start.rate = size / (1 + clock_ppm * 1e-6);
    state.start.value_variance = square(0.1);
    state.start.rate_variance = square(std::min(15e-6 * size, 0.005));
    state.start.value_walk = 1e-6;
    state.start.rate_walk = square(0.02e-6 * size);

    // A warming crystal drifts by some 100 Hz/s, and changes that by as much within a second. Long
    // symbols cannot follow so much, and would only gather noise if they tried.
    const double drift = 100 * square(symbol_time); // bins a symbol
    state.carrier.value = cfo_hz * symbol_time;
    state.carrier.value_variance = square(0.05);
    state.carrier.rate_variance = square(std::min(drift, 0.01));
    state.carrier.value_walk = 1e-6;
    state.carrier.rate_walk = std::min(square(drift) * symbol_time, 1e-7);
    return state;
}

TrackerState TrackerState::after(double symbols) const
{
    TrackerState later = *this;
    later.start.advance(symbols);
    later.carrier.advance(symbols);
    return later;
}

void track_known_symbols(const History& history, int sf, const Symbols& symbols,
                         const float* amplitudes, TrackerState& state, Sample* chips,
                         TrackedSymbol* tracked)
{
    const int size = 1 << sf;
    SymbolSampler sampler(history, sf);
    Discriminator discriminator(size);
    Confidence confidence;
    SyncState at{state.start.value};
    for (std::size_t row = 0; row < symbols.size(); ++row, chips += size) {
        const double moved = state.start.value - at.start;
        at.phase += at.frequency * moved;
        at.start = state.start.value;
        at.sfo = state.start.rate / size - 1;
        at.frequency = 2 * pi * state.carrier.value / size;
        std::copy_n(sampler.chips(at), size, chips);

        TrackedSymbol& symbol = tracked[row];
        symbol = {0, symbol_loops::energy(chips, size) / size, at.start, state.carrier.value,
                  at.phase + at.frequency * state.start.rate / 2};
        if (amplitudes[row] > 0 && symbol.residue > 0 && std::isfinite(symbol.residue)) {
            const auto [gain, delay, frequency] = discriminator(chips, symbols[row]);
            const double power = std::norm(gain);
            symbol.gain = gain;
            symbol.residue = std::max(0.0, symbol.residue - power) * size / (size - 1);
            const double noise = std::max<double>(symbol.residue / size, power / highest_snr);
            const double weight = confidence.weigh(amplitudes[row], power, noise);
            const Complex slope = 2 * weight * std::conj(gain) / noise;
            const double curvature = 2 * square(weight) * power / noise;
            if (std::isfinite(curvature)) {
                state.start.update((slope * delay).real(), curvature * delay_information);
                state.carrier.update((slope * frequency).real(), curvature * frequency_information);
            }
        }
        state = state.after(1);
    }
}

} // namespace gr::fscss::dsp
