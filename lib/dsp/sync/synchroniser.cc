// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/synchroniser.h"

#include "dsp/channel/second_look/second_look.h"
#include "dsp/sync/glance.h"

#include <algorithm>
#include <set>

namespace gr::fscss::dsp
{

namespace
{

constexpr double least_evidence = 22; ///< nats; a frame with less is seldom decoded
constexpr double reading_margin = 6;  ///< nats behind the best reading
constexpr double other_word_cost = 4; ///< nats by which an unexpected sync word must fit better
constexpr double strong_snr = 12;     ///< of a sighting that is followed up even in an overload
constexpr std::size_t max_readings = 3;

/// Chips to wait beyond a window, for the timing corrections that acquisition makes.
constexpr double slack = 4;

// In symbols.
constexpr int sighting_delay = PreambleDetector::latest_down_chirp + 3;
constexpr int rewind_lead =
    run_length + 3;              ///< a run that ends so early has its down-chirps covered
constexpr int least_covered = 3; ///< a preamble survives fewer being covered

} // namespace

Synchroniser::Synchroniser(const History& history, const RxSettings& settings, Budget& budget)
    : history_(history), settings_(settings), budget_(budget)
{
    for (const int sf : std::set(settings.sfs.begin(), settings.sfs.end()))
        lanes_.push_back({{history, sf}, PreambleDetector(sf), {settings, sf}});
}

std::vector<Preamble> Synchroniser::next(const Known& known)
{
    for (;;) {
        while (const auto sighting = scanned_ ? scanned_->detector.take_sighting() : std::nullopt)
            if (!known(scanned_->sampler.sf(), *sighting))
                if (auto readings = read(*scanned_, *sighting); !readings.empty())
                    return readings;
        scanned_ = nullptr;
        Lane& due = *std::min_element(lanes_.begin(), lanes_.end(), [](auto& a, auto& b) {
            return a.detector.position() + a.sampler.size() <
                   b.detector.position() + b.sampler.size();
        });
        if (!due.sampler.has(due.detector.position() + slack))
            return {};
        scan(due);
        scanned_ = &due;
    }
}

void Synchroniser::scan(Lane& lane)
{
    const int longest = longest_symbol();
    const std::int64_t first = lane.detector.position(), end = first + lane.sampler.size();
    // One SF has nobody to keep its chips for, so all of a thread's channels can use one place.
    thread_local decltype(chips_) shared;
    auto& chips = lanes_.size() == 1 ? shared : chips_;
    for (auto& timing : chips)
        timing.resize(std::max<std::size_t>(timing.size(), longest));
    if (lanes_.size() == 1 || first < chips_from_ || first > chips_to_ ||
        first / longest != chips_from_ / longest)
        chips_from_ = chips_to_ = first;
    if (chips_to_ < end)
        glance(history_, chips_to_, end - chips_to_, &chips[0][chips_to_ % longest],
               &chips[1][chips_to_ % longest]);
    chips_to_ = std::max(chips_to_, end);
    const float power = lane.detector.scan(&chips[0][first % longest], &chips[1][first % longest]);
    if (&lane == &lanes_.front())
        floor_.add(power / glance_power_gain, lane.sampler.size());
}

std::vector<Preamble> Synchroniser::read(Lane& lane, const Sighting& sighting)
{
    SymbolSampler& sampler = lane.sampler;
    const double symbol_time = sampler.size() / settings_.bandwidth;
    const bool overloaded = budget_.overloaded();
    if (overloaded && sighting.snr < strong_snr)
        return {};
    const ChirpGrid grid = fit_grid(sampler, sighting, symbol_time);
    budget_.spend_first(cost::sighting(sampler.size()));
    std::vector<Preamble> guesses = search_preamble(sampler, grid, lane.words, settings_.preamble),
                          readings;
    guesses.resize(std::min<std::size_t>(guesses.size(), overloaded ? 1 : guesses.size()));
    for (const Preamble& guess : guesses) {
        budget_.spend_first(cost::second_look(guess.chirps().size(), sampler.size()));
        Preamble reading = SecondLook(sampler, guess, symbol_time).judged();
        if (!readings.empty() && readings.back().end.start == reading.end.start) {
            if (reading.evidence + other_word_cost > readings.back().evidence)
                readings.back() = reading;
        } else if (reading.evidence >= least_evidence) {
            readings.push_back(reading);
        }
    }
    std::stable_sort(readings.begin(), readings.end(),
                     [](auto& a, auto& b) { return a.evidence > b.evidence; });
    // Readings whole symbols apart rest on different chirps, so their evidence does not compare.
    for (std::size_t i = readings.size(); i-- > 1;)
        if (std::abs(readings[i].end.start - readings[0].end.start) <= sampler.size() / 2 &&
            readings[i].evidence < readings[0].evidence - reading_margin)
            readings.erase(readings.begin() + i);
    readings.resize(std::min(readings.size(), max_readings));
    return readings;
}

void Synchroniser::rewind(double from, double to)
{
    for (Lane& lane : lanes_) {
        const int size = lane.sampler.size();
        const std::int64_t position = lane.detector.position();
        if (to - from < least_covered * size || position <= from)
            continue;
        // Runs that were being followed must be sighted again.
        const double restart = std::min<double>(from - rewind_lead * size,
                                                position - (run_length + sighting_delay) * size);
        lane.detector.restart(std::max(restart, history_.begin() / 2.0));
        budget_.spend(cost::scan(position - lane.detector.position()));
    }
}

void Synchroniser::skip_to(double chip)
{
    for (Lane& lane : lanes_)
        if (lane.detector.position() + lane.sampler.size() < chip)
            lane.detector.restart(chip);
}

void Synchroniser::reset()
{
    for (Lane& lane : lanes_)
        lane.detector.restart(0);
    changed();
    floor_ = {};
}

double Synchroniser::oldest_needed(double from) const
{
    constexpr int counted =
        sighting_delay - PreambleDetector::earliest_down_chirp + 3 + max_counted_up_chirps;
    double oldest = from - (rewind_lead + 4) * longest_symbol();
    for (const Lane& lane : lanes_) {
        const std::int64_t position = lane.detector.position(), size = lane.sampler.size();
        const std::int64_t run = lane.detector.oldest_run().value_or(position);
        oldest = std::min<double>(
            {oldest, double(position - 2 * rewind_lead * size),
             double(std::max(run - run_length * size, position - counted * size))});
    }
    return oldest;
}

bool Synchroniser::hears_run() const
{
    return std::any_of(lanes_.begin(), lanes_.end(),
                       [](const Lane& lane) { return lane.detector.hears_run(); });
}

Synchroniser::Lane& Synchroniser::lane(int sf)
{
    return *std::find_if(lanes_.begin(), lanes_.end(),
                         [sf](const Lane& lane) { return lane.sampler.sf() == sf; });
}

} // namespace gr::fscss::dsp
