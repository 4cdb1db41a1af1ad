// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/budget.h"
#include "dsp/channel/soft_metrics.h"
#include "dsp/channel/symbol_census.h"
#include "dsp/channel/symbol_sampler.h"
#include "dsp/im/format.h"

namespace gr::fscss::dsp
{

/// Finds the header of a coded IM frame that a fade or a burst has taken. The payload shows its
/// chirps and its length, which leaves few headers, and its code tells which of them seeded it.
class HeaderRecovery
{
public:
    struct Finding {
        im::Header header;
        bool sure;
    };

    /// `header` holds what is left of the header's symbols. `symbol_time` is in seconds.
    HeaderRecovery(SymbolSampler& sampler, const Preamble& preamble, double symbol_time,
                   SoftMetrics header, Budget& budget);

    bool has_next() const { return sampler_.has(next().start); }
    void listen();

    /// Of what it has heard, in chips.
    double end() const { return next().start; }

    /// Whether the payload seems to have just ended.
    bool paused() const;

    /// Whether nothing more is to be hoped for.
    bool over() const;

    /// Take the payload to have ended, and seek its header.
    std::optional<Finding> identify();

private:
    SyncState next() const
    {
        return preamble_.end.after(header_.rows() + census_.symbols(), sampler_.size());
    }
    std::vector<im::Header> likeliest_headers() const;

    SymbolSampler& sampler_;
    Budget& budget_;
    Preamble preamble_;
    double symbol_time_;
    SoftMetrics header_;
    SymbolCensus census_;

    int tries_ = 0, tried_length_ = 0;
};

} // namespace gr::fscss::dsp
