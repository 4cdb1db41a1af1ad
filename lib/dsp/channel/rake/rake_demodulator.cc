// SPDX-License-Identifier: GPL-3.0-or-later
// The channel is a few taps (TapProfile), each with a gain that fades at an unknown Doppler spread
// (FadeBank). A forward pass predicts the gains, weighs each symbol with them (Rake), and learns
// from it (decision-directed channel estimation). That pass keeps the paths apart: a peak alone
// could be either path, of two different chirps. It also steers the cuts (CfoSfoTracker). The gains
// are then smoothed in both directions, and every symbol is weighed again by what the others say of
// its gains, twice over.

#include "dsp/channel/rake/rake_demodulator.h"

#include "dsp/channel/rake/partial_sweep.h"
#include "dsp/median.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

/// Nats that each faster Doppler spread must earn in a preamble, which keeps noise from passing for
/// one.
constexpr double doppler_cost = 0.4;

// Going forward, a Doppler spread that is too fast costs a little noise, and one too slow loses the
// frame at the next fade. So take the fastest that has lately done about as well as the best.
constexpr double score_memory = 0.9;
constexpr double about_as_well = 2.5; ///< nats

constexpr float sure_certainty = 0.6; ///< less certain chirps do not steer

// Variances that no strength of signal removes.
constexpr double lone_path_jitter = 0.003; ///< chips²
constexpr double multipath_jitter = 0.05;  ///< chips²; paths that overlap move their peak
constexpr double least_rotation = 1e-3;    ///< rad²

/// A fade rotates the phase for several symbols, which the tracker would count as independent.
constexpr double rotation_persistence = 3;

} // namespace

RakeDemodulator::RakeDemodulator(SymbolSampler& sampler, const Preamble& preamble,
                                 double symbol_time, bool far)
    : sampler_(sampler), preamble_(preamble), symbol_time_(symbol_time),
      profile_(far ? far_echo_reach(sampler.size()) : echo_reach(sampler.size()))
{
}

Preamble RakeDemodulator::judged()
{
    CfoSfoTracker tracker(preamble_.end, sampler_.size(), symbol_time_, false);
    std::vector<Response> up_chirps = begin(tracker);
    up_chirps.resize(up_chirps.size() - int(sync_and_down_chirps));
    Preamble judged = preamble_;
    judged.llr = scores_[0];
    for (int doppler = 1; doppler < doppler_count; ++doppler)
        judged.llr = std::max(judged.llr, scores_[doppler] - doppler * doppler_cost);
    judged.level = {profile_.power(TapProfile::main_tap), level().noise};
    judged.echo_signal =
        profile_.single() ? 0 : std::max(0.0, profile_.total() - judged.level.signal);
    judged.taps = taps();
    if (is_partial_sweep(up_chirps, judged.level.noise))
        judged.llr = 0;
    return judged;
}

SoftMetrics RakeDemodulator::read(const FrameLayout& layout, Budget& budget)
{
    CfoSfoTracker tracker(preamble_.end, sampler_.size(), symbol_time_,
                          settled_doppler_.has_value());
    rows_.reserve(preamble_.chirps().size() + layout.symbols());
    begin(tracker);
    for (int symbol = 0; symbol < layout.symbols(); ++symbol)
        step_forward(tracker, layout, symbol);
    preamble_.end = tracker.fitted();

    doppler_ = best_doppler(scores_);
    auto gains = smoothed_gains(false);
    for (std::size_t i = preamble_rows_; i < rows_.size(); ++i)
        if (Row& row = rows_[i]; !row.known) {
            rake_.weigh(row.symbol, profile_, gains[i]);
            row.samples = rake_.measure(profile_, gains[i]);
        }
    gains = smoothed_gains(true);
    settled_doppler_ = doppler_;

    SoftMetrics metrics;
    for (std::size_t i = preamble_rows_; i < rows_.size(); ++i) {
        rake_.weigh(rows_[i].symbol, profile_, gains[i]);
        rake_.record(metrics);
    }
    budget.spend(cost::rake(rows_.size(), sampler_.size()) + rake_.take_work() +
                 2 * cost::gain_sample * rows_.size() * profile_.active().size());
    return metrics;
}

