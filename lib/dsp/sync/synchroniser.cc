// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/synchroniser.h"

#include "dsp/channel/rake/rake_demodulator.h"
#include "dsp/sync/coarse_filter.h"

#include <algorithm>
#include <set>

namespace gr::fscss::dsp
{

namespace
{

constexpr double least_llr = 22;      ///< nats; a frame with less is seldom decoded
constexpr double reading_margin = 6;  ///< nats behind the best reading
constexpr double other_word_cost = 4; ///< nats by which an unexpected sync word must fit better
constexpr double strong_snr = 12;     ///< of an acquisition that is followed up even in an overload
constexpr std::size_t max_readings = 3;

/// Chips to wait beyond a window, for the timing corrections that acquisition makes.
constexpr double slack = 4;

// In symbols.
constexpr int acquisition_delay = PreambleDetector::latest_down_chirp + 3;
constexpr int rewind_lead = run_length + 3; ///< an earlier run's down-chirps were in the clear
constexpr int least_covered = 3;            ///< a preamble survives fewer being covered

} // namespace

Synchroniser::Synchroniser(const History& history, const RxSettings& settings, Budget& budget)
    : history_(history), settings_(settings), budget_(budget)
{
    for (const int sf : std::set(settings.sfs.begin(), settings.sfs.end()))
        branches_.push_back({{history, sf}, PreambleDetector(sf), {settings, sf}});
}

std::vector<Preamble> Synchroniser::next(const Known& known)
{
    for (;;) {
        while (const auto acquisition =
                   scanned_ ? scanned_->detector.take_acquisition() : std::nullopt)
            if (!known(scanned_->sampler.sf(), *acquisition))
                if (auto readings = read(*scanned_, *acquisition); !readings.empty())
                    return readings;
        scanned_ = nullptr;
        SfBranch& due = *std::min_element(branches_.begin(), branches_.end(), [](auto& a, auto& b) {
            return a.detector.position() + a.sampler.size() <
                   b.detector.position() + b.sampler.size();
        });
        if (!due.sampler.has(due.detector.position() + slack))
            return {};
        scan(due);
        scanned_ = &due;
    }
}

void Synchroniser::scan(SfBranch& branch)
{
    const int longest = longest_symbol();
    const std::int64_t first = branch.detector.position(), end = first + branch.sampler.size();
    // One SF has nobody to keep its samples for, so all of a thread's channels can use one place.
    thread_local volk::vector<Sample> shared;
    auto& filtered = branches_.size() == 1 ? shared : filtered_;
    filtered.resize(std::max<std::size_t>(filtered.size(), 2 * longest));
    if (branches_.size() == 1 || first < chips_from_ || first > chips_to_ ||
        first / longest != chips_from_ / longest)
        chips_from_ = chips_to_ = first;
    if (chips_to_ < end)
        coarse_filter(history_, chips_to_, end - chips_to_, &filtered[2 * (chips_to_ % longest)]);
    chips_to_ = std::max(chips_to_, end);
    const float power = branch.detector.scan(&filtered[2 * (first % longest)]);
    if (&branch == &branches_.front())
        floor_.add(power / coarse_filter_power_gain, branch.sampler.size());
}

std::vector<Preamble> Synchroniser::read(SfBranch& branch, const CoarseAcquisition& acquisition)
{
    SymbolSampler& sampler = branch.sampler;
    const double symbol_time = sampler.size() / settings_.bandwidth;
    const bool overloaded = budget_.overloaded();
    if (overloaded && acquisition.snr < strong_snr)
        return {};
    const ChirpGrid grid = fit_grid(sampler, acquisition, symbol_time);
    budget_.spend_first(cost::acquisition(sampler.size()));
    std::vector<Preamble> guesses =
                              search_preamble(sampler, grid, branch.words, settings_.preamble),
                          readings;
    guesses.resize(std::min<std::size_t>(guesses.size(), overloaded ? 1 : guesses.size()));
    for (const Preamble& guess : guesses) {
        budget_.spend_first(cost::rake(guess.chirps().size(), sampler.size()));
        Preamble reading = RakeDemodulator(sampler, guess, symbol_time).judged();
        if (!readings.empty() && readings.back().end.start == reading.end.start) {
            if (reading.llr + other_word_cost > readings.back().llr)
                readings.back() = reading;
        } else if (reading.llr >= least_llr) {
            readings.push_back(reading);
        }
    }
    std::stable_sort(readings.begin(), readings.end(),
                     [](auto& a, auto& b) { return a.llr > b.llr; });
    // Readings whole symbols apart rest on different chirps, so their LLRs do not compare.
    for (std::size_t i = readings.size(); i-- > 1;)
        if (std::abs(readings[i].end.start - readings[0].end.start) <= sampler.size() / 2 &&
            readings[i].llr < readings[0].llr - reading_margin)
            readings.erase(readings.begin() + i);
    readings.resize(std::min(readings.size(), max_readings));
    return readings;
}

void Synchroniser::rewind(double from, double to)
{
    for (SfBranch& branch : branches_) {
        const int size = branch.sampler.size();
        const std::int64_t position = branch.detector.position();
        if (to - from < least_covered * size || position <= from)
            continue;
        // Runs that were being followed must be detected again.
        const double restart = std::min<double>(from - rewind_lead * size,
                                                position - (run_length + acquisition_delay) * size);
        branch.detector.restart(std::max(restart, history_.begin() / 2.0));
        budget_.spend(cost::scan(position - branch.detector.position()));
    }
}

void Synchroniser::skip_to(double chip)
{
    for (SfBranch& branch : branches_)
        if (branch.detector.position() + branch.sampler.size() < chip)
            branch.detector.restart(chip);
}

void Synchroniser::reset()
{
    for (SfBranch& branch : branches_)
        branch.detector.restart(0);
    changed();
    floor_ = {};
}

double Synchroniser::oldest_needed(double from) const
{
    constexpr int counted =
        acquisition_delay - PreambleDetector::earliest_down_chirp + 3 + max_counted_up_chirps;
    double oldest = from - (rewind_lead + 4) * longest_symbol();
    for (const SfBranch& branch : branches_) {
        const std::int64_t position = branch.detector.position(), size = branch.sampler.size();
        const std::int64_t run = branch.detector.oldest_run().value_or(position);
        oldest = std::min<double>(
            {oldest, double(position - 2 * rewind_lead * size),
             double(std::max(run - run_length * size, position - counted * size))});
    }
    return oldest;
}

bool Synchroniser::hears_run() const
{
    return std::any_of(branches_.begin(), branches_.end(),
                       [](const SfBranch& branch) { return branch.detector.hears_run(); });
}

Synchroniser::SfBranch& Synchroniser::branch(int sf)
{
    return *std::find_if(branches_.begin(), branches_.end(),
                         [sf](const SfBranch& branch) { return branch.sampler.sf() == sf; });
}

} // namespace gr::fscss::dsp
