// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/chirp_grid.h"

namespace gr::fscss::dsp
{

struct SymbolEdges {
    int whole_bins;    ///< of carrier offset
    bool header_heard; ///< symbols follow where the header should be
    bool whole_sweeps; ///< the up-chirps fill the band, as those of a frame beside it do not
};

/// For a preamble whose down-chirps are gone: where the symbols around them begin and end.
/// `down_chirp` is the window of the first, and `up_chirps` the number expected.
SymbolEdges find_symbol_edges(SymbolSampler& sampler, const ChirpGrid& grid, int down_chirp,
                              int up_chirps);

} // namespace gr::fscss::dsp