Level RakeDemodulator::level() const
{
    std::vector<double> noises;
    for (const Row& row : rows_)
        noises.push_back(row.symbol.noise.mean);
    const double noise = median(std::move(noises));
    return {std::max(profile_.total(), noise), noise};
}

RakeDemodulator::Row& RakeDemodulator::receive(CfoSfoTracker& tracker, double time, Slope slope,
                                               bool rotated, int chirps, bool grouped)
{
    const CfoSfoTracker::Cut cut = tracker.cut(time);
    const Sample* bins = sampler_.bins(cut.sync_state, slope);
    Row& row = rows_.emplace_back(
        Row{{bins, sampler_.size(), rotated ? sampler_.lora_rotations() : nullptr, slope, chirps,
             grouped},
            cut});
    row.typical_power = typical_power(bins, sampler_.size());
    row.symbol.noise = noise_.guess(row.typical_power, sampler_.size());
    return row;
}

Response RakeDemodulator::learn(Row& row, const Symbol& sent, bool sure)
{
    ReceivedSymbol& symbol = row.symbol;
    symbol.noise = noise_.measure(symbol.bins(), symbol.size(), row.typical_power,
                                  symbol.filled(sent, profile_.active()));
    const Response response = symbol.response(sent, profile_.active(), profile_.reach());
    if (sure)
        profile_.add(response, symbol.noise.mean);
    return response;
}

std::vector<Response> RakeDemodulator::begin(CfoSfoTracker& tracker)
{
    rows_.clear();
    noise_ = {};
    followed_.reset();
    scores_ = recent_scores_ = {};
    last_steered_.reset();

    // The taps must be known before their gains can be followed.
    const auto chirps = preamble_.chirps();
    preamble_rows_ = chirps.size();
    rows_.reserve(preamble_rows_);
    std::vector<Response> responses;
    for (const Preamble::Chirp& chirp : chirps) {
        Row& row = receive(tracker, chirp.time, chirp.slope, true, 1, true);
        responses.push_back(learn(row, {sampler_.bin_of(chirp.shift)}, true));
    }
    profile_.fix_reference(responses);
    for (int i = 0; i < preamble_rows_; ++i) {
        Row& row = rows_[i];
        // Until the taps were known, the echoes counted as noise.
        row.symbol.noise = noise_.guess(row.typical_power, row.symbol.size());
        learn(row, {sampler_.bin_of(chirps[i].shift)}, false);
        row.samples = Rake::measure(row.symbol, responses[i], profile_);
        for (const int tap : profile_.active())
            if (i == 0)
                banks_[tap] = FadeBank(profile_.power(tap)), followed_[tap] = true;
            else
                banks_[tap].step(profile_.power(tap), false);
        follow_gains(row);
    }
    doppler_ = forward_doppler();
    for (int i = 0; i < preamble_rows_; ++i)
        steer(tracker, rows_[i], responses[i]);
    return responses;
}

void RakeDemodulator::step_forward(CfoSfoTracker& tracker, const FrameLayout& layout, int symbol)
{
    Row& row = receive(tracker, symbol, Slope::up, layout.phy == Phy::lora,
                       layout.chirps_in(symbol), layout.grouped || symbol < layout.header_symbols);
    doppler_ = forward_doppler();
    ByTap<Gain> gains;
    TapSet active;
    for (const int tap : profile_.active()) {
        if (!followed_[tap])
            banks_[tap] = FadeBank(profile_.power(tap));
        banks_[tap].step(profile_.power(tap), symbol == 0);
        gains[tap] = banks_[tap].gain(doppler_);
        active[tap] = true;
    }
    followed_ = active;

    row.known = symbol < int(layout.known.size()) && !layout.known[symbol].empty();
    bool sure = true;
    Symbol sent;
    if (row.known) {
        sent = layout.known[symbol];
    } else {
        const std::vector<Peak>& peaks = rake_.weigh(row.symbol, profile_, gains);
        row.samples = rake_.measure(profile_, gains);
        sent = bins_of(peaks);
        float certainty = 0;
        for (const Peak& peak : peaks)
            certainty += peak.certainty;
        sure = certainty > sure_certainty * peaks.size();
    }
    const Response response = learn(row, sent, sure);
    if (row.known)
        row.samples = Rake::measure(row.symbol, response, profile_);
    follow_gains(row);
    if (sure)
        steer(tracker, row, response);
}

