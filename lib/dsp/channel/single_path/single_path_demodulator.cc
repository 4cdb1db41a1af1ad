// SPDX-License-Identifier: GPL-3.0-or-later
// With the phase tracked, a chirp of amplitude A in noise N gives its bin Y the log-likelihood
// 2·A·Re(Y) / N. A peak with the wrong phase is let off with |Y| less a fixed cost, so a sender
// whose phase cannot be followed is received as a non-coherent receiver would. Each symbol's
// likeliest peaks then steer the Tracker, weighted by how certain they are (decision-directed
// tracking).

#include "dsp/channel/single_path/single_path_demodulator.h"

#include "dsp/vector/stream_loops.h"
#include "dsp/vector/symbol_loops.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

// Above these values of Es/N0 a chirp, errors other than noise dominate.
constexpr float max_likelihood_snr = 20;
constexpr double max_tracking_snr = 100;

constexpr float wrong_phase_cost = 6; ///< nats; less gives away the gain of knowing the phase

/// An empty bin's cost beside a chirp of the expected strength, which sets the scale of all costs.
constexpr float empty_bin_cost = 64;

constexpr float max_discriminator = 0.6; ///< squared. Beyond it a neighbour holds another chirp

constexpr double steady_factor = 3;    ///< a peak's power within which the path has not faded
constexpr double dominant_share = 0.8; ///< of a symbol's power; its peaks lose a tenth to skirts

} // namespace

SinglePathDemodulator::SinglePathDemodulator(SymbolSampler& sampler, const Preamble& preamble,
                                             double symbol_time, double quiet)
    : sampler_(sampler),
      tracker_(preamble.end.after(preamble.chirps().front().time, sampler.size()), sampler.size(),
               symbol_time, preamble.level.signal / preamble.level.noise),
      meter_(preamble.level, sampler.size()), collision_detector_(sampler.size(), quiet),
      rotated_(sampler.size()), likelihoods_(sampler.size())
{
    for (const Preamble::Chirp& chirp : preamble.chirps())
        follow_known(chirp);
    tracker_.advance(0.25);
    meter_.end_preamble();
}

bool SinglePathDemodulator::alone() const
{
    return steady_ && !collision_detector_.heard() &&
           meter_.level().signal > meter_.level().noise * sampler_.size();
}

float SinglePathDemodulator::chirp_snr(double noise) const
{
    return std::min<double>(max_likelihood_snr, meter_.level().signal / chirps_ / noise);
}

void SinglePathDemodulator::follow_known(const Preamble::Chirp& chirp)
{
    const int bin = sampler_.bin_of(chirp.shift);
    bins_ = sampler_.bins(sync_state(), chirp.slope);
    noise_ = meter_.add_preamble(bins_, bin, chirp.shift == 0 ? sampler_.last_chips() : nullptr,
                                 sampler_.lora_rotations());
    collision_detector_.add(bins_, {bin}, chirp.slope);
    steer(bin, chirp.slope, std::norm(bins_[bin]) > meter_.level().signal / 10 ? 1 : 0, true);
    tracker_.advance();
}

void SinglePathDemodulator::read(const FrameLayout& layout, Detector* detector)
{
    const bool grouped = layout.grouped || symbols() < layout.header_symbols;
    chirps_ = layout.chirps_in(symbols());
    phy_ = layout.phy;
    sync_states_.push_back(sync_state());
    bins_ = sampler_.bins(sync_states_.back());
    const float energy = symbol_loops::energy(bins_, sampler_.size());
    noise_ = meter_.add_data(energy);
    weigh();

    IndexSet chosen{};
    if (!grouped)
        detector->detect(bins_, chosen.data());
    const int letters = grouped ? sampler_.size() / chirps_ : 1;
    const float nats_per_cost = 2 * chirp_snr(meter_.level().noise) / empty_bin_cost;
    peaks_.resize(chirps_);
    for (int chirp = 0; chirp < chirps_; ++chirp) {
        const int first = grouped ? chirp * letters : chosen[chirp];
        peaks_[chirp] = rivals_.weigh(likelihoods_.data(), first, letters);
        metrics_.add(likelihoods_.data(), first, letters, peaks_[chirp], nats_per_cost);
    }
    follow(peaks_, energy);
}

