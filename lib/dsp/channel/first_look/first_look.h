// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/first_look/level_meter.h"
#include "dsp/channel/first_look/tracker.h"
#include "dsp/channel/first_look/undertone.h"
#include "dsp/channel/script.h"
#include "dsp/channel/soft_choices.h"

#include <gnuradio/fscss/dsp/detector.h>

namespace gr::fscss::dsp
{

/// Reads a frame as its symbols come in, as one steady path in white noise. That is cheap, and is
/// all that most frames need.
class FirstLook
{
public:
    /// Follows the preamble. `symbol_time` is in seconds, and `quiet` as for Undertone.
    FirstLook(SymbolSampler& sampler, const Preamble& preamble, double symbol_time, double quiet);

    /// Of the next symbol.
    Placement placement() const { return tracker_.placement(); }
    bool has_next() const { return sampler_.has(placement().start); }

    /// Read the next symbol. The detector chooses its chirps if the script does not group them.
    void read(const Script& script, Detector* detector);

    /// Of the symbols read.
    const std::vector<Placement>& placements() const { return placements_; }
    int symbols() const { return placements_.size(); }
    const SoftChoices& choices() const { return choices_; }

    /// Roughly for how many symbols the signal has been gone.
    double symbols_missed() const { return doubt_; }

    /// Whether the frame is above the noise, steady, and seems to be all there is.
    bool alone() const;

    const Undertone& undertone() const { return undertone_; }

    /// Tell the true bins of the symbols read, which mends the level of a weak frame.
    void confirm(const Symbols& sent);

    Level level() const { return meter_.measured(); }

private:
    float chirp_snr(double noise) const;
    float chirp_amplitude() const { return std::sqrt(meter_.level().signal / chirps_); }
    void follow_known(const Preamble::Chirp& chirp);
    void weigh();
    void follow(const std::vector<Peak>& peaks);
    void steer(int bin, Slope slope, float certainty, bool isolated);

    SymbolSampler& sampler_;
    Tracker tracker_;
    LevelMeter meter_;
    Undertone undertone_;
    SoftChoices choices_;
    std::vector<Placement> placements_;
    std::vector<float> nats_per_amplitude_; ///< by symbol
    double doubt_ = 0;
    bool steady_ = true;

    // The symbol read.
    const Sample* bins_ = nullptr;
    int chirps_ = 1;
    Phy phy_ = Phy::lora;
    double noise_ = 0;
    volk::vector<Sample> turned_;
    std::vector<float> likelihoods_;
    std::vector<Peak> peaks_;
    Rivals rivals_;
};

} // namespace gr::fscss::dsp
