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
    /// Before a symbol's chirps are known, from its typical_power().
    BinNoise guess(double typical_of_all, int size) const;

    /// For the same symbol, once they are. `own` are the bins that they fill.
    BinNoise measure(const Sample* bins, int size, double typical_of_all,
                     const std::vector<int>& own);

private:
    double typical_ = 0, mean_ = 0, spikiness_ = 0;
};

} // namespace gr::fscss::dsp
