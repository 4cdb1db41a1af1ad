// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/waveform/symbols.h"

#include <gnuradio/fscss/dsp/link_settings.h>

namespace gr::fscss::dsp
{

/// What a decoder tells a pass about the symbols after the preamble.
struct FrameLayout {
    Phy phy;
    int header_symbols;      ///< of one chirp each
    int payload_symbols = 0; ///< none until the header is read
    int chirps = 1;          ///< in a payload symbol
    bool grouped = true;     ///< each chirp has a group of bins; else any K of them are sent
    Symbols known{};         ///< the bins of decoded symbols; empty or missing where there is doubt

    // LoRa's reduced symbols use only the bins that are 1 above a multiple of this.
    int header_spacing = 1, payload_spacing = 1;

    FrameLayout header_only() const
    {
        return {phy, header_symbols, 0, 1, true, {}, header_spacing};
    }
    int spacing_in(int symbol) const
    {
        return symbol < header_symbols ? header_spacing : payload_spacing;
    }
    int symbols() const { return header_symbols + payload_symbols; }
    int chirps_in(int symbol) const { return symbol < header_symbols ? 1 : chirps; }

    /// Of a symbol's first chirp, in SoftMetrics.
    int row_of(int symbol) const
    {
        return symbol + std::max(0, symbol - header_symbols) * (chirps - 1);
    }
};

} // namespace gr::fscss::dsp
