// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/link_settings.h>
#include <gnuradio/fscss/dsp/types.h>

namespace gr::fscss::dsp
{

/// A received frame and what was measured on it.
struct Frame {
    Bytes payload;
    Phy phy = Phy::im;
    int sf = 0;
    int chirps = 0;
    std::string code_rate;
    int sync_word = 0;
    bool checked = false;     ///< a CRC vouches for the payload
    double snr_db = 0;        ///< in the bandwidth
    double rssi_dbfs = 0;     ///< the signal's mean power, without the noise
    double cfo_hz = 0;        ///< carrier offset from the channel's centre, at the preamble
    double clock_ppm = 0;     ///< how much faster the sender's chips ran than expected
    std::int64_t sample = 0;  ///< the frame's first sample in the input
    std::int64_t samples = 0; ///< its length in input samples

    /// With RxSettings::chips_only: M chips a payload symbol, corrected so that h = 1. `payload`
    /// is then empty, and `length` tells its size.
    std::vector<Sample> chips;
    int length = 0; ///< payload bytes

    bool damaged = false;          ///< its CRC failed; only with RxSettings::damaged
    double start = 0;              ///< `sample` with its fraction
    double offset_hz = 0;          ///< of its channel, from the centre of the samples
    double bandwidth = 0;          ///< Hz, of its channel
    std::optional<double> freq_hz; ///< of its channel, if the centre's is known
    std::optional<double> time;    ///< s at `start`, if the receiver was told the time
    bool interleaved = false;      ///< version 2 of the IM frame
    bool inverted = false;         ///< it was heard with RxSettings::invert_chirps
};

} // namespace gr::fscss::dsp
