// SPDX-License-Identifier: GPL-3.0-or-later
// On a grid, up-chirps peak at shift 0 and the sync word at its two shifts, whatever the whole bins
// of carrier offset. Down-chirps peak two bins lower for each of those. So the search first places
// the up-chirps and the sync word, and then reads the offset off the two windows that follow.
//
// Each window gives the log-likelihood ratio (LLR) of a chirp of unknown phase and signal-to-noise
// ratio s against noise, ln I0(2√(s·p)) − s, where p is the power that its taps hold. It is bounded
// below, since a fade or a burst may take any one chirp. s is capped, so that a chirp that has
// faded still counts, and above the cap the LLR grows as ln p, so that a whole chirp still beats
// the quarter of one that the next window holds.

#include "dsp/sync/preamble_search.h"

#include "dsp/median.h"
#include "dsp/sync/symbol_edges.h"
#include "dsp/vector/stream_loops.h"
#include "dsp/vector/symbol_loops.h"

#include <algorithm>
#include <map>
#include <tuple>

namespace gr::fscss::dsp
{

namespace
{

constexpr int sure_up_chirps = 6; ///< no preamble has fewer
constexpr int first_window = PreambleDetector::earliest_down_chirp - 2 - sure_up_chirps;
constexpr std::size_t max_guesses = 4;

constexpr double max_snr = 10;
constexpr double strong_power = 16;
constexpr double strong_slope = 6; ///< nats for each e-fold of power above that

/// Windows straddle the real symbols by up to a quarter, which lowers the peaks at the edges.
constexpr double straddle_loss = 0.81;

/// A tap must hold this much in half of the windows, and this share of the main one's power.
constexpr float least_echo = 3.3;
constexpr float least_echo_share = 0.1;
constexpr float max_echo_share = 4;

// In nats. The margins trade the work of judging a guess against passing over the true one.
constexpr double least_llr = 14;
constexpr double guess_margin = 7; ///< behind the best guess

constexpr double drowned_chirp_cost = 6;
constexpr double other_shift_cost = 7;   ///< for a sync word that is not listened for
constexpr double rotated_apart_cost = 3; ///< for down-chirps whose phases differ
constexpr double other_length_cost = 9;
constexpr double chance_chirp_llr = 6; ///< the frame before may end on the same chirp

constexpr int curved_bins = 3;         ///< the shifts of a sync word lie 8 apart
constexpr double early_start_cost = 3; ///< for a position that makes the preamble another length

/// A peak below this share of the up-chirps', and below `strong_power`, is noise in a fade.
constexpr double faded_share = 0.3;

// LLRs. If the best position has the first, and no down-chirps add the second, they may be gone.
constexpr double clear_position = 30;
constexpr double clear_down_chirps = 10;
constexpr double clear_sync_chirp = 5;
constexpr double blind_llr = 7; ///< what the edges are worth beside down-chirps; noise gives less
constexpr std::size_t max_blind_guesses = 2;

struct Guess {
    double llr;
    int down_chirp;              ///< the window of the first one
    int whole_bins;              ///< of carrier offset
    SyncShifts sync, usual_sync; ///< the likeliest, and the likeliest that is listened for
    bool anchored = false;       ///< a chirp of that word is clearly there
};

class Search
{
public:
    Search(SymbolSampler& sampler, const ChirpGrid& grid, const SyncWords& words, int up_chirps)
        : sampler_(sampler), grid_(grid), words_(words), up_chirps_(up_chirps), snr_(grid.snr)
    {
    }

    std::vector<Preamble> run();

private:
    struct Window {
        std::vector<float> powers;
        float scale;              ///< of those, to a mean of 1
        std::vector<Sample> bins; ///< only of down-chirps

        int strongest_bin() const
        {
            return symbol_loops::place_of_maximum(powers.data(), powers.size());
        }
    };
    struct Echo {
        int delay;
        float weight;
    };

