// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/frame_layout.h"
#include "dsp/channel/single_path/collision_detector.h"
#include "dsp/channel/single_path/level_meter.h"
#include "dsp/channel/single_path/tracker.h"
#include "dsp/channel/soft_metrics.h"

#include <gnuradio/fscss/dsp/detector.h>

namespace gr::fscss::dsp
{

/// Reads a frame as its symbols come in, as one steady path in white noise. That is cheap, and is
/// all that most frames need.
class SinglePathDemodulator
{
public:
    /// Follows the preamble. `symbol_time` is in seconds, and `quiet` as for CollisionDetector.
    SinglePathDemodulator(SymbolSampler& sampler, const Preamble& preamble, double symbol_time,
                          double quiet);

    /// Of the next symbol.
    SyncState sync_state() const { return tracker_.sync_state(); }
    bool has_next() const { return sampler_.has(sync_state().start); }

    /// Read the next symbol. The detector chooses its chirps if the layout does not group them.
    void read(const FrameLayout& layout, Detector* detector);

    /// Of the symbols read.
    const std::vector<SyncState>& sync_states() const { return sync_states_; }
    int symbols() const { return sync_states_.size(); }
    const SoftMetrics& metrics() const { return metrics_; }

    /// Roughly for how many symbols the signal has been gone.
    double symbols_missed() const { return symbols_missed_; }

    /// Whether the frame is above the noise, steady, and seems to be all there is.
    bool alone() const;

    /// Whether its chirps have so far held nearly all of the power.
    bool dominant() const { return steady_ && dominant_; }

    const CollisionDetector& collision_detector() const { return collision_detector_; }

    /// Tell the true bins of the symbols read, which mends the level of a weak frame.
    void confirm(const Symbols& sent);

    Level level() const { return meter_.measured(); }

private:
    float chirp_snr(double noise) const;
    float chirp_amplitude() const { return std::sqrt(meter_.level().signal / chirps_); }
    void follow_known(const Preamble::Chirp& chirp);
    void weigh();
    void follow(const std::vector<Peak>& peaks, float energy);
    void steer(int bin, Slope slope, float certainty, bool isolated);

    SymbolSampler& sampler_;
    Tracker tracker_;
    LevelMeter meter_;
    CollisionDetector collision_detector_;
    SoftMetrics metrics_;
    std::vector<SyncState> sync_states_;
    std::vector<float> nats_per_amplitude_; ///< by symbol
    double symbols_missed_ = 0;
    bool steady_ = true, dominant_ = true;

    // The symbol read.
    const Sample* bins_ = nullptr;
    int chirps_ = 1;
    Phy phy_ = Phy::lora;
    double noise_ = 0;
    volk::vector<Sample> rotated_;
    std::vector<float> likelihoods_;
    std::vector<Peak> peaks_;
    Rivals rivals_;
};

} // namespace gr::fscss::dsp
