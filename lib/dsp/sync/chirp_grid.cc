// SPDX-License-Identifier: GPL-3.0-or-later
// Fine synchronisation, by a grid search for the maximum of the likelihood.
//
// A chirp that lies a fraction of a chip late, or of a bin low, spreads over the bins as a sinc, so
// the eight windows are cut once and then interpolated for each hypothesis: a lag, a slide from
// window to window (clock error), and a drift, which slides the peak and bends its phase as well.
// The best is the one whose peaks add up to the most power. A peak moves by a bin for each 2π of
// drift, so a strong one's slide tells the whole cycles that its phase cannot.

#include "dsp/sync/chirp_grid.h"

#include "dsp/vector/symbol_loops.h"

#include <algorithm>
#include <tuple>

namespace gr::fscss::dsp
{

namespace
{

constexpr int reach = 4;       ///< bins on each side of a peak that make it up
constexpr int wide_reach = 10; ///< bins kept, for a peak that a fast drift sweeps along
constexpr int lags_per_chip = 8;
constexpr double slide_step = 0.03; ///< chips a symbol; loses 0.03 dB at most
constexpr double rough_slide_step = 0.07;
constexpr double usual_clock_error = 20e-6;
constexpr double max_clock_error = 70e-6;
constexpr double max_drift = 2000;  ///< Hz/s; a low orbit gives 140, and a warming transmitter 100
constexpr double drift_step = 0.05; ///< rad a symbol, each symbol
constexpr double drift_cost = 4;    ///< nats, so that noise seldom passes for drift
constexpr double middle = (run_length - 1) / 2.0;

// Weak runs that drift further are not detected in the first place.
constexpr float strong_snr = 8;
constexpr int max_drift_steps = 36;
constexpr int weak_drift_steps = 6;

// Of the search by magnitude, in bins a symbol.
constexpr double max_sweep = 1.5;
constexpr double sweep_step = 0.1;
constexpr double sweep_gain = 1.3; ///< in power, that a sweep must bring

using Neighbourhoods = std::array<std::array<Sample, 2 * wide_reach + 1>, run_length>;

/// sinc(eighths / lags_per_chip)
float sinc(int eighths)
{
    static const auto table = [] {
        std::array<float, 2 * reach * lags_per_chip> values{1};
        for (std::size_t i = 1; i < values.size(); ++i)
            values[i] = std::sin(pi * i / lags_per_chip) / (pi * i / lags_per_chip);
        return values;
    }();
    return table[std::abs(eighths)];
}

Neighbourhoods cut_windows(SymbolSampler& sampler, const ChirpGrid& grid)
{
    Neighbourhoods windows;
    for (int i = 0; i < run_length; ++i) {
        const Sample* bins = sampler.bins(grid.window(i + 1 - run_length));
        const float scale = normaliser(bins, grid.size);
        for (int bin = -wide_reach; bin <= wide_reach; ++bin)
            windows[i][bin + wide_reach] = bins[sampler.bin_of(bin)] * scale;
    }
    return windows;
}

/// Each window's peak, at every fraction of a bin where a hypothesis may put it.
class Peaks
{
public:
    explicit Peaks(const Neighbourhoods& windows) : windows_(windows) {}

    /// What the peaks of straight() would add up to, if their phases all agreed.
    float most_power(int lag, double slide, double drift)
    {
        const Shifts& shifts = shifts_for(slide, drift);
        float sum = 0;
        for (int i = 0; i < run_length; ++i)
            sum += at(i, lag + shifts[i]).magnitude;
        return sum * sum / run_length;
    }

    /// Of chirps that lie `lag` / lags_per_chip bins high, and `slide` more each symbol, under a
    /// carrier that drifts. The bend in their phase is taken out.
    Run straight(int lag, double slide, double drift)
    {
        const Shifts& shifts = shifts_for(slide, drift);
        Run run;
        for (int i = 0; i < run_length; ++i)
            run[i] = at(i, lag + shifts[i]).value;
        if (drift != 0 && drift != drift_) {
            drift_ = drift;
            for (int i = 0; i < run_length; ++i)
                unbend_[i] = std::polar<float>(1, -drift / 2 * (i - middle) * (i - middle));
        }
        for (int i = 0; drift != 0 && i < run_length; ++i)
            run[i] *= unbend_[i];
        return run;
    }

private:
    static constexpr int furthest = reach * lags_per_chip;

