// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/soft_metrics.h"

#include "dsp/vector/symbol_loops.h"

#include <algorithm>
#include <array>

namespace gr::fscss::dsp
{

namespace
{

constexpr float rival_range = 6; ///< nats below a peak; further bins hardly add up to anything
constexpr double least_llr = -4; ///< nats: an interferer wins about one symbol in fifty

} // namespace

Symbol bins_of(const std::vector<Peak>& peaks)
{
    Symbol bins;
    for (const Peak& peak : peaks)
        bins.push_back(peak.bin);
    return bins;
}

Peak Rivals::weigh(const float* likelihoods, int first, int count)
{
    places_.resize(std::max<std::size_t>(places_.size(), count + 1));
    odds_.resize(places_.size());
    const float* values = likelihoods + first;
    const float top = symbol_loops::maximum(values, count);
    first_ = first;
    count_ = symbol_loops::find_above(values, count, top - rival_range, places_.data());
    int best = 0;
    float mass = 0;
    for (int i = 0; i < count_; ++i) {
        const float value = values[places_[i]];
        mass += odds_[i] = value == top ? 1 : std::exp(value - top);
        if (value == top)
            best = places_[i];
    }
    certainty_ = 1 / std::max(1.f, mass);
    return {first + best, top, certainty_};
}

void SoftMetrics::add(const float* likelihoods, int first, int letters, const Peak& peak,
                      float nats_per_cost, int spacing)
{
    rows_.push_back({costs_.size(), first, letters, peak, nats_per_cost, spacing});
    costs_.resize(costs_.size() + letters);
    symbol_loops::quantise_gaps(likelihoods + first, letters, peak.likelihood, 1 / nats_per_cost,
                                max_cost, &costs_[rows_.back().offset]);
}

double SoftMetrics::likelihood(int row, int bin) const
{
    const Row& choice = rows_[row];
    const int letter = bin - choice.first;
    const int cost = letter >= 0 && letter < choice.letters ? costs(row)[letter] : 0;
    return choice.peak.likelihood - cost * choice.nats_per_cost;
}

double SoftMetrics::llr(int row, int letter) const
{
    const Row& choice = rows_[row];
    return std::max<double>(least_llr,
                            std::log(choice.peak.certainty * choice.letters / choice.spacing) -
                                costs(row)[letter] * choice.nats_per_cost);
}

double SoftMetrics::information(int row) const
{
    const Row& choice = rows_[row];
    std::array<int, max_cost + 1> counts{};
    for (int letter = 0; letter < choice.letters; ++letter)
        ++counts[costs(row)[letter]];
    const double step = std::exp(-choice.nats_per_cost);
    double odds = 1, mass = 0, mean_cost = 0;
    for (int cost = 0; cost <= max_cost; ++cost, odds *= step) {
        mass += counts[cost] * odds;
        mean_cost += counts[cost] * odds * cost;
    }
    return std::log(choice.letters / mass) - mean_cost / mass * choice.nats_per_cost;
}

} // namespace gr::fscss::dsp
