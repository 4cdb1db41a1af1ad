// SPDX-License-Identifier: GPL-3.0-or-later
// The frame is rebuilt, and taken out path by path: the replica at each delay near a tap, half a
// chip apart, times a gain that is fitted symbol by symbol (GainFit). Replicas so close together
// overlap, so each is first made orthogonal to those already taken (Gram-Schmidt, on their
// autocorrelation), and then each gain can be fitted alone.
//
// A real chip's synthesiser strays from the ideal sweep within a symbol. If what is left still
// resembles the frame, a last fit in short pieces follows that. It is not made otherwise, since it
// takes a sixteenth of every other frame with it.

#include "dsp/channel/sic/canceller.h"

#include "dsp/channel/sic/gain_fit.h"
#include "dsp/vector/symbol_loops.h"

namespace gr::fscss::dsp
{

namespace
{

constexpr std::size_t max_lags = 14;
constexpr double least_share = 0.02;  ///< a lag that adds less would be fitted to noise
constexpr double max_rotation = 0.03; ///< rad a symbol; the gains follow less at no cost

constexpr int short_pieces = 16;         ///< a symbol
constexpr int shortest_piece = 32;       ///< samples
constexpr double least_prominence = 1.4; ///< of the short pieces' gains; noise gives at most 1

constexpr int envelope_symbols = 16; ///< that tell a flat envelope from a linear one
constexpr double replica_passes = 8; ///< what making one costs

/// The part of a replica that lies in the history, cut at its symbols.
struct Overlap {
    std::int64_t first = 0;
    std::vector<Sample> samples;     ///< a copy of the history's, from `first` on
    const Sample* replica = nullptr; ///< may be read Replica::margin / 2 beyond each end
    std::vector<int> bounds;

    int length() const { return bounds.back(); }
};

Overlap overlap_of(const History& history, const Transmission& sent, const Replica& replica)
{
    constexpr int inset = Replica::margin / 2;
    const Preamble& preamble = sent.preamble;
    const std::int64_t first = std::max(history.begin(), replica.first + inset);
    const std::int64_t last =
        std::min<std::int64_t>(history.end(), replica.first + replica.samples.size() - inset);
    const int size = preamble.size();
    if (std::min<double>(last, 2 * sent.end()) - first < 2 * size)
        return {};
    Overlap overlap{
        first, history.read(first, last - first), &replica.samples[first - replica.first], {0}};
    for (double time = 1 - preamble.symbols(); time < sent.symbols.size();
         time += time == -1.25 ? 1.25 : 1) {
        const std::int64_t bound = std::llround(2 * preamble.end.after(time, size).start);
        if (bound - first >= size && last - bound >= size)
            overlap.bounds.push_back(bound - first);
    }
    overlap.bounds.push_back(last - first);
    return overlap;
}

/// Whether the payload is more like the replica with its magnitudes levelled than like the replica.
bool seems_flat(const Overlap& overlap)
{
    double linear = 0, levelled = 0;
    std::vector<Sample> level;
    for (int i = std::max<int>(1, overlap.bounds.size() - envelope_symbols);
         i < int(overlap.bounds.size()); ++i) {
        const int first = overlap.bounds[i - 1], count = std::min(overlap.bounds[i] - first, 1024);
        const Sample *samples = &overlap.samples[first], *replica = overlap.replica + first;
        level.resize(count);
        for (int n = 0; n < count; ++n)
            level[n] = replica[n] / std::sqrt(std::norm(replica[n]) + 1e-4f);
        const double energy = correlation(replica, replica, count).real() + 1e-9;
        const double level_energy = correlation(level.data(), level.data(), count).real() + 1e-9;
        const double likeness =
            std::norm(correlation(level.data(), replica, count)) / (energy * level_energy);
        // A linear frame gives the second `likeness` times the first, and a flat one about as much.
        linear += std::norm(correlation(samples, replica, count)) / energy * (1 + likeness) / 2;
        levelled += std::norm(correlation(samples, level.data(), count)) / level_energy;
    }
    return levelled > linear;
}

/// In samples: the taps from the main one outwards, and then the places between them.
std::vector<int> lags_near(const TapSet& taps)
{
    std::vector<int> lags = {0};
    for (int delay = 1; delay <= max_echo_chips; ++delay)
        for (const int sign : {1, -1})
            if (taps[max_echo_chips + sign * delay])
                lags.push_back(2 * sign * delay);
    for (std::size_t i = 0, whole = lags.size(); i < whole; ++i)
        for (const int lag : {lags[i] + 1, lags[i] - 1})
            if (std::find(lags.begin(), lags.end(), lag) == lags.end())
                lags.push_back(lag);
    lags.resize(std::min(lags.size(), max_lags));
    return lags;
}

/// Sums of delayed replicas that are orthogonal to each other.
class Paths
{
public:
    struct Path {
        int lag;
        std::map<int, Complex> weights; ///< by lag
        double share;                   ///< its power, over the replica's
    };

    explicit Paths(const Overlap& overlap) : overlap_(overlap) {}