void RakeDemodulator::follow_gains(const Row& row)
{
    DopplerScores scores{};
    for (int tap = 0; tap < tap_count; ++tap)
        if (followed_[tap])
            banks_[tap].observe(row.samples[tap], scores);
    for (int doppler = 0; doppler < doppler_count; ++doppler) {
        scores_[doppler] += scores[doppler];
        recent_scores_[doppler] = score_memory * recent_scores_[doppler] + scores[doppler];
    }
}

int RakeDemodulator::forward_doppler() const
{
    const int best = best_doppler(recent_scores_);
    if (settled_doppler_ &&
        recent_scores_[*settled_doppler_] > recent_scores_[best] - 2 * about_as_well)
        return *settled_doppler_;
    int doppler = best;
    while (doppler + 1 < doppler_count &&
           recent_scores_[doppler + 1] > recent_scores_[best] - about_as_well)
        ++doppler;
    return doppler;
}

void RakeDemodulator::steer(CfoSfoTracker& tracker, const Row& row, const Response& response)
{
    const double noise = row.symbol.noise.mean, power = response.power(profile_.active());
    // A peak far above the frame's own is another frame's.
    if (power < 2 * noise || power > 10 * profile_.total())
        return;
    // A gain that changes within the symbol leaks to the neighbours as a delay would.
    const double rate = std::min(1.5, doppler_rate(best_doppler(recent_scores_)));
    const double fading = rate * rate * profile_.total() / power;
    if (const auto late = profile_.timing_error(response))
        tracker.observe_delay(row.cut, *late,
                              noise / (4 * power) + fading / 20 +
                                  (profile_.single() ? lone_path_jitter : multipath_jitter));

    if (last_steered_) {
        const auto& [cut, before] = *last_steered_;
        Complex rotation = 0;
        for (const int tap : profile_.active())
            rotation += Complex(response.values[tap]) * std::conj(Complex(before.values[tap]));
        const double apart = row.cut.time - cut.time;
        if (const double strength = std::abs(rotation); strength > noise)
            tracker.observe_rotation(
                cut, row.cut, std::arg(rotation),
                least_rotation +
                    (noise + rotation_persistence * fading * power * apart * apart / 2) / strength);
    }
    last_steered_.emplace(row.cut, response);
}

std::vector<ByTap<Gain>> RakeDemodulator::smoothed_gains(bool choose_doppler)
{
    std::vector<GainSeries> all;
    DopplerScores scores{};
    for (const int tap : profile_.active()) {
        GainSeries& series = all.emplace_back(GainSeries{{}, profile_.power(tap), preamble_rows_});
        for (const Row& row : rows_)
            series.samples.push_back(row.samples[tap]);
        if (choose_doppler)
            series.add_scores(scores);
    }
    if (choose_doppler)
        doppler_ = best_doppler(scores);
    std::vector<ByTap<Gain>> gains(rows_.size());
    for (std::size_t i = 0; i < all.size(); ++i) {
        const std::vector<Gain> smoothed = all[i].smoothed(doppler_);
        for (std::size_t row = 0; row < rows_.size(); ++row)
            gains[row][profile_.active()[i]] = smoothed[row];
    }
    return gains;
}

} // namespace gr::fscss::dsp
