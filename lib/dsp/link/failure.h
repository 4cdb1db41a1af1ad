// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/receiver.h>

namespace gr::fscss::dsp
{

/// A preamble that gave no frame.
struct Failure {
    enum class Cause { foreign, bad_header, newer_header, long_interleaved, bad_payload };

    Cause cause;
    bool sure_of_header;
    int sf;
    double llr;         ///< nats, of the preamble
    double header, end; ///< chips: where the preamble ends, and as far as it was followed
    double frequency;   ///< bandwidths of carrier offset
    double power;       ///< of a chip
    int foreign_sync_word = 0;

    /// Add it to the statistics, or take it off them again.
    void count(ReceiverStats& stats, int times = 1) const
    {
        (cause == Cause::foreign       ? stats.foreign_preambles
         : cause == Cause::bad_payload ? stats.bad_payloads
                                       : stats.bad_headers) += times;
        stats.newer_headers += times * (cause == Cause::newer_header);
        stats.long_interleaved += times * (cause == Cause::long_interleaved);
    }
};

/// What a channel has made of its samples.
struct Findings {
    std::vector<Frame> frames;
    std::vector<Failure> failures;
};

} // namespace gr::fscss::dsp
