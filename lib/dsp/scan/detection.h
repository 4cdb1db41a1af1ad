// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::fscss::dsp::scan
{

/// A run of chirps that is likely to be a preamble. A long one is detected every few symbols.
struct Detection {
    double time;      ///< s into the stream, at the end of the latest chirp
    double offset;    ///< Hz from the centre of the samples, to about a tenth of the bandwidth
    double bandwidth; ///< Hz
    int sf;
    bool inverted;
};

} // namespace gr::fscss::dsp::scan
