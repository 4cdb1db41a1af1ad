// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/receiver.h>

namespace gr::fscss
{

/// Says why preambles give no frames, ever more seldom, so that a run of months stays readable.
class LossLog
{
public:
    /// The lines to log now. At a stream's end, one preamble is enough if no frame ever came.
    std::vector<std::string> lines(const dsp::ReceiverStats& stats, bool has_ended);

private:
    dsp::ReceiverStats before_; ///< at the latest frame
    std::uint64_t next_losses_ = 3, next_newer_ = 1, next_long_interleaved_ = 1;
    bool has_spoken_ = false;
};

} // namespace gr::fscss
