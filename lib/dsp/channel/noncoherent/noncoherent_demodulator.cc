// SPDX-License-Identifier: GPL-3.0-or-later
// Each symbol is taken as a tone near its strongest bins, whatever chirp that was. The tones' jumps
// of phase give the timing (TimingFit), and their frequencies the carrier (smooth_carrier), both
// from the whole frame at once. The symbols are then cut again, and each bin near a tone gets the
// LLR of a gain that may change within the symbol (ToneLikelihood).
//
// A carrier n bins high looks just like a symbol n chips early. That needs no telling apart here.

#include "dsp/channel/noncoherent/noncoherent_demodulator.h"

#include "dsp/channel/bin_noise.h"
#include "dsp/median.h"

#include <algorithm>
#include <numeric>

namespace gr::fscss::dsp
{

namespace
{

/// Doppler spreads, in bins to each side. The widest also serves for an echo.
constexpr double spreads[] = {0, 0.08, 0.2, 0.45, 0.9, 1.7, 3};
constexpr std::size_t doppler_symbols = 24; ///< symbols that choose among them

constexpr double most_doppler_gain = 30; ///< nats of one symbol, which a jump may have split
constexpr double doppler_margin = 10; ///< nats behind the best, beyond which no wider one is tried

/// Of a chirp's power, in each bin: filters, and the ripple of a Tone.
constexpr double model_error = 4e-4;
constexpr double burst_factor = 1.6; ///< a symbol's noise beyond this is interference
constexpr double burst_trust = 0.7;  ///< since that is not white
constexpr float silence = 1e-25;

constexpr int preamble_reach = 12; ///< bins from where a known chirp is expected,
constexpr int drift_symbols = 8;   ///< and so many symbols of the preamble's drift
constexpr int tone_width = 2;      ///< bins on each side that belong to the same tone
constexpr int weighed_reach = 4;   ///< bins on each side of a tone that it may stand for

constexpr double least_excess_llr = 2;       ///< nats above the best of noise, for a tone to steer
constexpr double half_weight_sharpness = 10; ///< nats, of a delay
constexpr double least_offset_sigma = 0.015; ///< bins

constexpr double track_margin = 12;      ///< nats behind the likeliest
constexpr double track_difference = 0.2; ///< bins; nearer tracks give the same decisions

// A symbol seems split if its misfit exceeds the first, and so many times the usual one.
constexpr double split_misfit = 22;
constexpr double split_factor = 3;

// The model is too sure of a strong tone, so beyond this many nats a gap grows as its logarithm.
constexpr float trusted_gap = 7;
constexpr float gap_scale = 2;

// A symbol's chirps count as equal if their LLRs exceed the first, within the second as a factor.
constexpr float strong_llr = 40;
constexpr float equal_chirps = 4;

constexpr float nats_per_cost = 0.3;
constexpr float impossible = -1e9;

// In nats: for a slip's symbol to lie on the less likely side, and for a split one to be a bin off.
constexpr float far_side_cost = 2;
constexpr float split_cost = 1;

} // namespace

NoncoherentDemodulator::NoncoherentDemodulator(SymbolSampler& sampler, const Preamble& preamble,
                                               const FrameLayout& layout, Budget& budget)
    : sampler_(sampler), budget_(budget), layout_(layout),
      size_(sampler.size()), base_{preamble.end.start, 0, preamble.end.frequency},
      // The preamble's peaks slide as much for a drift as for a clock error, so halve the guess.
      expected_slope_((preamble.end.sfo * size_ - preamble.end.drift / (2 * pi)) / 2),
      reach_(preamble_reach + drift_symbols * std::abs(preamble.end.drift) / (2 * pi)),
      powers_(size_)
{
    for (const Preamble::Chirp& chirp : preamble.chirps())
        if (chirp.slope == Slope::up)
            rows_.push_back({chirp.time, 1, 1, sampler.bin_of(chirp.shift)});
    preamble_rows_ = rows_.size();
    for (int symbol = 0; symbol < layout.symbols(); ++symbol)
        rows_.push_back({double(symbol), layout.chirps_in(symbol), layout.spacing_in(symbol), {}});
    // An IM header ties the whole bins down. What is known of a LoRa frame may be a failed guess.
    for (std::size_t symbol = 0; layout.phy == Phy::im && symbol < layout.known.size(); ++symbol)
        rows_[preamble_rows_ + symbol].known_bin = layout.known[symbol].front();

    // Between two chips, the band's edges blur a tone as fading would. So look again from close by.
    for (int round = 0; round < 2; ++round) {
        cut_all();
        fit_delays();
    }
    fit_carrier();
}

/// `offset` is the carrier's, in bins.
SyncState NoncoherentDemodulator::state_at(double time, double offset) const
{
    SyncState state = base_.after(time, size_);
    state.start += timing_.at(time) - timing_.slope / 2;
    state.sfo = timing_.slope / size_;
    state.frequency += 2 * pi * offset / size_;
    return state;
}

/// Leaves the bins' powers in powers_.
const Sample* NoncoherentDemodulator::cut(Row& row, double offset, int spare_tones)
{
    const Sample* bins = sampler_.bins(state_at(row.time, offset));
    row.delay = timing_.at(row.time);
    row.noise = typical_power(bins, size_);
    for (int bin = 0; bin < size_; ++bin)
        powers_[bin] = std::norm(bins[bin]);

    const int mask = size_ - 1, reach = std::min(reach_, size_ / 4);
    std::vector<float> nearby(size_);
    for (int bin = 0; bin < size_; ++bin)
        nearby[bin] = powers_[bin] + (powers_[(bin - 1) & mask] + powers_[(bin + 1) & mask]) / 2;
    for (int bin = reach + 1; row.known_bin && bin < size_ - reach; ++bin)
        nearby[(*row.known_bin + bin) & mask] = 0;
    row.tones.clear();
    for (int tone = 0; tone < row.chirps + spare_tones; ++tone) {
        const int bin = std::max_element(nearby.begin(), nearby.end()) - nearby.begin();
        row.tones.emplace_back(bins, sampler_.lora_rotations(), size_, bin);
        for (int apart = -tone_width; apart <= tone_width; ++apart)
            nearby[(bin + apart) & mask] = 0;
    }
    budget_.spend(cost::rake(1, size_) + 2 * cost::tone * row.tones.size());
    return bins;
}

void NoncoherentDemodulator::cut_all()
{
    std::vector<double> noises;
    double signal = 0;
    for (Row& row : rows_) {
        cut(row, 0, 0);
        noises.push_back(row.noise);
        // Tones that lie close hold each other's power too, so each counts only its own bins.
        for (const Tone& tone : row.tones)
            for (int apart = -tone_width; apart <= tone_width; ++apart)
                signal += powers_[(tone.bin + apart) & (size_ - 1)] - row.noise;
    }
    level_.noise = std::max<double>(silence, median(std::move(noises)));
    level_.signal = std::max(level_.noise, signal / rows_.size());
    if (models_.empty()) // they hold on to it
        floor_ = level_.noise + model_error * level_.signal;
    choose_doppler(false);
}

const DopplerModel& NoncoherentDemodulator::model_of(const Row& row, std::optional<int> wrap)
{
    const auto [place, is_new] = models_.try_emplace({spread_, row.chirps, wrap}, spread_,
                                                     level_.signal / row.chirps, floor_, wrap);
    budget_.spend(is_new * cost::doppler_model);
    return place->second;
}

/// Below 1 in a burst of interference.
double NoncoherentDemodulator::trust_in(const Row& row) const
{
    return row.noise > burst_factor * floor_ ? burst_trust * floor_ / row.noise : 1;
}

void NoncoherentDemodulator::choose_doppler(bool synchronised)
{
    double best_spread = 0;
    std::vector<double> best_llrs;
    const std::size_t stride = 1 + (rows_.size() - preamble_rows_) / doppler_symbols;
    for (const double spread : spreads) {
        spread_ = spread;
        std::vector<double> llrs;
        for (std::size_t i = preamble_rows_; i < rows_.size(); i += stride) {
            const Row& row = rows_[i];
            const Tone& tone = row.tones.front();
            const ToneLikelihood likelihood(
                tone, model_of(row, synchronised ? std::nullopt : std::optional(tone.wrap)));
            double llr = synchronised ? -HUGE_VAL : likelihood.best_delay().llr;
            for (int offset = -weighed_reach; synchronised && offset <= weighed_reach; ++offset)
                if ((tone.bin + offset - 1) % row.spacing == 0)
                    llr = std::max(llr, likelihood.at(offset));
            llrs.push_back(llr * trust_in(row));
            budget_.spend(cost::tone);
        }
        double gain = 0;
        for (std::size_t i = 0; i < best_llrs.size(); ++i)
            gain += std::min(llrs[i] - best_llrs[i], most_doppler_gain);
        if (gain < -doppler_margin)
            break;
        if (gain >= 0)
            std::tie(best_spread, best_llrs) = std::pair(spread, llrs);
    }
    spread_ = best_spread;
}

void NoncoherentDemodulator::fit_delays()
{
    std::vector<DelayPhasor> phasors;
    for (std::size_t i = preamble_rows_; i < rows_.size(); ++i)
        for (const Tone& tone : rows_[i].tones) {
            const auto delay = ToneLikelihood(tone, model_of(rows_[i], tone.wrap)).best_delay();
            const double weight = delay.sharpness / (delay.sharpness + half_weight_sharpness);
            if (delay.llr > std::log(size_) + least_excess_llr && std::isfinite(weight) &&
                trust_in(rows_[i]) == 1)
                phasors.push_back(
                    {rows_[i].time, std::polar(weight, 2 * pi * (rows_[i].delay + delay.value))});
        }
    timing_ = fit_timing(phasors, size_, expected_slope_);
}

void NoncoherentDemodulator::fit_carrier()
{
    std::vector<OffsetSample> samples;
    for (const Row& row : rows_)
        for (const Tone& tone : row.tones) {
            const double delay = timing_.at(row.time) - row.delay;
            const auto offset = ToneLikelihood(tone, model_of(row, tone.wrap)).best_offset(delay);
            const double trust = trust_in(row);
            const double choices = row.known_bin ? 2 * reach_ : size_;
            const bool heard =
                offset.sharpness > 0 && trust * offset.llr > std::log(choices) + least_excess_llr;
            const double peak =
                std::remainder(tone.bin - row.known_bin.value_or(1), size_) + offset.value;
            samples.push_back(
                {row.time, peak + delay,
                 heard ? 1 / (trust * offset.sharpness) + least_offset_sigma * least_offset_sigma
                       : 0,
                 row.known_bin ? choices : row.spacing});
        }

    for (CarrierTrack& track : smooth_carrier(samples)) {
        std::vector<double> by_row;
        for (std::size_t i = 0; i < samples.size(); ++i)
            if (i == 0 || samples[i].time != samples[i - 1].time)
                by_row.push_back(track.offsets[i]);
        track.offsets = std::move(by_row);
        const auto is_same = [&](const CarrierTrack& other) {
            return std::equal(track.offsets.begin() + preamble_rows_, track.offsets.end(),
                              other.offsets.begin() + preamble_rows_, [](double a, double b) {
                                  return std::abs(a - b) < track_difference;
                              });
        };
        const bool usable = std::all_of(track.offsets.begin(), track.offsets.end(),
                                        [this](double offset) { return std::abs(offset) < size_; });
        if (usable && (tracks_.empty() ||
                       (track.log_likelihood > tracks_.front().log_likelihood - track_margin &&
                        std::none_of(tracks_.begin(), tracks_.end(), is_same))))
            tracks_.push_back(std::move(track));
    }
}

bool NoncoherentDemodulator::read_next_track()
{
    if (tracks_read_ == tracks_.size())
        return false;
    const CarrierTrack& track = tracks_[tracks_read_++];
    states_.clear();
    likelihoods_.clear();
    for (std::size_t i = preamble_rows_; i < rows_.size(); ++i) {
        cut(rows_[i], track.offsets[i], 1);
        states_.push_back(state_at(rows_[i].time, track.offsets[i]));
        likelihoods_.insert(likelihoods_.end(), powers_.begin(), powers_.end());
    }
    choose_doppler(true);
    misfits_.clear();
    for (std::size_t i = preamble_rows_; i < rows_.size(); ++i)
        weigh(rows_[i], &likelihoods_[(i - preamble_rows_) * size_]);
    return true;
}

/// `likelihoods` comes with the bins' powers.
void NoncoherentDemodulator::weigh(const Row& row, float* likelihoods)
{
    const DopplerModel& model = model_of(row, std::nullopt);
    const int mask = size_ - 1;
    const double trust = trust_in(row);
    const auto is_used = [&](int bin) { return (bin - 1) % row.spacing == 0; };

    using Nearby = std::array<float, 2 * weighed_reach + 1>;
    std::vector<Nearby> llrs;
    std::vector<float> tops;
    for (const Tone& tone : row.tones) {
        const ToneLikelihood likelihood(tone, model);
        Nearby& nearby = llrs.emplace_back();
        for (int offset = -weighed_reach; offset <= weighed_reach; ++offset)
            nearby[offset + weighed_reach] =
                is_used(tone.bin + offset)
                    ? trust * (likelihood.at(offset) + model.log_determinant())
                    : impossible;
        tops.push_back(*std::max_element(nearby.begin(), nearby.end()));
    }
    const double misfit =
        power_near(row, likelihoods) - std::accumulate(tops.begin(), tops.end() - 1, 0.0) / trust;
    misfits_.push_back(std::isfinite(misfit) ? misfit : 0);

    // Strong chirps are made equal, or the neighbours of one would outweigh another.
    const float strongest = *std::max_element(tops.begin(), tops.end());
    float ceiling = strongest;
    for (const float top : tops)
        if (row.chirps > 1 && top > strongest / equal_chirps)
            ceiling = std::min(ceiling, std::max(top, strong_llr));

    for (int bin = 0; bin < size_; ++bin)
        likelihoods[bin] =
            is_used(bin)
                ? std::min<float>(ceiling, likelihoods[bin] * trust * model.steady_weight())
                : impossible;
    for (std::size_t tone = 0; tone < tops.size(); ++tone)
        for (int offset = -weighed_reach; offset <= weighed_reach; ++offset) {
            const int bin = (row.tones[tone].bin + offset) & mask;
            float gap = tops[tone] - llrs[tone][offset + weighed_reach];
            if (gap > trusted_gap && std::abs(offset) < tone_width + row.spacing)
                gap = trusted_gap + gap_scale * std::log1p((gap - trusted_gap) / gap_scale);
            if (is_used(bin))
                likelihoods[bin] = std::max(likelihoods[bin], std::min(ceiling, tops[tone]) - gap);
        }
    std::replace_if(
        likelihoods, likelihoods + size_, [](float llr) { return !std::isfinite(llr); }, 0);
}

/// The power above the noise in all bins that make up the row's chirps, in units of the floor.
double NoncoherentDemodulator::power_near(const Row& row, const float* powers) const
{
    std::vector<bool> counted(size_);
    double sum = 0;
    for (int chirp = 0; chirp < row.chirps; ++chirp)
        for (int apart = -Tone::piece_count / 2; apart < Tone::piece_count / 2; ++apart)
            if (const int bin = (row.tones[chirp].bin + apart) & (size_ - 1); !counted[bin]) {
                counted[bin] = true;
                sum += powers[bin] - row.noise;
            }
    return sum / floor_;
}

SoftMetrics NoncoherentDemodulator::metrics(const std::optional<Slip>& slip) const
{
    SoftMetrics metrics;
    Rivals rivals;
    std::vector<float> row(size_);
    const int mask = size_ - 1;
    for (int symbol = 0; symbol < layout_.symbols(); ++symbol) {
        const float* heard = &likelihoods_[std::size_t(symbol) * size_];
        const int spacing = layout_.spacing_in(symbol), chirps = layout_.chirps_in(symbol);
        std::rotate_copy(heard, heard + (slip && symbol > slip->last ? slip->bins & mask : 0),
                         heard + size_, row.begin());
        if (slip && symbol >= slip->first && symbol <= slip->last) {
            const int side = slip->splits ? 2 * symbol - slip->first - slip->last : 0;
            const int blur = slip->splits && side == 0 && spacing == 1;
            for (int bin = 0; bin < size_; ++bin) {
                row[bin] = impossible;
                for (int apart = -blur; apart <= blur; ++apart)
                    row[bin] = std::max(
                        row[bin], std::max(heard[(bin + apart) & mask] - (side > 0) * far_side_cost,
                                           heard[(bin + apart + slip->bins) & mask] -
                                               (side < 0) * far_side_cost) -
                                      std::abs(apart) * split_cost);
            }
        }
        const bool grouped = layout_.grouped || symbol < layout_.header_symbols;
        const int letters = grouped ? size_ / chirps : size_;
        for (int chirp = 0; chirp < chirps; ++chirp) {
            const Peak peak = rivals.weigh(row.data(), grouped ? chirp * letters : 0, letters);
            metrics.add(row.data(), grouped ? chirp * letters : peak.bin, grouped ? letters : 1,
                        peak, nats_per_cost, spacing);
            row[peak.bin] = impossible;
        }
    }
    budget_.spend(layout_.symbols() * (cost::metric_bin * size_ + 100 * layout_.chirps));
    return metrics;
}

std::vector<int> NoncoherentDemodulator::jumps() const
{
    std::vector<int> symbols;
    const auto worst = std::max_element(misfits_.begin(), misfits_.end());
    if (*worst > split_misfit + split_factor * std::max(0.f, median(misfits_)))
        symbols.push_back(worst - misfits_.begin());
    if (timing_.jump_time)
        symbols.push_back(*timing_.jump_time);
    for (const double time : tracks_[tracks_read_ - 1].jump_times)
        symbols.push_back(std::max(0.0, time));
    return symbols;
}

} // namespace gr::fscss::dsp
