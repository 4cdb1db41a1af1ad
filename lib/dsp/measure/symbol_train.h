// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/waveform/waveform.h"

namespace gr::fscss::dsp
{

/// Any symbols in the transmitter's own waveform, under a gain that changes along them. They lie
/// where a frame's header and payload would, and silence takes the place of the preamble.
class FSCSS_API SymbolTrain
{
public:
    /// `gains` holds the gain at each edge of a symbol, so one more than there are symbols. Where
    /// two differ, it moves smoothly through the middle half of the symbol between them.
    SymbolTrain(const TxSettings& settings, int most_chirps, Symbols symbols,
                std::vector<float> gains);

    std::size_t read(Sample* out, std::size_t capacity);
    std::int64_t remaining() const { return waveform_.remaining(); }

private:
    /// `place` is in symbols from the first.
    float gain_at(double place) const;

    Waveform waveform_;
    std::vector<float> gains_;
    double first_symbol_; ///< symbols from sample 0
    double symbols_a_sample_;
    std::int64_t done_ = 0; ///< samples
};

} // namespace gr::fscss::dsp
