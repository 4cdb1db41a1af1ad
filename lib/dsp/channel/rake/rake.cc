// SPDX-License-Identifier: GPL-3.0-or-later
// If chirp l was sent, the bin y of a tap holds that tap's gain, believed to be m ± √v, and noise
// N. If not, it holds noise alone. So the log-likelihood of l is the sum over the taps of
//     ln p(y − m; N + v) − ln p(y; N),
// with Student's p. Where v is small that is coherent maximal-ratio combining. Where m is unknown
// it is energy detection, and in a fade it is flat, which tells the decoder not to trust the
// symbol.
//
// Going back, the gain's posterior over all l is matched by a Gaussian, and the belief that went in
// is divided out (expectation propagation). What remains is a sample with a noise of its own.

#include "dsp/channel/rake/rake.h"

#include "dsp/channel/budget.h"
#include "dsp/vector/symbol_loops.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

// What the model leaves out grows with the signal: the symbol before reaching into this one,
// filters, and a gain that changes within the symbol. Shares of its present and its mean power.
constexpr double misfit_now = 0.004;
constexpr double misfit_mean = 0.001;

constexpr float nats_per_cost = 0.3; ///< finer would slow the beam search and gain nothing

/// A symbol that removes less of the variance of a gain's estimate than this is left out.
constexpr double least_information = 0.15;

double floor_of(const ReceivedSymbol& symbol, const TapProfile& profile, double power)
{
    return symbol.noise.typical + misfit_now * power + misfit_mean * profile.total();
}

} // namespace

ReceivedSymbol::ReceivedSymbol(const Sample* bins, int size, const Sample* rotations, Slope slope,
                               int chirps, bool grouped)
    : padded(size + 2 * max_echo_chips), rotations(rotations), slope(slope), chirps(chirps),
      grouped(grouped)
{
    Sample* next = std::copy_n(bins + size - max_echo_chips, max_echo_chips, padded.data());
    std::copy_n(bins, max_echo_chips, std::copy_n(bins, size, next));
}

Sample ReceivedSymbol::at(int bin, int tap) const
{
    const Sample value = padded[bin + 2 * max_echo_chips - tap] * (rotations ? rotations[bin] : 1);
    return slope == Slope::up ? value : std::conj(value);
}

std::vector<int> ReceivedSymbol::filled(const Symbol& sent, const std::vector<int>& taps) const
{
    std::vector<int> own;
    for (const int bin : sent)
        for (const int tap : taps)
            own.push_back((bin + max_echo_chips - tap) & (size() - 1));
    std::sort(own.begin(), own.end());
    own.erase(std::unique(own.begin(), own.end()), own.end());
    own.resize(std::min<std::size_t>(own.size(), size() * 3 / 4)); // leave some to measure
    return own;
}

bool ReceivedSymbol::shared(const Symbol& sent, int chirp, int tap,
                            const std::vector<int>& taps) const
{
    for (int other = 0; other < int(sent.size()); ++other)
        for (std::size_t i = 0; other != chirp && i < taps.size(); ++i)
            if (((sent[chirp] - tap - sent[other] + taps[i]) & (size() - 1)) == 0)
                return true;
    return false;
}

Response ReceivedSymbol::response(const Symbol& sent, const std::vector<int>& taps, int reach) const
{
    Response response;
    for (int tap = max_echo_chips - reach; tap <= max_echo_chips + reach; ++tap) {
        Sample sum = 0;
        int count = 0;
        for (int chirp = 0; chirp < chirps; ++chirp)
            if (!shared(sent, chirp, tap, taps)) {
                sum += at(sent[chirp], tap);
                ++count;
            }
        response.values[tap] = count ? sum * (std::sqrt(float(chirps)) / count) : 0;
        response.weights[tap] = float(count) / chirps;
    }
    return response;
}

