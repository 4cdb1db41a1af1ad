// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/measure/symbol_train.h"

#include "dsp/require.h"

#include <algorithm>

namespace gr::fscss::dsp
{

SymbolTrain::SymbolTrain(const TxSettings& settings, int most_chirps, Symbols symbols,
                         std::vector<float> gains)
    : waveform_(settings, most_chirps), gains_(std::move(gains)),
      first_symbol_(settings.preamble + sync_and_down_chirps),
      symbols_a_sample_(settings.bandwidth / settings.sample_rate / (1 << settings.sf))
{
    require(gains_.size() == symbols.size() + 1, "each edge of a symbol must have a gain");
    waveform_.start(std::move(symbols));
}

std::size_t SymbolTrain::read(Sample* out, std::size_t capacity)
{
    const std::size_t count = waveform_.read(out, capacity);
    for (std::size_t n = 0; n < count; ++n)
        out[n] *= gain_at(done_++ * symbols_a_sample_ - first_symbol_);
    return count;
}

float SymbolTrain::gain_at(double place) const
{
    if (place < 0 || place >= gains_.size() - 1)
        return 0;
    const int symbol = place;
    const float from = gains_[symbol], to = gains_[symbol + 1];
    if (from == to)
        return from;
    const float share = std::clamp(2 * (place - symbol) - 0.5, 0.0, 1.0);
    return from + (to - from) * share * share * (3 - 2 * share);
}

} // namespace gr::fscss::dsp
