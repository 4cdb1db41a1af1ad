// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/channel/symbol_census.h"

#include "dsp/channel/bin_noise.h"
#include "dsp/vector/stream_loops.h"
#include "dsp/vector/symbol_loops.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

/// A bin this far below a symbol's strongest may be its sidelobe or distortion, and counts as
/// noise.
constexpr double dynamic_range = 30;
constexpr double least_snr = 3; ///< of a chirp that is worth expecting

// What one symbol can say, in nats. A fade looks like the end, so that takes many.
constexpr double most_presence = 2;
constexpr double most_absence = 0.5;
constexpr double presence_bar = 1;
constexpr double most_against_chirps = 4;

constexpr int up_chirp_run = 5; ///< symbols with one peak, which a payload hardly ever has

} // namespace

int SymbolCensus::likeliest_chirps() const
{
    return 1 + (std::max_element(by_chirps_.begin(), by_chirps_.end()) - by_chirps_.begin());
}

void SymbolCensus::add(const Sample* bins)
{
    std::vector<float> powers(size_);
    stream_loops::powers(bins, size_, powers.data());
    const int bin = std::max_element(powers.begin(), powers.end()) - powers.begin();
    const double strongest = powers[bin];
    const double noise = std::max(typical_power(bins, size_), strongest / dynamic_range);
    const double snr = std::max(least_snr, strongest / noise / 2);

    // Each group holds one Rayleigh chirp, and its strongest bin stands for all (max-log).
    std::array<double, max_chirps> llrs{};
    for (int chirps = 1; chirps <= max_chirps; ++chirps)
        for (int group = 0, letters = size_ / chirps; group < chirps; ++group) {
            const double top = symbol_loops::maximum(&powers[group * letters], letters) / noise;
            llrs[chirps - 1] += top * snr / (1 + snr) - std::log(letters * (1 + snr));
        }
    const double best = *std::max_element(llrs.begin(), llrs.end());
    const bool repeats = best > presence_bar && ((bin - last_bin_ + 1) & (size_ - 1)) <= 2;
    repeats_ = repeats ? repeats_ + 1 : 1;
    last_bin_ = bin;
    for (int i = 0; best > presence_bar && !repeats && i < max_chirps; ++i)
        by_chirps_[i] += std::max(llrs[i] - best, -most_against_chirps);

    const double llr = llrs[likeliest_chirps() - 1] - presence_bar;
    presence_.push_back(presence_.back() +
                        (llr > -most_absence ? std::min(llr, most_presence) : -most_absence));
    if (presence_.back() > presence_[length_])
        length_ = symbols();

    if ((ended_ = repeats_ == up_chirp_run && symbols() > up_chirp_run)) {
        presence_.resize(presence_.size() - up_chirp_run + 1); // the first may be shared
        length_ = std::max_element(presence_.begin(), presence_.end()) - presence_.begin();
    }
}

} // namespace gr::fscss::dsp
