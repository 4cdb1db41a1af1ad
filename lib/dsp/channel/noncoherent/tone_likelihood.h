// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/fscss/dsp/types.h>
#include <optional>

namespace gr::fscss::dsp
{

/// A dechirped chirp is a tone. This is its gain through the symbol, from the bins around its peak.
struct Tone {
    static constexpr int piece_count = 16;

    /// `bins` are the paper's Y[l], and `rotations` x0[l].
    Tone(const Sample* bins, const Sample* rotations, int size, int bin);

    int bin;
    int wrap; ///< the first piece after the sweep has jumped from the top of the band to the bottom
    std::array<Sample, piece_count> pieces; ///< each with the noise of one bin
};

/// A Gaussian gain with a flat Doppler spectrum, in white noise.
class DopplerModel
{
public:
    /// `spread` is in bins to each side. `signal` is a chirp's mean power, and `noise` a bin's.
    ///
    /// Between two chips, the roll-off blurs a tone where its sweep wraps, each sender's in its own
    /// way. With `wrap`, the pieces there count for little.
    DopplerModel(double spread, double signal, double noise, std::optional<int> wrap);

    /// The LLR of a steady tone, for each unit of its power.
    double steady_weight() const { return steady_weight_; }

    /// What every LLR is lowered by, in nats. The wider the model, the more.
    double log_determinant() const { return log_determinant_; }

private:
    friend class ToneLikelihood;

    std::array<std::array<float, Tone::piece_count>, Tone::piece_count> weights_;
    double log_determinant_ = 0, steady_weight_ = 0;
};

/// The LLR of a tone against noise, as a function of where it lies: the optimal non-coherent
/// detector for fast fading, and the maximum-likelihood estimator of frequency and timing.
class ToneLikelihood
{
public:
    struct Estimate {
        double value;
        double llr;       ///< nats, at that value
        double sharpness; ///< nats: as each function says
    };

    ToneLikelihood(const Tone& tone, const DopplerModel& model);

    /// `offset` is in bins from the tone's own, and `delay` in chips, modulo 1.
    double at(double offset, double delay = 0) const;

    /// The sharpness is one over its variance.
    Estimate best_offset(double delay) const;

    /// At whatever offset. The sharpness is by how much half a chip more fits worse.
    Estimate best_delay() const;

private:
    using Lags = std::array<Sample, Tone::piece_count>;

    static Sample transform(const Lags& lags, double offset);

    Lags within_{}, across_{}; ///< weighted products of pieces on one side of the wrap, and on both
    double constant_;
};

} // namespace gr::fscss::dsp
