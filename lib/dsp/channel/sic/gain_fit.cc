// SPDX-License-Identifier: GPL-3.0-or-later
// Each piece's least-squares gain also holds a little of every other frame on the air. Taking that
// out would bite into them, so the gains are smoothed at whatever Doppler spread explains them
// best: a fixed path then costs the others a few degrees of freedom in all, and not one a piece.

#include "dsp/channel/sic/gain_fit.h"

#include "dsp/vector/symbol_loops.h"

#include <volk/volk.h>

namespace gr::fscss::dsp
{

namespace
{

constexpr double crowding = 2;        ///< other frames fill half of the sampled band
constexpr double tails = 3;           ///< their chirps now and then match ours
constexpr double least_llr = 6;       ///< nats
constexpr double least_misfit = 1e-5; ///< of a piece's energy
constexpr double missing_snr = 25;

// Smooth gains must miss this many times their noise, and this share of their power, to be given
// up.
constexpr double jump_factor = 3;
constexpr double jump_share = 0.005;

} // namespace

Complex correlation(const Sample* a, const Sample* b, int count)
{
    Sample sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, a, b, count);
    return sum;
}

GainFit::GainFit(Sample* samples, const Sample* signal, std::vector<int> bounds)
    : samples_(samples), bounds_(std::move(bounds))
{
    for (int i = 0; i < pieces(); ++i)
        signal_energies_.push_back(
            correlation(signal + bounds_[i], signal + bounds_[i], bounds_[i + 1] - bounds_[i])
                .real() +
            1e-9);
}

void GainFit::measure(const Sample* signal, double share)
{
    series_.samples.resize(pieces());
    const bool changed = energies_.empty();
    double power = 0, noises = 0;
    for (int i = 0; i < pieces(); ++i) {
        const int first = bounds_[i], count = bounds_[i + 1] - first;
        if (changed)
            energies_.push_back(correlation(samples_ + first, samples_ + first, count).real());
        const double energy = signal_energies_[i] * share;
        const Complex gain = correlation(samples_ + first, signal + first, count) / energy;
        const double rest =
            std::max(energies_[i] - std::norm(gain) * energy, least_misfit * energies_[i]);
        const double noise = crowding * rest / count / energy;
        series_.samples[i] = {gain, noise, tails};
        power += std::norm(gain);
        noises += noise;
    }
    series_.power = std::max(power - noises, noises / 20) / pieces() + 1e-40;
}

double GainFit::prominence() const
{
    double sum = 0;
    for (const GainSample& sample : series_.samples)
        sum += sample.noise > 0 ? std::norm(sample.value) / sample.noise : 0;
    return sum / pieces();
}

double GainFit::rotation() const
{
    Complex sum = 0;
    for (int i = 1; i < pieces(); ++i)
        sum += series_.samples[i].value * std::conj(series_.samples[i - 1].value);
    return std::arg(sum);
}

bool GainFit::smooth()
{
    DopplerScores scores{};
    series_.add_scores(scores);
    const int doppler = best_doppler(scores);
    if (!(scores[doppler] > least_llr))
        return false;
    gains_.clear();
    for (const Gain& gain : series_.smoothed(doppler)) {
        const GainSample& own = series_.samples[gains_.size()];
        const Complex error = own.value - gain.mean;
        const double expected = gain.variance + own.noise;
        const double trust = std::min(1.0, (tails + 1) / (tails + std::norm(error) / expected));
        // Where the signal is plainly absent, subtracting it would put it in.
        const bool missing =
            std::norm(error) > std::max(std::norm(own.value), missing_snr * expected);
        gains_.emplace_back(missing || own.noise <= 0
                                ? own.value
                                : gain.mean + error * (trust * gain.variance / expected));
    }
    jumpy_ = doppler == doppler_count - 1 || jumps();
    for (int i = 0; jumpy_ && i < pieces(); ++i)
        gains_[i] =
            series_.samples[i].value * (series_.power / (series_.power + series_.samples[i].noise));
    return true;
}

/// A real chip's phase jumps from symbol to symbol, which lines between the gains would miss.
bool GainFit::jumps() const
{
    double missed = 0, noise = 0;
    for (int i = 1; i + 1 < pieces(); ++i) {
        const Complex along_lines = (gains_[i - 1] + 6.f * gains_[i] + gains_[i + 1]) / 8.f;
        missed += std::norm(series_.samples[i].value - along_lines);
        noise += series_.samples[i].noise;
    }
    return missed > jump_factor * noise + jump_share * series_.power * pieces();
}

void GainFit::subtract(const Sample* signal)
{
    energies_.clear();
    const auto middle = [this](int i) { return (bounds_[i] + bounds_[i + 1]) / 2; };
    const auto along = [&](int from, int to, Sample first, Sample last) {
        if (to > from)
            symbol_loops::subtract_ramp(signal + from, to - from, first,
                                        (last - first) / float(to - from), samples_ + from);
    };
    if (jumpy_) {
        for (int i = 0; i < pieces(); ++i)
            along(bounds_[i], bounds_[i + 1], gains_[i], gains_[i]);
        return;
    }
    along(bounds_.front(), middle(0), gains_.front(), gains_.front());
    for (int i = 1; i < pieces(); ++i)
        along(middle(i - 1), middle(i), gains_[i - 1], gains_[i]);
    along(middle(pieces() - 1), bounds_.back(), gains_.back(), gains_.back());
}

} // namespace gr::fscss::dsp