    using Shifts = std::array<int, run_length>;

    struct Peak {
        Sample value;
        float magnitude = -1; ///< until it is first asked for
    };

    const Shifts& shifts_for(double slide, double drift)
    {
        if (const double total = slide + drift / (2 * pi); total != slide_) {
            slide_ = total;
            for (int i = 0; i < run_length / 2; ++i) {
                shifts_[i] = std::lround(total * (i - middle) * lags_per_chip);
                shifts_[run_length - 1 - i] = -shifts_[i];
            }
        }
        return shifts_;
    }

    const Peak& at(int window, int place)
    {
        Peak& peak = peaks_[window][place + furthest];
        if (peak.magnitude < 0)
            peak = interpolated(window, place);
        return peak;
    }

    Peak interpolated(int window, int place) const
    {
        Sample sum = 0;
        for (int bin = -reach; bin <= reach; ++bin)
            sum += windows_[window][bin + wide_reach] * sinc(bin * lags_per_chip - place);
        return {sum, std::sqrt(std::norm(sum))};
    }

    const Neighbourhoods& windows_;
    Peak peaks_[run_length][2 * furthest + 1];
    double slide_ = 0, drift_ = 0; ///< that the next two are for
    Shifts shifts_{};
    Run unbend_;
};

float near_power(const Neighbourhoods& windows)
{
    float sum = 0;
    for (const auto& window : windows)
        for (int bin = -1; bin <= 1; ++bin)
            sum += std::norm(window[wide_reach + bin]) - 1;
    return sum / run_length;
}

/// Move the grid onto the line that strong peaks lie along. Returns whether it had to.
bool follow_sweep(const Neighbourhoods& windows, double reachable, ChirpGrid& grid)
{
    constexpr int halves = 4 * wide_reach + 1;
    std::array<std::array<float, halves>, run_length> powers;
    for (int i = 0; i < run_length; ++i)
        for (int half = 0; half < halves; ++half)
            powers[i][half] = std::norm(
                half % 2 ? (windows[i][half / 2] + windows[i][half / 2 + 1]) * float(pi / 4)
                         : windows[i][half / 2]);
    // Each quarter of a bin has the power of the nearest half.
    const auto strongest_along = [&](double sweep, int most_quarters) {
        std::array<float, 8 * reach + 1> sums{};
        for (int i = 0; i < run_length; ++i) {
            const int centre = std::floor(4 * (wide_reach + sweep * (i - middle))) + 1;
            for (int quarter = -most_quarters; quarter <= most_quarters; ++quarter)
                sums[quarter + 4 * reach] += powers[i][(centre + quarter) / 2];
        }
        const auto top = std::max_element(sums.begin(), sums.end());
        return std::pair(*top, (top - sums.begin()) / 4.0 - reach);
    };
    double best = sweep_gain * strongest_along(0, 2).first;
    double best_lag = 0, best_sweep = 0;
    const int steps = std::min(max_sweep, reachable / (2 * pi)) / sweep_step;
    for (int step = -steps; step <= steps; ++step) {
        if (step == 0)
            continue;
        if (const auto [power, lag] = strongest_along(step * sweep_step, 4 * reach); power > best)
            std::tie(best, best_lag, best_sweep) = std::tuple(power, lag, step * sweep_step);
    }
    grid.start -= best_lag;
    grid.drift += 2 * pi * best_sweep;
    return best_sweep != 0;
}

/// A clock error slides the peaks as a drift does, and would pass for one. So up to `most_slide`
/// chips a symbol are tried along with each drift.
double fit_drift(const Neighbourhoods& windows, int steps, double most_slide)
{
    const int slides = most_slide / rough_slide_step;
    double best_score = -drift_cost, best = 0;
    Peaks peaks(windows);
    // No drift comes first, since it mostly leaves the others no chance.
    for (int turn = 0; steps > 0 && turn <= 2 * steps; ++turn) {
        const double drift = (turn % 2 ? -1 : 1) * ((turn + 1) / 2) * drift_step;
        const double cost = turn == 0 ? 0 : drift_cost;
        for (int index = -slides; index <= slides; ++index)
            for (int lag = -lags_per_chip; lag <= lags_per_chip; lag += 2) {
                const double slide = index * rough_slide_step;
                if (peaks.most_power(lag, slide, drift) - cost <= best_score)
                    continue;
                const double score =
                    fit_phase_slope(peaks.straight(lag, slide, drift)).power - cost;
                if (score > best_score)
                    std::tie(best_score, best) = std::pair(score, drift);
            }
    }
    return best;
}

/// Correct the grid that the windows were cut on, which lacks `drift`.
void sharpen(const Neighbourhoods& windows, double drift, ChirpGrid& grid)
{
    const int size = grid.size;
    Peaks peaks(windows);
    int step = 0;
    float top = -1;
    for (int lag = -lags_per_chip; lag <= lags_per_chip; lag += lags_per_chip / 2)
        if (const PhaseSlope slope = fit_phase_slope(peaks.straight(lag, 0, drift));
            slope.power > top)
            std::tie(top, step) = std::pair(slope.power, slope.step);

    const int slides = max_clock_error * size / slide_step;
    double best_score = -1e9, best_slide = 0;
    int best_lag = 0;
    for (int slide_index = -slides; slide_index <= slides; ++slide_index) {
        const double slide = slide_index * slide_step;
        const double prior_cost = std::pow((slide / size - grid.sfo) / usual_clock_error, 2) / 2;
        for (int lag = -lags_per_chip; lag <= lags_per_chip; ++lag) {
            const double score = power_at(peaks.straight(lag, slide, drift), step) - prior_cost;
            if (score > best_score)
                std::tie(best_score, best_slide, best_lag) = std::tuple(score, slide, lag);
        }
    }

    const Run run = peaks.straight(best_lag, best_slide, drift);
    const double cycles = fit_phase_slope(run).cycles();
    float power = 0;
    for (const Sample value : run)
        power += std::norm(value) / run_length;
    // What the carrier explains of the lag is no delay.
    grid.start -= double(best_lag) / lags_per_chip - cycles + best_slide * middle;
    grid.sfo -= best_slide / size;
    grid.fraction += cycles;
    grid.snr = std::max(2.f, power - 1);
    grid.drift += drift;
}

} // namespace

float normaliser(const Sample* bins, int size)
{
    const float power = symbol_loops::energy(bins, size) / size;
    return power > 1e-30f ? 1 / std::sqrt(power) : 0;
}

SyncState ChirpGrid::window(int index, int whole_bins) const
{
    const double since = (double(index) * size + whole_bins) * (1 + sfo);
    // A sliding peak's phase rotates by itself, which the measured fraction includes.
    const double frequency = 2 * pi * (fraction + whole_bins * (1 - sfo)) / size;
    const double drifted = since / size + middle; // symbols
    return {start + since, sfo, frequency + drift * drifted / size,
            frequency * since + drift * drifted * (drifted - 1) / 2, drift};
}

ChirpGrid fit_grid(SymbolSampler& sampler, const CoarseAcquisition& acquisition, double symbol_time)
{
    ChirpGrid grid{sampler.size(), acquisition.start, 0, acquisition.fraction, 0};
    Neighbourhoods windows = cut_windows(sampler, grid);
    const double reachable = 2 * pi * max_drift * symbol_time * symbol_time;
    const bool strong = near_power(windows) > strong_snr;
    if (strong && follow_sweep(windows, reachable, grid))
        windows = cut_windows(sampler, grid);
    const int steps =
        std::min<double>(strong ? max_drift_steps : weak_drift_steps, reachable / drift_step);
    const double most_slide = strong ? max_clock_error * grid.size : 0;
    sharpen(windows, fit_drift(windows, steps, most_slide), grid);
    // Far from its window a peak is no clean sinc, so look again from close by.
    if (std::abs(grid.drift) > weak_drift_steps * drift_step) {
        windows = cut_windows(sampler, grid);
        sharpen(windows, fit_drift(windows, weak_drift_steps, most_slide), grid);
    }
    return grid;
}

} // namespace gr::fscss::dsp
