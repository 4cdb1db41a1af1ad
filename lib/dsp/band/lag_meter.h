// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <optional>

namespace gr::fscss::dsp
{

/// How far a reader is behind its source, for Receiver::set_lag(). All figures are in seconds.
///
/// The lag grows by the time that passes, and shrinks by the signal that is taken. Left at that, a
/// slow crystal, a pause or an overflow would leave a lag that is not there. So it is never more
/// than the signal that waits. Where that is unknown, as behind a pipe, a long wait for samples
/// counts as no time, since a source that has some in store gives them at once.
class LagMeter
{
public:
    /// A receiver should hear of its lag after so much signal, at most.
    static constexpr double longest_block = 0.05;

    /// The lag of a block that lasts `duration`, and is taken at `now` by any steady clock. The
    /// `backlog` includes it.
    double measure(double now, double duration, std::optional<double> backlog, double waited = 0)
    {
        const double idle = !backlog && waited > duration / 2 ? waited : 0;
        const double lag = std::clamp(now - idle - due_.value_or(now), 0.0,
                                      std::min(longest_lag, backlog.value_or(longest_lag)));
        due_ = now - lag + duration;
        return lag;
    }

private:
    static constexpr double longest_lag = 2; ///< by then most sources have dropped samples

    std::optional<double> due_; ///< when the next block would be taken with no lag
};

} // namespace gr::fscss::dsp
