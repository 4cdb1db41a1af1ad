// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/chirp_grid.h"

#include <optional>

namespace gr::fscss::dsp
{

/// The whole bins of carrier offset of a preamble whose down-chirps are gone, from where the
/// symbols after them begin and end. `down_chirp` is the window of the first. Empty if no symbols
/// follow there.
std::optional<int> whole_bins_from_edges(SymbolSampler& sampler, const ChirpGrid& grid,
                                         int down_chirp);

} // namespace gr::fscss::dsp
