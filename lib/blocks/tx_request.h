// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/link_settings.h>
#include <gnuradio/fscss/dsp/types.h>

#include <pmt/pmt.h>

namespace gr::fscss
{

/// A payload, and what its PDU asks for this frame alone. Only keys that begin with "tx_" count,
/// so a relay does not take on the settings of the frames that it heard.
struct TxRequest {
    /// Throws std::invalid_argument for a key of the wrong type.
    TxRequest(dsp::Bytes payload, const pmt::pmt_t& metadata);

    bool changes_settings() const { return sf || preset || interleave || offset; }
    dsp::TxSettings applied_to(dsp::TxSettings settings) const;

    dsp::Bytes payload;
    std::optional<pmt::pmt_t> time; ///< the value of the tag tx_time
    std::optional<int> sf;
    std::optional<std::string> preset;
    std::optional<bool> interleave;
    std::optional<double> offset; ///< Hz
};

} // namespace gr::fscss
