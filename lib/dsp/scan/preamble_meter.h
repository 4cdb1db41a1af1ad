// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/api.h>
#include <gnuradio/fscss/dsp/types.h>

namespace gr::fscss::dsp::scan
{

/// What can be told of a transmission without decoding it. Times are in chips.
struct MeasuredPreamble {
    double start, end;
    double frequency; ///< of the carrier, in bandwidths
    int sync_word;
    double snr_db, rssi_dbfs;
    int symbols;    ///< after it that hold a chirp
    bool has_ended; ///< silence follows those, within the samples
};

/// The preambles with an LLR that noise does not reach, in a channel's samples, at two a chip, as
/// the receiver's own synchroniser reads them.
FSCSS_API std::vector<MeasuredPreamble> measure_preambles(const Sample* samples, std::size_t count,
                                                          double bandwidth, int sf);

} // namespace gr::fscss::dsp::scan
