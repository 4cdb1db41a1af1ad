// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/filters/power_log.h"

#include <gnuradio/fscss/dsp/frame.h>

namespace gr::fscss::dsp
{

/// Refuses adjacent-channel leakage from a channel that nobody listens to. In a file with no noise,
/// a frame's far skirt, or what passes the stop band, can be decoded.
///
/// The whole channel of such a leaked copy is 60 dB below the input. So may a true frame's be,
/// beside a strong neighbour; but leakage also begins just when the input's power does, or follows
/// other leakage.
class LeakageGate
{
public:
    explicit LeakageGate(double sample_rate) : sample_rate_(sample_rate) {}

    /// Frames come in the order of their delivery, which was at input sample `due`.
    bool refuses(const Frame& frame, std::int64_t due, const PowerLog& input);

private:
    double sample_rate_;
    double last_end_ = -1e18; ///< of the latest leaked copy, in input samples
};

} // namespace gr::fscss::dsp
