// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/budget.h"
#include "dsp/sync/noise_floor.h"
#include "dsp/sync/preamble_search.h"

#include <deque>
#include <functional>

namespace gr::fscss::dsp
{

/// Finds the preambles of every spreading factor, for either PHY, in three steps that each cost
/// more and happen less: detect a run of up-chirps, guess where its down-chirps are, and judge the
/// best guesses with a RAKE pass, which has their phase and the full signal power.
class Synchroniser
{
public:
    /// Whether an acquisition at this spreading factor is of a frame that needs no more finding.
    using Known = std::function<bool(int sf, const CoarseAcquisition&)>;

    Synchroniser(const History& history, const RxSettings& settings, Budget& budget);
    Synchroniser(const Synchroniser&) = delete;

    /// The plausible readings of the next preamble in the history, best first. Empty if none.
    std::vector<Preamble> next(const Known& known);

    /// Samples of the history have been changed.
    void changed() { chips_from_ = chips_to_ = 0; }

    /// Search again what a change between these chips could have uncovered.
    void rewind(double from, double to);

    /// There is nothing to find before this chip.
    void skip_to(double chip);

    /// Begin a new stream.
    void reset();

    /// The first chip that may yet be read, also after a rewind to `from`.
    double oldest_needed(double from) const;

    bool hears_run() const;
    int longest_symbol() const { return branches_.back().sampler.size(); }
    NoiseFloor& floor() { return floor_; }
    SymbolSampler& sampler(int sf) { return branch(sf).sampler; }
    const SyncWords& words(int sf) { return branch(sf).words; }

private:
    struct SfBranch {
        SymbolSampler sampler;
        PreambleDetector detector;
        SyncWords words;
    };

    SfBranch& branch(int sf);
    void scan(SfBranch& branch);
    std::vector<Preamble> read(SfBranch& branch, const CoarseAcquisition& acquisition);

    const History& history_;
    const RxSettings& settings_;
    Budget& budget_;
    std::deque<SfBranch> branches_; ///< by spreading factor
    SfBranch* scanned_ = nullptr;   ///< may have acquisitions to give
    NoiseFloor floor_;

    // Filtered samples, which the branches share: part of one window of the longest symbol.
    volk::vector<Sample> filtered_;
    std::int64_t chips_from_ = 0, chips_to_ = 0;
};

} // namespace gr::fscss::dsp