const std::vector<Peak>& Rake::weigh(const ReceivedSymbol& symbol, const TapProfile& profile,
                                     const ByTap<Gain>& gains)
{
    symbol_ = &symbol;
    const int size = symbol.size(), chirps = symbol.chirps;
    double power = 0;
    for (const int tap : profile.active())
        power += std::norm(gains[tap].mean);
    noise_ = floor_of(symbol, profile, power);

    const double tails = symbol.noise.tails;
    likelihoods_.assign(size, 0);
    for (const int tap : profile.active())
        symbol_loops::add_llr(&symbol.padded[2 * max_echo_chips - tap], symbol.rotations, size,
                              Sample(gains[tap].mean / std::sqrt(chirps)), 1 / (tails * noise_),
                              1 / (tails * (noise_ + gains[tap].variance / chirps)), tails + 1,
                              likelihoods_.data());
    peaks_.resize(chirps);
    if (!symbol.grouped)
        choose_any();
    for (int chirp = 0; symbol.grouped && chirp < chirps; ++chirp)
        peaks_[chirp] =
            rivals_[chirp].weigh(likelihoods_.data(), chirp * (size / chirps), size / chirps);
    work_ += profile.active().size() * cost::tap_bin * size;
    for (int chirp = 0; chirp < chirps; ++chirp)
        work_ += (1 + profile.active().size()) * cost::rival_bin * (rivals_[chirp].count() + 8);
    return peaks_;
}

void Rake::choose_any()
{
    constexpr float taken = -1e30f;
    masked_ = likelihoods_;
    for (Peak& peak : peaks_) {
        peak.bin = std::max_element(masked_.begin(), masked_.end()) - masked_.begin();
        masked_[peak.bin] = taken;
    }
    // Each chirp's rivals are the bins that no other chirp has.
    for (std::size_t chirp = 0; chirp < peaks_.size(); ++chirp) {
        const int bin = peaks_[chirp].bin;
        masked_[bin] = likelihoods_[bin];
        peaks_[chirp] = rivals_[chirp].weigh(masked_.data(), 0, masked_.size());
        masked_[peaks_[chirp].bin = bin] = taken;
    }
}

void Rake::record(SoftMetrics& metrics) const
{
    const int letters = symbol_->grouped ? symbol_->size() / symbol_->chirps : 1;
    for (int chirp = 0; chirp < symbol_->chirps; ++chirp)
        metrics.add(likelihoods_.data(), symbol_->grouped ? chirp * letters : peaks_[chirp].bin,
                    letters, peaks_[chirp], nats_per_cost);
}

ByTap<GainSample> Rake::measure(const TapProfile& profile, const ByTap<Gain>& gains) const
{
    const int chirps = symbol_->chirps;
    const double scale = std::sqrt(chirps);
    const Symbol likeliest = bins_of(peaks_);
    ByTap<GainSample> samples{};
    for (const int tap : profile.active()) {
        const Gain& gain = gains[tap];
        const double expected = gain.variance + chirps * noise_;
        Complex sum = 0;
        double precision = 0;
        for (int chirp = 0; chirp < chirps; ++chirp) {
            if (symbol_->shared(likeliest, chirp, tap, profile.active()))
                continue;
            Complex mean = 0;
            double power = 0;
            rivals_[chirp].each([&](int bin, double probability) {
                const Complex error = Complex(symbol_->at(bin, tap)) * scale - gain.mean;
                mean += probability * error;
                power += probability * std::norm(error);
            });
            const double information = 1 - std::max(0.0, power - std::norm(mean)) / expected;
            if (information < least_information)
                continue;
            const double weight = 1 / (chirps * noise_ + expected * (1 / information - 1));
            sum += weight * (gain.mean + mean / information);
            precision += weight;
        }
        if (precision > 0)
            samples[tap] = {sum / precision, 1 / precision, symbol_->noise.tails};
    }
    return samples;
}

ByTap<GainSample> Rake::measure(const ReceivedSymbol& symbol, const Response& response,
                                const TapProfile& profile)
{
    const double noise = floor_of(symbol, profile, response.power(profile.active()));
    ByTap<GainSample> samples{};
    for (int tap = 0; tap < tap_count; ++tap)
        if (response.weights[tap] > 0)
            samples[tap] = {response.values[tap], noise / response.weights[tap],
                            symbol.noise.tails};
    return samples;
}

} // namespace gr::fscss::dsp
