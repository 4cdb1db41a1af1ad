// SPDX-License-Identifier: GPL-3.0-or-later
// Whatever its timing, a run of up-chirps peaks in the same cell of every window (RecentSpectra).
// Clipped powers are added over the last eight windows (non-coherent integration). The few cells
// that stand out are then added with their phases (coherent integration), which gains about 2 dB. A
// cell that passes is followed until its up-chirps end, however long the preamble: the end is where
// the running sum of its powers, each less a bar, was greatest (a CUSUM change point).

#include "dsp/sync/preamble_detector.h"

#include "dsp/erase_if.h"

#include <algorithm>
#include <tuple>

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

float PreambleDetector::scan(const Sample* samples)
{
    chip_power_ = spectra_.put(window_ % run_length, samples);
    for (Track& track : tracks_)
        if ((track.lack += lack(track, window_)) <= 0) {
            track.lack = 0;
            track.end = window_;
            track.power *= ageing;
        }
    find_runs();
    ++window_;
    return chip_power_;
}

std::optional<CoarseAcquisition> PreambleDetector::take_acquisition()
{
    const auto is_over = [this](const Track& track) {
        return window_ > track.last() + latest_down_chirp + 2;
    };
    // While a strong run fills the windows, its skirts are runs of their own.
    const auto is_skirt = [this](const Track& track, const Track& of) {
        return track.power < skirt_share * of.power &&
               near(track.acquisition.start, of, wide_skirt_chips);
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
        erase_if(tracks_, [&](const Track& other) { return is_skirt(other, over); });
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

void PreambleDetector::find_suspects()
{
    suspects_.clear();
    for (const int cell : spectra_.cells_above(least_clipped_sum(sf_))) {
        // Phases that all agree could do no better than this.
        if (const float magnitudes = spectra_.magnitude_sum(cell);
            magnitudes * magnitudes < threshold_ * run_length)
            continue;
        const Run run = spectra_.run((window_ + 1) % run_length, cell);
        int filled = 0;
        float strongest = 0, energy = 0;
        for (const Sample value : run) {
            filled += std::norm(value) > little;
            strongest = std::max(strongest, std::norm(value));
            energy += std::norm(value);
        }
        if (strongest <= data_chirp || filled >= least_filled)
            suspects_.push_back({cell, energy, run});
    }
    std::sort(suspects_.begin(), suspects_.end(), [](auto& a, auto& b) {
        return std::tie(a.energy, a.cell) < std::tie(b.energy, b.cell);
    });
}

/// Of a run with no fraction of a bin in its carrier offset.
double PreambleDetector::start_of(int cell) const
{
    return position() + spectra_.chips_late(cell) - spectra_.bins_high(cell);
}

std::optional<PreambleDetector::Track> PreambleDetector::judge(const Suspect& suspect) const
{
    const auto& [cell, energy, run] = suspect;
    Run clipped;
    for (int age = 0; age < run_length; ++age)
        clipped[age] = run[age] * std::sqrt(clip / std::max(clip, std::norm(run[age])));
    const PhaseSlope slope = fit_phase_slope(clipped);
    if (slope.power < threshold_ && spectra_.clipped_sum(cell) < sum_beyond_doubt)
        return std::nullopt;

    Track track{{start_of(cell) + slope.cycles(), slope.cycles(), 0, chip_power_},
                window_,
                window_,
                cell,
                power_at(run, slope.step),
                window_};
    float lacking = 0;
    for (int back = 0; back < run_length - 1; ++back)
        if ((lacking += lack(track, window_ - back)) > track.lack) {
            track.lack = lacking;
            track.end = window_ - back - 1;
        }
    return track;
}

/// A strong run makes many suspects, and few of them need judging.
void PreambleDetector::find_runs()
{
    const auto strongest_seen = [this] {
        return std::max_element(seen_.begin(), seen_.end(),
                                [](auto& a, auto& b) { return a.power < b.power; });
    };
    find_suspects();
    seen_.clear();
    for (std::size_t runs = 0; runs < max_runs_a_window; ++runs) {
        for (; !suspects_.empty() &&
               (seen_.empty() || suspects_.back().energy > strongest_seen()->power);
             suspects_.pop_back())
            if (const auto track = judge(suspects_.back()))
                seen_.push_back(*track);
        if (seen_.empty())
            return;
        const Track best = *strongest_seen();
        follow(best);
        const auto is_skirt = [&](double start, float power) {
            return power < skirt_share * best.power || near(start, best, skirt_chips);
        };
        erase_if(seen_,
                 [&](auto& other) { return is_skirt(other.acquisition.start, other.power); });
        erase_if(suspects_,
                 [&](auto& other) { return is_skirt(start_of(other.cell), other.energy); });
    }
}

bool PreambleDetector::near(double start, const Track& other, double chips) const
{
    const double apart = start - other.acquisition.start;
    return std::abs(apart - size_ * std::floor(apart / size_ + 0.5)) <= chips;
}

void PreambleDetector::follow(const Track& seen)
{
    for (Track& track : tracks_) {
        if (!near(seen.acquisition.start, track, same_run_chips))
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
