// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/link/failure.h"

namespace gr::fscss::dsp
{

/// One channel, at two samples a chip, to its frames of every spreading factor and PHY. It shares
/// nothing with another, and its frames do not depend on how the samples are cut into calls.
class ChannelReceiver
{
public:
    /// `bandwidth` and `sfs` are the channel's. `sample_rate` is only the unit of a frame's place.
    /// `share` is its part of one core's budget of work.
    ChannelReceiver(const RxSettings& settings, double share);
    ~ChannelReceiver();

    /// Append what these samples complete.
    void feed(const Sample* samples, std::size_t count, Findings& findings);

    /// End the stream, and append its last frames.
    void flush(Findings& findings);

    /// As Budget's.
    void set_slack(double slack);

    /// Whether a preamble or a frame is being heard.
    bool busy() const;

    const ReceiverStats& stats() const;

private:
    class State;
    std::unique_ptr<State> state_;
};

} // namespace gr::fscss::dsp
