// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/budget.h"
#include "dsp/channel/frame_layout.h"
#include "dsp/channel/noncoherent/carrier_smoother.h"
#include "dsp/channel/noncoherent/timing_fit.h"
#include "dsp/channel/noncoherent/tone_likelihood.h"
#include "dsp/channel/soft_metrics.h"
#include "dsp/channel/symbol_sampler.h"

#include <map>

namespace gr::fscss::dsp
{

/// A guess that the peaks have moved by whole bins in mid-frame, which no single symbol shows.
struct Slip {
    int first, last; ///< the symbols that may lie on either side of it
    int bins;
    bool splits; ///< the middle one of them lies on both
};

/// Reads a frame that lies whole in the history, and trusts no phase from one symbol to the next.
/// It follows a carrier that curves or jumps, a poor clock, lost samples, and fading within a
/// symbol.
class NoncoherentDemodulator
{
public:
    /// Measures the timing and the carrier through the layout's symbols.
    NoncoherentDemodulator(SymbolSampler& sampler, const Preamble& preamble,
                           const FrameLayout& layout, Budget& budget);

    /// Weigh the symbols along the likeliest track of the carrier, and then along others. False
    /// once no plausible one is left that differs.
    bool read_next_track();

    int size() const { return size_; }

    // Of the latest reading.
    SoftMetrics metrics(const std::optional<Slip>& slip = {}) const;
    const std::vector<SyncState>& sync_states() const { return states_; }
    Level level() const { return level_; }

    /// The symbols at which the timing or the carrier seems to jump, or which seem split.
    std::vector<int> jumps() const;

    /// For each symbol, the power near its chirps that they do not explain, in units of the noise.
    const std::vector<float>& misfits() const { return misfits_; }

private:
    /// One symbol, of the preamble or after it.
    struct Row {
        double time; ///< symbols from the end of the preamble
        int chirps, spacing;
        std::optional<int> known_bin;
        double delay = 0;          ///< chips, at which it was cut
        std::vector<Tone> tones{}; ///< the strongest first
        double noise = 0;
    };

    SyncState state_at(double time, double offset) const;
    const Sample* cut(Row& row, double offset, int spare_tones);
    void cut_all();
    void choose_doppler(bool synchronised);
    const DopplerModel& model_of(const Row& row, std::optional<int> wrap);
    double trust_in(const Row& row) const;
    void fit_delays();
    void fit_carrier();
    void weigh(const Row& row, float* likelihoods);
    double power_near(const Row& row, const float* powers) const;

    SymbolSampler& sampler_;
    Budget& budget_;
    const FrameLayout layout_;
    const int size_;
    SyncState base_; ///< the preamble's, with no drift and no error of the clock
    double expected_slope_;
    int reach_; ///< bins around a known chirp's, in which it is sought

    std::vector<Row> rows_;
    std::size_t preamble_rows_;
    Level level_{};
    double floor_ = 0;  ///< the noise of a bin, and what no model explains
    double spread_ = 0; ///< of the Doppler spectrum, in bins
    std::map<std::tuple<double, int, std::optional<int>>, DopplerModel> models_;
    TimingFit timing_;
    std::vector<CarrierTrack> tracks_;
    std::size_t tracks_read_ = 0;

    // Of the latest reading.
    std::vector<SyncState> states_;
    std::vector<float> likelihoods_; ///< by symbol and bin
    std::vector<float> misfits_;
    std::vector<float> powers_;
};

} // namespace gr::fscss::dsp
