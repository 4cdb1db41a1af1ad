// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/waveform/flattener.h"

#include "dsp/symbols/fft_plan.h"
#include "dsp/vector/envelope_loops.h"
#include "dsp/waveform/pulse.h"

#include <algorithm>

namespace gr::fscss::dsp
{

struct Flattener::Recipe {
    int rounds;
    float drive;       ///< the linear waveform's gain over all rounds, were nothing limited
    float first_share; ///< of that gain, before the first round
    float first_step;  ///< how far a round moves; 1 is the plain method
    float last_step;
    float leak;  ///< the amplitude that a round keeps from 0.6 to 0.75 of the bandwidth
    float level; ///< of the result
};

namespace
{

// On each side of the centre.
constexpr int pulse_bins = Flattener::window * (1 + pulse_rolloff) / 2;
constexpr int kept_bins = Flattener::window * 17 / 16; ///< past the last slope of the gains

template <int size>
void transform(Sample* in, Sample* out)
{
    static const fftwf_plan plan = shared_fft_plan(size);
    dsp::transform(plan, in, out);
}

/// From 1 at `from` down to 0 at `to`.
double fall(double frequency, double from, double to)
{
    return std::clamp((to - frequency) / (to - from), 0.0, 1.0);
}

} // namespace

/// LoRa's power beyond the channel halves with each SF. Each row was searched for the strongest
/// bins that keep every K about 1 dB under it. SF5 and SF6 take SF7's row. More rounds
/// would gain under 0.1 dB at SF7 and 0.4 dB at SF12, but be slower than other LoRa transmitters.
const Flattener::Recipe& Flattener::recipe_for(int sf, bool single)
{
    static constexpr Recipe for_one{4, 6.4, 0.335, 1.6, 2.05, 0.425, 1.07};
    static constexpr Recipe from_sf7[] = {
        {5, 4.46, 0.523, 1.50, 0.84, 0.290, 1.005},   {5, 3.85, 0.651, 1.115, 1.125, 0.247, 0.992},
        {4, 4.69, 0.517, 1.32, 1.23, 0.099, 0.966},   {4, 4.97, 0.540, 1.256, 1.24, 0.065, 0.952},
        {4, 6.02, 0.587, 1.173, 1.227, 0.033, 0.937}, {4, 6.29, 0.628, 1.127, 1.27, 0.002, 0.923}};
    return single ? for_one : from_sf7[std::max(0, sf - 7)];
}

Flattener::Flattener(int sf, bool single)
    : recipe_(recipe_for(sf, single)), wanted_(samples), spectrum_(samples), state_(samples),
      chips_(window), folded_(window)
{
    for (int bin = 0; bin < samples; ++bin) {
        const double frequency = double(std::min(bin, samples - bin)) / window;
        // Slopes, since a sharp edge would carry the window's ends far into it.
        const double inside = fall(frequency, 0.588, 0.605);
        const double near = fall(frequency, 0.7, 0.76), far = fall(frequency, 0.9, 1.05);
        const double leak = recipe_.leak * (0.7 * near + 0.3 * far);
        gains_.insert(gains_.end(), 2, (inside + (1 - inside) * leak) / samples);
        pulse_.push_back(pulse_spectrum(frequency));
        passed_.push_back(pulse_.back() * inside * recipe_.drive / window);
    }
}

float Flattener::drive() const
{
    return recipe_.drive;
}

float Flattener::step(int round) const
{
    if (round + 1 == recipe_.rounds)
        return 1;
    const float progress = float(round) / (recipe_.rounds - 2);
    return recipe_.first_step + progress * (recipe_.last_step - recipe_.first_step);
}

void Flattener::flatten(const Sample* chips, Sample* out)
{
    std::copy_n(chips, window, chips_.begin());
    transform<window>(chips_.data(), folded_.data());
    // Frequencies are in reverse order here, so that a forward FFT leads back to time.
    for (int bin = 0; bin < pulse_bins; ++bin) {
        wanted_[(samples - bin) % samples] = folded_[bin] * passed_[bin];
        wanted_[bin] = folded_[(window - bin) % window] * passed_[bin];
    }
    transform<samples>(wanted_.data(), out);

    float steps = 0;
    for (int round = 0; round < recipe_.rounds; ++round)
        steps += step(round);
    const float push = (1 - recipe_.first_share) / steps;
    std::fill(state_.begin(), state_.end(), 0);
    for (int round = 0; round < recipe_.rounds; ++round) {
        envelope_loops::reflect(out, state_.data(), samples,
                                round == 0 ? recipe_.first_share : step(round - 1), step(round));
        transform<samples>(out, spectrum_.data());
        const float keep = round + 1 < recipe_.rounds ? 1 : recipe_.level;
        for (const int first : {0, samples - kept_bins})
            envelope_loops::weigh(&spectrum_[first], &wanted_[first], &gains_[2 * first], kept_bins,
                                  keep, keep * push);
        std::fill(spectrum_.begin() + kept_bins, spectrum_.end() - kept_bins, Sample());
        transform<samples>(spectrum_.data(), out);
    }
}

const Sample* Flattener::heard()
{
    for (int bin = 0; bin < window; ++bin) {
        const int alias = samples - window + bin;
        folded_[bin] = spectrum_[bin] * pulse_[bin] + spectrum_[alias] * pulse_[alias];
    }
    transform<window>(folded_.data(), chips_.data());
    return chips_.data();
}

} // namespace gr::fscss::dsp
