// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/preamble.h"

namespace gr::fscss::dsp
{

/// What a symbol's bins hold besides the frame's own chirps.
struct BinNoise {
    double typical; ///< power of a bin that no other chirp has hit
    double mean;    ///< with those chirps
    double tails;   ///< as in GainSample
};

/// BinNoise::typical of one symbol, from the geometric mean of all its bins.
double typical_power(const Sample* bins, int size);

/// Follows BinNoise through a frame. It averages while the noise is steady, and jumps when it
/// changes.
class NoiseEstimator
{
public:
    /// Before a symbol's chirps are known.
    BinNoise guess(const Sample* bins, int size);

    /// For the same symbol, once they are. `own` are the bins that they fill.
    BinNoise measure(const Sample* bins, int size, const std::vector<int>& own);

private:
    double log_sum_ = 0;
    double typical_ = 0, mean_ = 0, spikiness_ = 0;
};

} // namespace gr::fscss::dsp
