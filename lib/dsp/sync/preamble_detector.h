// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/recent_spectra.h"

#include <optional>

namespace gr::fscss::dsp
{

/// A run of up-chirps. It fixes time and frequency only up to a trade of whole chips for bins.
struct CoarseAcquisition {
    double start;          ///< chips: the run's last up-chirp, give or take a few symbols
    double fraction;       ///< bins of carrier offset, from −½ to ½
    double snr = 0;        ///< a peak's power over its window's mean bin power
    double chip_power = 0; ///< in that window
};

/// Coarse acquisition: a CFAR detector of runs of up-chirps, in back-to-back windows of one symbol.
class PreambleDetector
{
public:
    /// An acquisition's down-chirps start between these many symbols after its `start`.
    static constexpr int earliest_down_chirp = -3;
    static constexpr int latest_down_chirp = 6;

    explicit PreambleDetector(int sf);

    /// The chip at which the next window starts.
    std::int64_t position() const { return window_ * size_; }

    /// Forget all, and go on from the window that holds this chip.
    void restart(std::int64_t chip);

    /// Take the next window, at two samples a chip. Returns its mean power.
    float scan(const Sample* samples);

    /// A run that is over, and whose down-chirps would by now have been scanned.
    std::optional<CoarseAcquisition> take_acquisition();

    /// The chip at which the oldest run that is being followed may have begun.
    std::optional<std::int64_t> oldest_run() const;

    /// Whether a run is going on that noise is unlikely to have made.
    bool hears_run() const;

private:
    struct Track {
        CoarseAcquisition acquisition;
        std::int64_t first_seen;
        std::int64_t window; ///< that gave the acquisition
        int cell;
        float power;      ///< of the acquisition's run, added with phase
        std::int64_t end; ///< the window in which the up-chirps seem to have ended
        float lack = 0;   ///< by how much the windows since fall short of up-chirps

        std::int64_t last() const;
    };

    /// A cell that may hold a run.
    struct Suspect {
        int cell;
        float energy; ///< of its values; no way of adding them gives a run more power
        Run run;
    };

    float lack(const Track& track, std::int64_t window) const;
    std::optional<Track> judge(const Suspect& suspect) const;
    void find_suspects();
    void find_runs();
    void follow(const Track& seen);
    double start_of(int cell) const;
    bool near(double start, const Track& other, double chips) const;

    int sf_, size_;
    float threshold_;
    std::int64_t window_ = 0;
    float chip_power_ = 0; ///< in the latest window
    RecentSpectra spectra_;
    std::vector<Track> tracks_, seen_;
    std::vector<Suspect> suspects_; ///< not yet judged, the strongest last
};

} // namespace gr::fscss::dsp
