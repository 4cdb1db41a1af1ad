// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/fading.h"

#include <gnuradio/fscss/dsp/types.h>

namespace gr::fscss::dsp
{

/// Σ a · conj(b)
Complex correlation(const Sample* a, const Sample* b, int count);

/// Finds how much of a known signal some samples hold, as a gain that changes smoothly from piece
/// to piece, and takes it out.
class GainFit
{
public:
    /// Piece i is from bounds[i] to bounds[i + 1], in `samples` and in each signal.
    GainFit(Sample* samples, const Sample* signal, std::vector<int> bounds);

    /// Measure the gain of a signal with `share` of the first one's power.
    void measure(const Sample* signal, double share = 1);

    /// Of the latest measurement: its mean power over that of its noise, and its phase rotation in
    /// rad a piece.
    double prominence() const;
    double rotation() const;

    /// Smooth the gain, and say whether it is more than noise.
    bool smooth();

    void subtract(const Sample* signal);

    int pieces() const { return bounds_.size() - 1; }

private:
    bool jumps() const;

    Sample* samples_;
    std::vector<int> bounds_;
    std::vector<double> signal_energies_, energies_;
    GainSeries series_;
    std::vector<Sample> gains_;
    bool jumpy_ = false;
};

} // namespace gr::fscss::dsp
