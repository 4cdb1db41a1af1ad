// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/symbol_sampler.h"
#include "dsp/sync/preamble_detector.h"

namespace gr::fscss::dsp
{

/// Windows, one symbol apart, in which a preamble's up-chirps peak exactly at their bin.
///
/// A carrier offset of n whole bins looks the same as n chips less delay, so the real symbols
/// start n chips after the windows, for an n that only the down-chirps can tell.
struct ChirpGrid {
    int size;
    double start;    ///< chips, of window 0
    double sfo;      ///< as in SyncState
    double fraction; ///< bins
    double snr;      ///< a peak's power over its window's mean bin power

    double drift = 0; ///< as in SyncState, about the middle of the up-chirps

    /// Window `index`, or the real symbol if the offset is `whole_bins`.
    SyncState window(int index, int whole_bins = 0) const;
};

/// Sharpen an acquisition, and measure clock error and carrier drift if the symbols are long enough
/// to show them. `symbol_time` is in seconds.
ChirpGrid fit_grid(SymbolSampler& sampler, const CoarseAcquisition& acquisition,
                   double symbol_time);

/// The factor that scales a window's bins to unit mean power.
float normaliser(const Sample* bins, int size);

} // namespace gr::fscss::dsp