    const Window& window(int index, Slope slope = Slope::up);
    bool find_echoes();

    /// The power that a chirp's taps hold, as if they were one. at(bin) gives that of a bin.
    template <class Power>
    float gathered(int shift, Power at) const
    {
        float power = at(sampler_.bin_of(shift));
        for (const Echo& echo : echoes_)
            power += echo.weight * (at(sampler_.bin_of(shift - echo.delay)) - 1);
        return std::max(0.f, power);
    }

    float power(const Window& window, int shift) const
    {
        return gathered(shift, [&](int bin) { return window.powers[bin] * window.scale; });
    }

    double llr(double power, int symbols = 1) const;
    double up_llr(int index);
    Guess judge_position(int down_chirp);
    void add_offsets(const Guess& position, std::vector<Guess>& guesses);
    void add_blind_offsets(const std::vector<Guess>& positions, std::vector<Guess>& guesses);
    int count_up_chirps(int down_chirp);

    SymbolSampler& sampler_;
    const ChirpGrid& grid_;
    const SyncWords& words_;
    int up_chirps_;
    double snr_;
    std::vector<Echo> echoes_;
    std::map<std::pair<int, Slope>, Window> windows_;
    std::map<int, double> up_llrs_;
};

const Search::Window& Search::window(int index, Slope slope)
{
    const auto [place, is_new] = windows_.try_emplace({index, slope});
    if (is_new) {
        const Sample* bins = sampler_.bins(grid_.window(index), slope);
        Window& window = place->second;
        window.powers.resize(grid_.size);
        stream_loops::powers(bins, grid_.size, window.powers.data());
        window.scale = std::pow(normaliser(bins, grid_.size), 2);
        if (slope == Slope::down)
            window.bins.assign(bins, bins + grid_.size);
    }
    return place->second;
}

/// False if the run is only the skirt of a stronger one.
bool Search::find_echoes()
{
    std::array<const Window*, run_length> run;
    for (int i = 0; i < run_length; ++i)
        run[i] = &window(-i);
    const int reach = echo_reach(grid_.size);
    for (int delay = -reach; delay <= reach; ++delay) {
        std::array<float, run_length> powers;
        for (int i = 0; i < run_length; ++i)
            powers[i] = run[i]->powers[sampler_.bin_of(-delay)] * run[i]->scale;
        if (std::count_if(powers.begin(), powers.end(),
                          [](float power) { return power >= least_echo; }) < run_length / 2)
            continue; // as for most delays, and sooner than by the median
        const float usual = median(powers);
        if (delay == 0 || usual < std::max<float>(least_echo, least_echo_share * grid_.snr))
            continue;
        if (usual > max_echo_share * (grid_.snr + 1))
            return false;
        echoes_.push_back({delay, std::min<float>(1, std::sqrt(usual / grid_.snr))});
        snr_ += echoes_.back().weight * (usual - 1);
    }
    return true;
}

/// `power` is of the sum of so many peaks, over their number.
double Search::llr(double power, int symbols) const
{
    // A peak far above the up-chirps' is no better: it may be another frame's.
    const double each = std::min(power / symbols, std::max(strong_power, 2 * snr_));
    const double snr = symbols * std::min(max_snr, straddle_loss * snr_);
    const double match = 2 * std::sqrt(snr * symbols * std::min(each, strong_power));
    const double strong =
        each > strong_power ? symbols * strong_slope * std::log(each / strong_power) : 0;
    return std::max(-drowned_chirp_cost, match - std::log(1 + 2 * pi * match) / 2 - snr + strong);
}

double Search::up_llr(int index)
{
    const auto [place, is_new] = up_llrs_.try_emplace(index);
    return is_new ? place->second = llr(power(window(index), 0)) : place->second;
}

Guess Search::judge_position(int down_chirp)
{
    Guess guess{0, down_chirp, 0, {}, {}};
    // Every position may claim up-chirps back to the same window, or their sums would not compare.
    double earlier = 0, best_earlier = 0, expected = 0;
    for (int index = down_chirp - 3; index >= first_window; --index) {
        const double up = up_llr(index);
        if (index >= down_chirp - 2 - sure_up_chirps)
            guess.llr += up;
        else
            best_earlier = std::max(best_earlier, earlier += up);
        if (index >= down_chirp - 2 - up_chirps_)
            expected = earlier;
    }
    guess.llr += std::max(best_earlier - early_start_cost, expected);
    for (const int place : {0, 1}) {
        const Window& sync = window(down_chirp - 2 + place);
        const auto strongest = [&](const std::vector<int>& shifts) {
            std::pair<float, int> best{-1, 0};
            for (const int shift : shifts)
                best = std::max(best, {power(sync, shift), shift});
            return std::pair(llr(best.first), best.second);
        };
        auto usual = strongest(words_.expected(place));
        auto other = strongest(words_.shifts());
        const double faded = std::min(strong_power, faded_share * snr_);
        if (!words_.any() && power(sync, other.second) < faded)
            other = usual;
        other.first -= words_.any() ? std::log(words_.shifts().size()) : other_shift_cost;
        if (std::max(usual.first, other.first) < 0) { // a shift that no nibble has is no fade
            const int shift = sampler_.bin_of(sync.strongest_bin());
            // A carrier that curves moves the chirp by a few bins.
            for (const int expected : words_.expected(place))
                if (std::abs(std::remainder(shift - expected, grid_.size)) <= curved_bins)
                    usual = std::max(usual, {llr(power(sync, shift)) - other_shift_cost, expected});
            const double odd = llr(power(sync, shift)) - other_shift_cost - std::log(grid_.size);
            if (power(sync, shift) >= faded)
                other = std::max(other, {std::min(0.0, odd), shift}); // any data chirp is as good
        }
        guess.llr += std::max(usual.first, other.first);
        guess.sync[place] = usual.first >= other.first ? usual.second : other.second;
        guess.usual_sync[place] = usual.second;
        guess.anchored |= usual.first > clear_sync_chirp;
    }
    return guess;
}

void Search::add_offsets(const Guess& position, std::vector<Guess>& guesses)
{
    const Window& first = window(position.down_chirp, Slope::down);
    const Window& second = window(position.down_chirp + 1, Slope::down);
    const float first_gain = std::sqrt(first.scale / 2), second_gain = std::sqrt(second.scale / 2);
    // The two ends of the range look alike, and both are tried.
    const int most = grid_.size / 4;
    std::vector<float> powers(2 * most + 1);
    for (int bins = -most; bins <= most; ++bins)
        powers[bins + most] = power(first, -2 * bins) + power(second, -2 * bins);
    const float strongest = symbol_loops::maximum(powers.data(), powers.size());
    for (int bins = -most; bins <= most; ++bins) {
        if (powers[bins + most] <= strongest / 3)
            continue;
        const float together = gathered(-2 * bins, [&](int bin) {
            return std::norm(first.bins[bin] * first_gain + second.bins[bin] * second_gain);
        });
        const double apart = llr(power(first, -2 * bins)) + llr(power(second, -2 * bins));
        const double down = std::max(llr(together, 2), apart - rotated_apart_cost);
        if (down > -guess_margin / 2)
            guesses.push_back({position.llr + down, position.down_chirp, bins, position.sync,
                               position.usual_sync});
    }
}

/// `positions` are the best first.
void Search::add_blind_offsets(const std::vector<Guess>& positions, std::vector<Guess>& guesses)
{
    const double best = positions.front().llr;
    if (best < clear_position ||
        std::any_of(guesses.begin(), guesses.end(),
                    [&](const Guess& guess) { return guess.llr > best + clear_down_chirps; }))
        return;
    for (std::size_t i = 0; i < max_blind_guesses && positions[i].llr > best - guess_margin; ++i)
        if (const SymbolEdges edges =
                find_symbol_edges(sampler_, grid_, positions[i].down_chirp, up_chirps_);
            edges.whole_sweeps && (edges.header_heard || positions[i].anchored)) {
            Guess& guess = guesses.emplace_back(positions[i]);
            guess.whole_bins = edges.whole_bins;
            guess.llr += blind_llr;
        }
}

int Search::count_up_chirps(int down_chirp)
{
    const auto level = [&](int count) {
        const Window& chirp = window(down_chirp - 2 - count);
        return power(chirp, 0) / chirp.scale;
    };
    float weakest = HUGE_VALF, strongest = 0;
    for (int count = 1; count <= sure_up_chirps; ++count) {
        weakest = std::min(weakest, level(count));
        strongest = std::max(strongest, level(count));
    }
    const bool steady = weakest > strongest / 3;

    int best = 0;
    double total = 0, best_total = -1e9;
    for (int count = 1; count <= max_counted_up_chirps; ++count) {
        const int index = down_chirp - 2 - count;
        // The window before a strong preamble holds a little of its first chirp.
        const bool whole = power(window(index), 0) > snr_ / 4;
        // A fade comes on slowly, so a sudden drop from steady chirps is the start. Further
        // back, a curving carrier may have moved them to another bin.
        const bool absent = steady && count <= run_length && level(count) < weakest / 4;
        total +=
            absent ? -drowned_chirp_cost : std::min(up_llr(index), whole ? chance_chirp_llr : 0);
        const double score = total - (count == up_chirps_ ? 0 : other_length_cost);
        if (count >= sure_up_chirps - 1 && score > best_total)
            std::tie(best, best_total) = std::pair(count, score);
        if (count >= std::min(up_chirps_, run_length) && total < best_total - 4)
            return best;
    }
    return best < max_counted_up_chirps ? best : std::max(best, up_chirps_);
}

std::vector<Preamble> Search::run()
{
    if (!find_echoes())
        return {};
    const auto better = [](auto& a, auto& b) { return a.llr > b.llr; };
    std::vector<Guess> positions, guesses;
    for (int index = PreambleDetector::earliest_down_chirp;
         index <= PreambleDetector::latest_down_chirp; ++index)
        positions.push_back(judge_position(index));
    std::stable_sort(positions.begin(), positions.end(), better);
    const double best_down_chirps = llr(HUGE_VAL, 2);
    double bar = least_llr;
    for (const Guess& position : positions) {
        if (position.llr <= std::max(least_llr / 2, bar - best_down_chirps))
            break;
        add_offsets(position, guesses);
        for (const Guess& guess : guesses)
            bar = std::max(bar, guess.llr - guess_margin);
    }
    add_blind_offsets(positions, guesses);

    std::stable_sort(guesses.begin(), guesses.end(), better);
    std::vector<Preamble> kept;
    for (const Guess& guess : guesses) {
        if (kept.size() >= max_guesses ||
            guess.llr < std::max(least_llr, guesses[0].llr - guess_margin))
            break;
        const SyncState end =
            grid_.window(guess.down_chirp, guess.whole_bins).after(2.25, grid_.size);
        kept.push_back(
            {sampler_.sf(), end, count_up_chirps(guess.down_chirp), guess.sync, guess.llr});
        // Magnitudes cannot tell another word from another frame's chirp that fell on it.
        if (guess.sync != guess.usual_sync && kept.size() == 1) {
            kept.push_back(kept.back());
            kept.back().sync = guess.usual_sync;
        }
    }
    return kept;
}

} // namespace

std::vector<Preamble> search_preamble(SymbolSampler& sampler, const ChirpGrid& grid,
                                      const SyncWords& words, int up_chirps)
{
    return Search(sampler, grid, words, up_chirps).run();
}

} // namespace gr::fscss::dsp
