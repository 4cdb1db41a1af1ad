// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/budget.h"
#include "dsp/channel/script.h"
#include "dsp/channel/second_look/course.h"
#include "dsp/channel/second_look/rake.h"
#include "dsp/channel/symbol_sampler.h"

namespace gr::fscss::dsp
{

/// Reads a frame that lies whole in the history, through fades, echoes and other frames.
class SecondLook
{
public:
    /// `symbol_time` is in seconds.
    SecondLook(SymbolSampler& sampler, const Preamble& preamble, double symbol_time);

    /// The preamble, with its evidence, level and taps. For a look that has read nothing. The ghost
    /// of a frame beside the channel has no evidence.
    Preamble judged();

    /// Weigh the script's symbols. A further call starts from what this one learnt.
    SoftChoices read(const Script& script, Budget& budget);

    // Of the latest reading.
    const Placement& course() const { return preamble_.end; }
    Level level() const;
    TapSet taps() const { return profile_.worth_cancelling(sampler_.size()); }

private:
    struct Row {
        HeardSymbol symbol;
        Course::Cut cut;
        bool known = false;
        ByTap<GainSample> samples{};
    };

    Row& hear(Course& course, double time, Slope slope, bool turned, int chirps, bool grouped);
    Response learn(Row& row, const Symbol& sent, bool sure);
    std::vector<Response> begin(Course& course); ///< returns those of the preamble
    void step_forward(Course& course, const Script& script, int symbol);
    void follow_gains(const Row& row);
    int forward_pace() const;
    void steer(Course& course, const Row& row, const Response& response);
    std::vector<ByTap<Gain>> smoothed_gains(bool choose_pace);

    SymbolSampler& sampler_;
    Preamble preamble_;
    double symbol_time_;
    TapProfile profile_;
    std::optional<int> settled_pace_; ///< once the whole frame has been read
    Rake rake_;

    // Of one reading.
    std::vector<Row> rows_;
    int preamble_rows_ = 0;
    NoiseFollower noise_;
    ByTap<FadeBank> banks_;
    TapSet followed_;
    PaceScores scores_{}, recent_scores_{};
    int pace_ = 0;
    std::optional<std::pair<Course::Cut, Response>> last_steered_;
};

} // namespace gr::fscss::dsp
