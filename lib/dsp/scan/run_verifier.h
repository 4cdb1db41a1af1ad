// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/scan/sub_band.h"
#include "dsp/scan/sweep.h"

namespace gr::fscss::dsp::scan
{

inline constexpr int verified_chirps = 8;

/// What verify_run() made of a cell.
struct Run {
    enum Verdict { noise, unsure, preamble } verdict = noise;
    double frequency = 0; ///< of the carrier, in cycles a sample, to about 0.1 bandwidths
    double end = 0;       ///< the sample at which the last of its chirps ends
    double energy = 0;    ///< of its strongest chirp, in the sub-band's own scale
    int line_end = 0; ///< −1 or 1 if the chirps lie at the start or the end of what was tested
};

/// The second dwell: whether whole chirps of this sweep repeat in the `verified_chirps` windows up
/// to `last_window`. Each begins in its window, where it dechirps to `frequency`, and ends in the
/// next, which the sub-band must hold.
Run verify_run(const SubBand& sub_band, const Sweep& sweep, bool inverted, double frequency,
               std::int64_t last_window);

} // namespace gr::fscss::dsp::scan
