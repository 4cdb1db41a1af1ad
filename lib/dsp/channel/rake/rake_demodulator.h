// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/budget.h"
#include "dsp/channel/frame_layout.h"
#include "dsp/channel/rake/cfo_sfo_tracker.h"
#include "dsp/channel/rake/rake.h"
#include "dsp/channel/symbol_sampler.h"

namespace gr::fscss::dsp
{

/// An iterative RAKE demodulator: reads a frame that lies whole in the history, through fading,
/// multipath and other frames.
class RakeDemodulator
{
public:
    /// `symbol_time` is in seconds. With `far`, it takes far echoes too.
    RakeDemodulator(SymbolSampler& sampler, const Preamble& preamble, double symbol_time,
                    bool far = false);

    /// The preamble, with its LLR, level and taps. For a pass that has read nothing. Leakage from a
    /// frame beside the channel gets an LLR of zero.
    Preamble judged();

    /// Weigh the layout's symbols. A further call starts from what this one learnt.
    SoftMetrics read(const FrameLayout& layout, Budget& budget);

    // Of the latest reading.
    const SyncState& fitted() const { return preamble_.end; }
    Level level() const;
    TapSet taps() const { return profile_.worth_cancelling(sampler_.size()); }

private:
    struct Row {
        ReceivedSymbol symbol;
        CfoSfoTracker::Cut cut;
        double typical_power = 0; ///< of all its bins
        bool known = false;
        ByTap<GainSample> samples{};
    };

    Row& receive(CfoSfoTracker& tracker, double time, Slope slope, bool rotated, int chirps,
                 bool grouped);
    Response learn(Row& row, const Symbol& sent, bool sure);
    std::vector<Response> begin(CfoSfoTracker& tracker); ///< returns those of the preamble
    void step_forward(CfoSfoTracker& tracker, const FrameLayout& layout, int symbol);
    void follow_gains(const Row& row);
    int forward_doppler() const;
    void steer(CfoSfoTracker& tracker, const Row& row, const Response& response);
    std::vector<ByTap<Gain>> smoothed_gains(bool choose_doppler);

    SymbolSampler& sampler_;
    Preamble preamble_;
    double symbol_time_;
    TapProfile profile_;
    std::optional<int> settled_doppler_; ///< once the whole frame has been read
    Rake rake_;

    // Of one reading.
    std::vector<Row> rows_;
    int preamble_rows_ = 0;
    NoiseEstimator noise_;
    ByTap<FadeBank> banks_;
    TapSet followed_;
    DopplerScores scores_{}, recent_scores_{};
    int doppler_ = 0;
    std::optional<std::pair<CfoSfoTracker::Cut, Response>> last_steered_;
};

} // namespace gr::fscss::dsp
