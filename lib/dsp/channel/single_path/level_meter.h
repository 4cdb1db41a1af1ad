// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/preamble.h"

namespace gr::fscss::dsp
{

/// The SNR estimator: measures a frame's signal and noise from its symbols, as the single-path
/// demodulator reads them.
class LevelMeter
{
public:
    LevelMeter(Level rough, int size) : level_(rough), size_(size) {}

    /// What likelihoods rest on: the rough level, and then the preamble's.
    const Level& level() const { return level_; }
    void end_preamble() { level_ = measured(); }

    /// Each takes a symbol and returns the noise to weigh it by, which a burst raises.
    /// `up_chirp` holds the chips of an unshifted up-chirp, and is otherwise null.
    double add_preamble(const Sample* bins, int bin, const Sample* up_chirp,
                        const Sample* base_chirp);
    double add_data(double energy); ///< of all its bins

    /// The power of one of a data symbol's peaks, above the noise.
    void add_peak(double power, int chirps);

    /// The mean in-phase part of the true chirps of a decoded frame, scaled to a whole symbol.
    void confirm(double amplitude, int symbols, int chirps);

    /// From all symbols so far.
    Level measured() const;

private:
    struct Mean {
        double sum = 0, weight = 0;

        void add(double value, double its_weight)
        {
            sum += value * its_weight;
            weight += its_weight;
        }
    };

    Level level_;
    int size_;
    Mean preamble_power_, data_power_, noise_power_;
};

} // namespace gr::fscss::dsp