void SinglePathDemodulator::weigh()
{
    const int size = sampler_.size();
    const Sample* real_peaks = bins_;
    if (phy_ == Phy::lora) {
        stream_loops::multiply(bins_, sampler_.lora_rotations(), size, rotated_.data());
        real_peaks = rotated_.data();
    }
    const float nats = nats_per_amplitude_.emplace_back(2 * chirp_snr(noise_) / chirp_amplitude());
    symbol_loops::blend(real_peaks, size, nats, wrong_phase_cost / std::max(nats, 1e-30f),
                        likelihoods_.data());
}

void SinglePathDemodulator::follow(const std::vector<Peak>& peaks, float energy)
{
    const int size = sampler_.size();
    const float snr = chirp_snr(noise_), choices = std::log(float(size / chirps_));
    float presence = 0;
    double total = 0;
    for (const Peak& peak : peaks) {
        const bool isolated = std::none_of(peaks.begin(), peaks.end(), [&](const Peak& other) {
            const int apart = (other.bin - peak.bin) & (size - 1);
            return apart == 1 || apart == size - 1;
        });
        steer(peak.bin, Slope::up, peak.certainty, isolated);

        // The odds of a chirp in any of the bins: as strong as expected, or clear of the noise.
        const float power = std::norm(bins_[peak.bin]);
        presence += std::max<float>(peak.likelihood - snr, power / noise_ - 2) - choices -
                    std::log(peak.certainty);
        meter_.add_peak(power - noise_, chirps_);
        total += power;
    }
    symbols_missed_ = std::max(0.0, symbols_missed_ - std::clamp(presence, -1.f, 1.f));
    steady_ &= total * steady_factor > meter_.level().signal &&
               total < steady_factor * meter_.level().signal;
    dominant_ = dominant_ && total > dominant_share * energy;
    collision_detector_.add(bins_, bins_of(peaks));
    tracker_.advance();
}

void SinglePathDemodulator::steer(int bin, Slope slope, float certainty, bool isolated)
{
    const Sample value = bins_[bin] * (phy_ == Phy::lora ? sampler_.lora_rotations()[bin] : 1);
    const float magnitude = std::sqrt(std::norm(value)), amplitude = chirp_amplitude();
    if (certainty == 0 || magnitude == 0)
        return;
    const int size = sampler_.size();
    const double snr = certainty * std::min(max_tracking_snr, amplitude * magnitude / noise_);

    // At this SNR a phase has the variance 1 / (2·snr), and each part of the discriminator half of
    // that.
    const double phase = slope == Slope::up ? std::arg(value) : -std::arg(value);
    tracker_.observe_phase(phase, 1 / (2 * snr));

    if (!isolated)
        return;
    const Sample unit = std::conj(bins_[bin]) / (magnitude * std::max(magnitude, amplitude));
    const Sample above = bins_[(bin + 1) & (size - 1)] * unit;
    const Sample below = bins_[(bin - 1) & (size - 1)] * unit;
    const Sample discriminator = (above - std::conj(below)) / 2.f;
    if (std::norm(discriminator) < max_discriminator)
        tracker_.observe_discriminator(discriminator, bin, slope, 1 / (4 * snr));
}

void SinglePathDemodulator::confirm(const Symbols& sent)
{
    double sum = 0;
    int row = 0;
    for (int symbol = 0; symbol < symbols(); ++symbol)
        for (const int bin : sent[symbol])
            sum += metrics_.likelihood(row++, bin) / std::max(1e-30f, nats_per_amplitude_[symbol]) /
                   std::sqrt(sent[symbol].size());
    meter_.confirm(sum / symbols(), symbols(), chirps_);
}

} // namespace gr::fscss::dsp