    /// The replica at this lag, less what the paths taken hold of it.
    Path beyond(const std::vector<Path>& taken, int lag)
    {
        Path path{lag, {{lag, 1}}, 1};
        for (const Path& other : taken) {
            Complex common = 0;
            for (const auto& [other_lag, weight] : other.weights)
                common += likeness(lag - other_lag) * std::conj(weight);
            for (const auto& [other_lag, weight] : other.weights)
                path.weights[other_lag] -= common / other.share * weight;
            path.share -= std::norm(common) / other.share;
        }
        return path;
    }

    const Sample* samples_of(const Path& path)
    {
        if (path.weights.size() == 1)
            return overlap_.replica - path.lag;
        std::vector<int> lags;
        std::vector<Sample> weights;
        for (const auto& [lag, weight] : path.weights) {
            lags.push_back(lag);
            weights.emplace_back(weight);
        }
        sum_.resize(overlap_.length());
        symbol_loops::sum_delayed(overlap_.replica, lags.data(), weights.data(), lags.size(),
                                  sum_.size(), sum_.data());
        return sum_.data();
    }

private:
    /// The replica's correlation with itself `lag` samples earlier, as a share of its power.
    Complex likeness(int lag)
    {
        if (lag < 0)
            return std::conj(likeness(-lag));
        const auto [place, is_new] = correlations_.try_emplace(lag);
        if (is_new)
            place->second = correlation(overlap_.replica, overlap_.replica + lag,
                                        std::max(0, overlap_.length() - lag));
        return lag == 0 ? Complex(1) : (likeness(0), place->second / (correlations_[0] + 1e-9));
    }

    const Overlap& overlap_;
    std::map<int, Complex> correlations_;
    std::vector<Sample> sum_;
};

/// `fit` has measured the main path. Returns the work done.
double subtract_paths(const Overlap& overlap, GainFit& fit, const TapSet& taps)
{
    Paths paths(overlap);
    std::vector<Paths::Path> taken;
    double passes = 0, fits = 0;
    const auto take = [&](const Paths::Path& path) {
        const Sample* samples = paths.samples_of(path);
        passes += path.weights.size();
        if (fits++ > 0)
            fit.measure(samples, path.share);
        if (!fit.smooth())
            return false;
        fit.subtract(samples);
        passes += 2;
        return true;
    };
    for (const int lag : lags_near(taps))
        if (Paths::Path path = paths.beyond(taken, lag); path.share > least_share && take(path))
            taken.push_back(std::move(path));
    // The later paths were noise to the first fits.
    if (taps.count() > 1 && taken.size() > 1)
        std::for_each(taken.begin(), taken.end(), take);
    return (passes + fits) * overlap.length() * cost::pass_a_sample +
           fits * fit.pieces() * cost::gain_sample;
}

double subtract_strays(Overlap& overlap, int size)
{
    const int piece = std::max(shortest_piece, 2 * size / short_pieces);
    std::vector<int> bounds;
    for (int bound = Replica::margin / 2; bound + Replica::margin <= overlap.length();
         bound += piece)
        bounds.push_back(bound);
    if (bounds.size() < 2)
        return 0;
    GainFit fit(overlap.samples.data(), overlap.replica, std::move(bounds));
    fit.measure(overlap.replica);
    const bool strays = fit.prominence() > least_prominence;
    if (strays && fit.smooth())
        fit.subtract(overlap.replica);
    return 4 * overlap.length() * cost::pass_a_sample + strays * fit.pieces() * cost::gain_sample;
}

} // namespace

void Canceller::cancel(Transmission sent)
{
    Envelope envelope = Envelope::linear;
    Replica replica;
    Overlap overlap;
    std::optional<GainFit> fit;
    const auto rebuild = [&] {
        replica = replicator_.make(sent, envelope);
        budget_.spend(replica_passes * (envelope == Envelope::flat ? 4 : 1) *
                      replica.samples.size() * cost::pass_a_sample);
        overlap = overlap_of(history_, sent, replica);
        if (overlap.samples.empty())
            return false;
        fit.emplace(overlap.samples.data(), overlap.replica, overlap.bounds)
            .measure(overlap.replica);
        return true;
    };
    if (!rebuild())
        return;
    const double rotation = fit->rotation(), linear_prominence = fit->prominence();
    if (sent.phy == Phy::im && seems_flat(overlap))
        envelope = Envelope::flat;
    if (envelope == Envelope::flat || std::abs(rotation) > max_rotation) {
        sent.preamble.end.frequency += rotation / sent.preamble.size();
        if (!rebuild())
            return;
    }
    // Single chirps are nearly flat anyway, so another frame beneath can tip that first guess.
    if (envelope == Envelope::flat && fit->prominence() < linear_prominence) {
        envelope = Envelope::linear;
        if (!rebuild())
            return;
    }
    budget_.spend(subtract_paths(overlap, *fit, sent.preamble.taps));
    budget_.spend(subtract_strays(overlap, sent.preamble.size()));
    history_.write(overlap.first, overlap.samples.data(), overlap.samples.size());
}

} // namespace gr::fscss::dsp
