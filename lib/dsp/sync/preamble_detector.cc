// SPDX-License-Identifier: GPL-3.0-or-later
// Whatever its timing, a run of up-chirps peaks in the same cell of every window (RecentSpectra).
// Clipped powers are added over the last eight windows (non-coherent integration). The few cells
// that stand out are then added with their phases (coherent integration), which gains about 2 dB. A
// cell that passes is followed until its up-chirps end, however long the preamble: the end is where
// the running sum of its powers, each less a bar, was greatest (a CUSUM change point).

#include "dsp/sync/preamble_detector.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

// Powers are in units of a window's mean bin power.
constexpr float clip = RecentSpectra::clip;
constexpr float sum_beyond_doubt = 42; ///< passes even if the phases wander

// A window continues a run if it holds more than the first, which is as likely from the weakest
// chirp as from noise, and this share of the run's own power, which other chirps' sidelobes do not
// reach.
constexpr float up_chirp_bar = 2.7;
constexpr float up_chirp_share = 0.2;

/// A cell with peaks above the first and little in most windows has only met some data chirps.
constexpr float data_chirp = 20;
constexpr float little = 2.5;
constexpr int least_filled = 5;

/// Windows of noise that start a track, at most. Each costs about ten windows' work to dismiss.
constexpr double false_alarm_rate = 0.02;

constexpr double same_run_chips = 3.5; ///< takes in a near echo
constexpr double skirt_chips = 6;      ///< nearer cells are a peak's own sidelobes,
constexpr float skirt_share = 0.05;    ///< and so are much weaker ones
constexpr double wide_skirt_chips = 12;
constexpr std::size_t max_runs_a_window = 3;
constexpr std::size_t max_tracks = 8;

// A later acquisition of a run is the better one, since clocks and carriers move.
constexpr float about_as_strong = 0.9;
constexpr float still_the_run = 0.4;
constexpr float ageing = 0.93; ///< a window

/// Noise passes in about one window of five. Longer symbols have more cells, and also need more
/// energy to be decoded.
float least_clipped_sum(int sf)
{
    return 8.4f + 1.75f * sf;
}

} // namespace

/// In a short run, the sum with phase tells the end more sharply than single windows do.
std::int64_t PreambleDetector::Track::last() const
{
    return end > window + 2 ? end - 1 : end < window - 2 ? end + 1 : window;
}

PreambleDetector::PreambleDetector(int sf)
    : sf_(sf), size_(1 << sf),
      threshold_(std::log(RecentSpectra::views * size_ * 2 * run_length / false_alarm_rate)),
      spectra_(sf)
{
}

void PreambleDetector::restart(std::int64_t chip)
{
    window_ = std::max<std::int64_t>(0, chip) / size_;
    spectra_.clear();
    tracks_.clear();
}

float PreambleDetector::scan(const Sample* on_time, const Sample* late)
{
    const float power = spectra_.put(window_ % run_length, on_time, late);
    for (Track& track : tracks_)
        if ((track.lack += lack(track, window_)) <= 0) {
            track.lack = 0;
            track.end = window_;
            track.power *= ageing;
        }
    find_runs();
    ++window_;
    return power;
}

std::optional<CoarseAcquisition> PreambleDetector::take_acquisition()
{
    const auto is_over = [this](const Track& track) {
        return window_ > track.last() + latest_down_chirp + 2;
    };
    // While a strong run fills the windows, its skirts are runs of their own.
    const auto is_skirt = [this](const Track& track, const Track& of) {
        return track.power < skirt_share * of.power && near(track, of, wide_skirt_chips);
    };
    for (;;) {
        const auto place = std::find_if(tracks_.begin(), tracks_.end(), is_over);
        if (place == tracks_.end())
            return std::nullopt;
        const Track over = *place;
        tracks_.erase(place);
        if (std::any_of(tracks_.begin(), tracks_.end(),
                        [&](const Track& other) { return is_skirt(over, other); }))
            continue;
        tracks_.erase(std::remove_if(tracks_.begin(), tracks_.end(),
                                     [&](const Track& other) { return is_skirt(other, over); }),
                      tracks_.end());
        CoarseAcquisition acquisition = over.acquisition;
        acquisition.start += double(over.last() - over.window) * size_;
        acquisition.snr = over.power / run_length;
        return acquisition;
    }
}

