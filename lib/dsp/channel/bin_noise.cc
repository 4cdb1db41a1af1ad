// SPDX-License-Identifier: GPL-3.0-or-later
// Bins of Gaussian noise have exponential powers, whose geometric mean is e^−γ times their mean.
// The chirps of colliding frames fill a few bins only: they raise the mean, and hardly the
// geometric mean. The gap, spikiness = ln(mean / typical), fits a Student distribution of shape ν =
// 1 + 1 / (2 · spikiness), under which a bin that is far too strong counts for little.

#include "dsp/channel/bin_noise.h"

#include "dsp/vector/symbol_loops.h"

namespace gr::fscss::dsp
{

namespace
{

constexpr double euler_gamma = 0.5772156649;
constexpr double log_power_sigma = 1.28; ///< of one bin of noise
constexpr double change_sigmas = 2.7;    ///< fewer would add the estimate's scatter to steady noise
constexpr double memory = 0.85;          ///< of a steady level, from symbol to symbol
constexpr double spike_memory = 0.6;     ///< collisions begin and end within a few symbols
constexpr double max_tails = 200;        ///< as good as Gaussian
constexpr double least_tails = 1.5;
constexpr float silence = 1e-25;

double followed(double before, double now, int bins)
{
    const bool changed =
        !(std::abs(std::log(now / before)) * std::sqrt(bins) < change_sigmas * log_power_sigma);
    return changed ? now : memory * before + (1 - memory) * now;
}

double tails_for(double spikiness, int bins)
{
    // Noise alone gives about 0.8 / √bins in one symbol.
    const double excess = spikiness - 0.4 / std::sqrt(bins);
    return std::max(least_tails, 1 + 0.5 / std::max(excess, 0.5 / max_tails));
}

} // namespace

double typical_power(const Sample* bins, int size)
{
    return std::exp(symbol_loops::sum_log_powers(bins, size, silence) / size + euler_gamma);
}

BinNoise NoiseEstimator::guess(double typical_of_all, int size) const
{
    const double typical = followed(typical_, typical_of_all, size);
    return {typical, typical * std::exp(std::max(0.0, spikiness_)), tails_for(spikiness_, size)};
}

BinNoise NoiseEstimator::measure(const Sample* bins, int size, double typical_of_all,
                                 const std::vector<int>& own)
{
    double energy = symbol_loops::energy(bins, size), own_excess = 0;
    for (const int bin : own) {
        energy -= std::norm(bins[bin]);
        own_excess += std::log((std::norm(bins[bin]) + silence) / typical_of_all) + euler_gamma;
    }
    const int count = size - own.size();
    const double typical = typical_of_all * std::exp(-own_excess / count);
    const double mean = std::max(energy / count, typical / 2), spikiness = std::log(mean / typical);
    const bool jumped = spikiness > spikiness_ + change_sigmas / std::sqrt(count);
    spikiness_ = jumped ? spikiness : spike_memory * spikiness_ + (1 - spike_memory) * spikiness;
    typical_ = followed(typical_, typical, count);
    mean_ = followed(mean_, mean, count);
    // Where nothing sticks out, the mean is the steadier of the two.
    const double tails = tails_for(spikiness_, size);
    return {tails > max_tails / 10 ? mean_ : typical_, mean_, tails};
}

} // namespace gr::fscss::dsp
