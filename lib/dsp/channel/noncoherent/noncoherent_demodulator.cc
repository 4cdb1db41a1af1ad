// SPDX-License-Identifier: GPL-3.0-or-later
// Each symbol is taken as a tone near its strongest bins, whatever chirp that was. The tones' jumps
// of phase give the timing (TimingFit), and their frequencies the carrier (smooth_carrier), both
// from the whole frame at once. The symbols are then cut again, and each bin near a tone gets the
// LLR of a gain that may change within the symbol (ToneLikelihood).
//
// A carrier n bins high looks just like a symbol n chips early. That needs no telling apart here.

#include "dsp/channel/noncoherent/noncoherent_demodulator.h"

#include "dsp/channel/rake/bin_noise.h"

#include <algorithm>
#include <utility>

namespace gr::fscss::dsp
{

namespace
{

/// Doppler spreads, in bins to each side. The widest also serves for an echo.
constexpr double spreads[] = {0, 0.08, 0.2, 0.45, 0.9, 1.7, 3};
constexpr std::size_t doppler_witnesses = 24; ///< symbols that choose among them

/// Of a chirp's power, in each bin: filters, and the ripple of a Tone.
constexpr double model_error = 4e-4;
constexpr double burst_factor = 2; ///< a symbol's noise beyond this is interference
constexpr float silence = 1e-25;

constexpr int preamble_reach = 12; ///< bins from where a known chirp is expected
constexpr int tone_width = 2;      ///< bins on each side that belong to the same tone
constexpr int weighed_reach = 4;   ///< bins on each side of a tone that it may stand for

constexpr double least_excess_llr = 2;       ///< nats above the best of noise, for a tone to steer
constexpr double half_weight_sharpness = 10; ///< nats, of a delay
constexpr double least_offset_sigma = 0.015; ///< bins

constexpr double track_margin = 12;      ///< nats behind the likeliest
constexpr double track_difference = 0.2; ///< bins; nearer tracks give the same decisions

// The model is too sure of a strong tone, so beyond this many nats a gap grows as its logarithm.
constexpr float trusted_gap = 7;
constexpr float gap_scale = 2;

constexpr float nats_per_cost = 0.3;
constexpr float impossible = -1e9;

// In nats: for a slip's symbol to lie on the less likely side, and for a split one to be a bin off.
constexpr float far_side_cost = 2;
constexpr float split_cost = 1;

double median(std::vector<double> values)
{
    const auto middle = values.begin() + values.size() / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

} // namespace

NoncoherentDemodulator::NoncoherentDemodulator(SymbolSampler& sampler, const Preamble& preamble,
                                               const FrameLayout& layout, Budget& budget)
    : sampler_(sampler), budget_(budget), layout_(layout),
      size_(sampler.size()), base_{preamble.end.start, 0, preamble.end.frequency},
      // The preamble's peaks slide as much for a drift as for a clock error, so halve the guess.
      expected_slope_((preamble.end.sfo * size_ - preamble.end.drift / (2 * pi)) / 2),
      powers_(size_)
{
    for (const Preamble::Chirp& chirp : preamble.chirps())
        if (chirp.slope == Slope::up)
            rows_.push_back({chirp.time, 1, 1, sampler.bin_of(chirp.shift)});
    preamble_rows_ = rows_.size();
    for (int symbol = 0; symbol < layout.symbols(); ++symbol)
        rows_.push_back({double(symbol), layout.chirps_in(symbol), layout.spacing_in(symbol), {}});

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

    const int mask = size_ - 1, reach = std::min(preamble_reach, size_ / 4);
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
    floor_ = level_.noise + model_error * level_.signal;
    choose_doppler(false);
}

void NoncoherentDemodulator::choose_doppler(bool synchronised)
{
    double best = -HUGE_VAL;
    const std::size_t stride = 1 + (rows_.size() - preamble_rows_) / doppler_witnesses;
    for (const double spread : spreads) {
        const std::vector<DopplerModel> models = {{spread, level_.signal, floor_},
                                                  {spread, level_.signal / layout_.chirps, floor_}};
        double sum = 0;
        for (std::size_t i = preamble_rows_; i < rows_.size(); i += stride) {
            const Row& row = rows_[i];
            const ToneLikelihood tone(row.tones.front(), models[row.chirps > 1]);
            double llr = synchronised ? -HUGE_VAL : tone.best_delay().llr;
            for (int offset = -weighed_reach; synchronised && offset <= weighed_reach; ++offset)
                if ((row.tones.front().bin + offset - 1) % row.spacing == 0)
                    llr = std::max(llr, tone.at(offset));
            sum += llr / std::max(1.0, row.noise / (burst_factor * floor_));
            budget_.spend(cost::tone);
        }
        if (sum > best || models_.empty())
            std::tie(best, models_) = std::pair(sum, models);
    }
}

void NoncoherentDemodulator::fit_delays()
{
    std::vector<DelayPhasor> phasors;
    for (std::size_t i = preamble_rows_; i < rows_.size(); ++i)
        for (const Tone& tone : rows_[i].tones) {
            const auto delay = ToneLikelihood(tone, model_of(rows_[i])).best_delay();
            const double weight = delay.sharpness / (delay.sharpness + half_weight_sharpness);
            if (delay.llr > std::log(size_) + least_excess_llr && std::isfinite(weight) &&
                rows_[i].noise < burst_factor * floor_)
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
            const auto offset = ToneLikelihood(tone, model_of(row)).best_offset(delay);
            const double trust = 1 / std::max(1.0, row.noise / (burst_factor * floor_));
            const double choices = row.known_bin ? 2 * preamble_reach : size_;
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
    const DopplerModel& model = model_of(row);
    const int mask = size_ - 1;
    const double trust = 1 / std::max(1.0, row.noise / (burst_factor * floor_));

    double misfit = 0;
    std::copy_n(likelihoods, size_, powers_.begin());
    for (int chirp = 0; chirp < row.chirps; ++chirp)
        for (int apart = -Tone::piece_count / 2; apart < Tone::piece_count / 2; ++apart)
            if (float& power = powers_[(row.tones[chirp].bin + apart) & mask]; power >= 0)
                misfit += (std::exchange(power, -1) - row.noise) / floor_;

    for (int bin = 0; bin < size_; ++bin)
        likelihoods[bin] = (bin - 1) % row.spacing == 0
                               ? likelihoods[bin] * float(trust * model.steady_weight())
                               : impossible;
    for (const Tone& tone : row.tones) {
        const ToneLikelihood likelihood(tone, model);
        std::array<float, 2 * weighed_reach + 1> llrs;
        for (int offset = -weighed_reach; offset <= weighed_reach; ++offset)
            llrs[offset + weighed_reach] =
                (tone.bin + offset - 1) % row.spacing == 0
                    ? trust * (likelihood.at(offset) + model.log_determinant())
                    : impossible;
        const float top = *std::max_element(llrs.begin(), llrs.end());
        if (&tone != &row.tones.back())
            misfit -= top / trust;
        for (int offset = -weighed_reach; offset <= weighed_reach; ++offset) {
            float& kept = likelihoods[(tone.bin + offset) & mask];
            const float gap = top - llrs[offset + weighed_reach];
            // With several chirps, a neighbour may be another's, and must not borrow from this one.
            const bool softens =
                gap > trusted_gap && std::abs(offset) <= tone_width + row.spacing - 1;
            if (kept != impossible)
                kept = std::max(
                    kept,
                    top - (softens ? trusted_gap +
                                         gap_scale * std::log1p((gap - trusted_gap) / gap_scale)
                                   : gap));
        }
    }
    for (int bin = 0; bin < size_; ++bin)
        if (!std::isfinite(likelihoods[bin]))
            likelihoods[bin] = 0;
    misfits_.push_back(std::isfinite(misfit) ? misfit : 0);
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
    if (timing_.jump_time)
        symbols.push_back(*timing_.jump_time);
    for (const double time : tracks_[tracks_read_ - 1].jump_times)
        symbols.push_back(std::max(0.0, time));
    return symbols;
}

} // namespace gr::fscss::dsp