std::optional<std::int64_t> PreambleDetector::oldest_run() const
{
    std::optional<std::int64_t> oldest;
    for (const Track& track : tracks_)
        oldest = std::min(oldest.value_or(position()), (track.first_seen - run_length) * size_);
    return oldest;
}

bool PreambleDetector::hears_run() const
{
    return std::any_of(tracks_.begin(), tracks_.end(),
                       [this](const Track& track) { return track.power > 2 * threshold_; });
}

float PreambleDetector::lack(const Track& track, std::int64_t window) const
{
    const float power = std::norm(spectra_.value(std::uint64_t(window) % run_length, track.cell));
    const float bar = std::max(up_chirp_bar, up_chirp_share * track.power / run_length);
    return 1 - std::min(power, std::max(clip, 2 * bar)) / bar;
}

std::optional<PreambleDetector::Track> PreambleDetector::judge(int cell) const
{
    const float magnitudes = spectra_.magnitude_sum(cell);
    // Phases that all agree could do no better than this.
    if (magnitudes * magnitudes < threshold_ * run_length)
        return std::nullopt;
    Run run, clipped;
    int filled = 0;
    float strongest = 0;
    for (int age = 0; age < run_length; ++age) {
        run[age] = spectra_.value((window_ + 1 + age) % run_length, cell);
        filled += std::norm(run[age]) > little;
        strongest = std::max(strongest, std::norm(run[age]));
    }
    if (strongest > data_chirp && filled < least_filled)
        return std::nullopt;
    for (int age = 0; age < run_length; ++age)
        clipped[age] = run[age] * std::sqrt(clip / std::max(clip, std::norm(run[age])));
    const PhaseSlope slope = fit_phase_slope(clipped);
    if (slope.power < threshold_ && spectra_.clipped_sum(cell) < sum_beyond_doubt)
        return std::nullopt;

    const double start =
        position() + spectra_.chips_late(cell) - (spectra_.bins_high(cell) - slope.cycles());
    Track track{{start, slope.cycles()},   window_, window_, cell,
                power_at(run, slope.step), window_};
    float lacking = 0;
    for (int back = 0; back < run_length - 1; ++back)
        if ((lacking += lack(track, window_ - back)) > track.lack) {
            track.lack = lacking;
            track.end = window_ - back - 1;
        }
    return track;
}

void PreambleDetector::find_runs()
{
    seen_.clear();
    for (const int cell : spectra_.cells_above(least_clipped_sum(sf_)))
        if (const auto track = judge(cell))
            seen_.push_back(*track);
    for (std::size_t runs = 0; runs < max_runs_a_window && !seen_.empty(); ++runs) {
        const Track best = *std::max_element(seen_.begin(), seen_.end(),
                                             [](auto& a, auto& b) { return a.power < b.power; });
        follow(best);
        seen_.erase(std::remove_if(seen_.begin(), seen_.end(),
                                   [&](const Track& other) {
                                       return near(other, best, skirt_chips) ||
                                              other.power < skirt_share * best.power;
                                   }),
                    seen_.end());
    }
}

bool PreambleDetector::near(const Track& a, const Track& b, double chips) const
{
    return std::abs(std::remainder(a.acquisition.start - b.acquisition.start, size_)) <= chips;
}

void PreambleDetector::follow(const Track& seen)
{
    for (Track& track : tracks_) {
        if (!near(seen, track, same_run_chips))
            continue;
        if (seen.power >= about_as_strong * track.power) {
            track.acquisition = seen.acquisition;
            track.window = seen.window;
            track.power = std::max(seen.power, track.power);
        }
        if (seen.end >= track.end && seen.power > still_the_run * track.power) {
            track.cell = seen.cell;
            track.end = seen.end;
            track.lack = seen.lack;
        }
        return;
    }
    if (tracks_.size() < max_tracks) {
        tracks_.push_back(seen);
        return;
    }
    Track& weakest = *std::min_element(tracks_.begin(), tracks_.end(),
                                       [](auto& a, auto& b) { return a.power < b.power; });
    if (seen.power > weakest.power)
        weakest = seen;
}

} // namespace gr::fscss::dsp
