// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/budget.h"
#include "dsp/channel/history.h"
#include "dsp/channel/sic/replica.h"

namespace gr::fscss::dsp
{

/// Successive interference cancellation (SIC): takes decoded frames out of the history, so that
/// what they covered can be heard.
class Canceller
{
public:
    Canceller(History& history, Budget& budget) : history_(history), budget_(budget) {}

    /// As much of the frame as the history still holds.
    void cancel(Transmission sent);

private:
    History& history_;
    Budget& budget_;
    Replicator replicator_;
};

} // namespace gr::fscss::dsp
