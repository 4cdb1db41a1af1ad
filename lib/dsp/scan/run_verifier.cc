// SPDX-License-Identifier: GPL-3.0-or-later
// A cell of the dechirped spectrum stands for a straight line in time and frequency. The samples
// are summed along that line in short segments (integrate and dump), over two symbols from each
// window's start. A chirp is then a steady stretch of one symbol among them, and where the stretch
// lies tells the carrier.
//
// The test is a generalised likelihood ratio (GLRT) in noise of unknown power: if a share s of the
// energy of n segments is coherent, −(n − 1) · ln(1 − s) is exponential with mean 1 in any white
// noise. Tones, FSK and chirps of other slopes only cross the line, so little of them is coherent.
//
// Twice the bandwidth at two SFs more has the same slope. Those chirps fill only every second
// line, and those of half the bandwidth only half of a stretch. A strong preamble whose period
// divides this one's is a comb of tones, which fits many parallel lines equally well.

#include "dsp/scan/run_verifier.h"

#include "dsp/filters/fft.h"
#include "dsp/scan/scratch.h"

#include <algorithm>
#include <array>
#include <tuple>

namespace gr::fscss::dsp::scan
{

namespace
{

constexpr int segments = 32;        ///< a symbol
constexpr int steps = segments / 2; ///< a symbol: the places at which a stretch may start

// Frequencies are tried in thirds of a bin.
constexpr int thirds_off = 3;
constexpr int max_drift = 3; ///< a symbol: 120 ppm of clock at SF12, or 470 Hz/s at 125 kHz
constexpr int pivot = 5;     ///< the chirp that the cell fits best, since late ones weigh most
constexpr int most_thirds = thirds_off + max_drift * pivot / 2 + 1;
constexpr double steady_time = 4e-3; ///< s; a carrier does not drift over shorter symbols
constexpr int steady_sf = 9;         ///< nor a clock slip, up to this one

// In nats.
constexpr double clip = 12;       ///< of a chirp, so that a few data chirps are no run
constexpr double least_sum = 40;  ///< noise has a mean of 8
constexpr double unsure_sum = 28; ///< the run may have only begun
constexpr double filled = 2.3;
constexpr std::size_t least_filled = 5;

// A strong chirp leaks into the lines beside it, and coherently. So the noise is taken for no less
// than these shares of the sub-band's own, and of the strongest chirp.
constexpr float least_noise_share = 0.5;
constexpr float sidelobe_share = 0.25;

constexpr float as_good = 0.9;         ///< of the best place's fit
constexpr double least_balance = 0.25; ///< between the even and the odd chirps
constexpr double most_in_half = 0.85;  ///< of a stretch's signal

constexpr int own_skirt = 2; ///< bins
constexpr float rival_share = 0.45;
constexpr int most_rivals = 2; ///< echoes, or preambles that collide

/// The sum of any stretch is the difference of two of these.
template <class Value>
using PrefixSums = std::array<Value, 2 * steps + 1>;

struct Line {
    std::array<Sample, 2 * steps> values; ///< of each step
    PrefixSums<float> energy;             ///< of the segments

    float energy_from(int place) const { return energy[place + steps] - energy[place] + 1e-3f; }
};

/// A hypothesis of the chirps' start, their frequency error and its drift.
struct Track {
    int place, thirds, drift;
    std::pair<int, int> as_good_places; ///< the first and the last

    int thirds_at(int chirp) const { return thirds + drift * (chirp - pivot) / 2; }
};

const auto& twiddles(int thirds)
{
    static const auto table = [] {
        std::array<std::array<Sample, 2 * steps>, 2 * most_thirds + 1> all;
        for (int third = -most_thirds; third <= most_thirds; ++third)
            for (int step = 0; step < 2 * steps; ++step)
                all[third + most_thirds][step] =
                    std::polar(1.0, -2 * pi * third / 3 * step / steps);
        return all;
    }();
    return table[thirds + most_thirds];
}

PrefixSums<Sample> prefix_sums(const Line& line, int thirds)
{
    const auto& twiddle = twiddles(thirds);
    PrefixSums<Sample> sums;
    for (int step = 0; step < 2 * steps; ++step)
        sums[step + 1] = sums[step] + line.values[step] * twiddle[step];
    return sums;
}

float coherent_energy(const Line& line, int thirds, int place)
{
    const auto& twiddle = twiddles(thirds);
    Sample sum;
    for (int step = place; step < place + steps; ++step)
        sum += line.values[step] * twiddle[step];
    return std::norm(sum) / segments;
}

using Lines = std::array<Line, verified_chirps>;

Lines read_lines(const SubBand& sub_band, const Sweep& sweep, bool inverted, double frequency,
                 std::int64_t first_window)
{
    thread_local volk::vector<Sample> dechirp_room, sample_room;
    const int count = 2 * sweep.size, length = sweep.size / segments;
    Sample* dechirp = room_in(dechirp_room, count);
    Sample* samples = room_in(sample_room, count);
    sweep.write_dechirp(frequency, inverted, count, dechirp);
    Lines lines{};
    for (int chirp = 0; chirp < verified_chirps; ++chirp) {
        Line& line = lines[chirp];
        sub_band.read(sweep.start_of(first_window + chirp), count, samples);
        stream_loops::multiply(samples, dechirp, count, samples);
        for (int step = 0; step < 2 * steps; ++step) {
            const Sample* first = samples + 2 * step * length;
            Sample early, late;
            for (int n = 0; n < length; ++n) {
                early += first[n];
                late += first[length + n];
            }
            line.values[step] = early + late;
            line.energy[step + 1] = line.energy[step] + std::norm(early) + std::norm(late);
        }
    }
    return lines;
}

using ByChirp = std::array<float, verified_chirps>; ///< so that the compiler takes them at once
using Shares = std::array<ByChirp, steps + 1>;      ///< by place

/// The coherent share of each stretch's energy, for each frequency error within `reach`.
void write_shares(const Lines& lines, int reach, Shares* by_thirds)
{
    std::array<ByChirp, 2 * steps> re, im;
    Shares scales;
    for (int chirp = 0; chirp < verified_chirps; ++chirp) {
        for (int step = 0; step < 2 * steps; ++step) {
            re[step][chirp] = lines[chirp].values[step].real();
            im[step][chirp] = lines[chirp].values[step].imag();
        }
        for (int place = 0; place <= steps; ++place)
            scales[place][chirp] = 1 / (segments * lines[chirp].energy_from(place));
    }
    PrefixSums<ByChirp> x, y;
    x[0] = y[0] = {};
    for (int thirds = -reach; thirds <= reach; ++thirds) {
        const auto& twiddle = twiddles(thirds);
        for (int step = 0; step < 2 * steps; ++step) {
            const float cos = twiddle[step].real(), sin = twiddle[step].imag();
#pragma GCC unroll 1
            for (int i = 0; i < verified_chirps; ++i) {
                x[step + 1][i] = x[step][i] + re[step][i] * cos - im[step][i] * sin;
                y[step + 1][i] = y[step][i] + re[step][i] * sin + im[step][i] * cos;
            }
        }
        Shares shares;
        for (int place = 0; place <= steps; ++place)
#pragma GCC unroll 1
            for (int i = 0; i < verified_chirps; ++i) {
                const float a = x[place + steps][i] - x[place][i];
                const float b = y[place + steps][i] - y[place][i];
                shares[place][i] = (a * a + b * b) * scales[place][i];
            }
        by_thirds[thirds] = shares;
    }
}

/// Pulse shaping makes a chirp's line longer than a symbol, so many places may fit.
std::pair<int, int> places_as_good(const std::array<float, steps + 1>& totals, int best)
{
    int first = best, last = best;
    while (first > 0 && totals[first - 1] > as_good * totals[best])
        --first;
    while (last < steps && totals[last + 1] > as_good * totals[best])
        ++last;
    return {first, last};
}

Track best_track(const Lines& lines, int drifts)
{
    std::array<Shares, 2 * most_thirds + 1> all;
    Shares* shares = &all[most_thirds];
    write_shares(lines, drifts > 0 ? most_thirds : thirds_off, shares);
    Track best{};
    float most = 0;
    for (int drift = -drifts; drift <= drifts; ++drift)
        for (int thirds = -thirds_off; thirds <= thirds_off; ++thirds) {
            Track track{0, thirds, drift, {}};
            std::array<float, steps + 1> totals{};
            for (int chirp = 0; chirp < verified_chirps; ++chirp)
                for (int place = 0; place <= steps; ++place)
                    totals[place] += shares[track.thirds_at(chirp)][place][chirp];
            track.place = std::max_element(totals.begin(), totals.end()) - totals.begin();
            track.as_good_places = places_as_good(totals, track.place);
            if (totals[track.place] > most)
                std::tie(best, most) = std::pair(track, totals[track.place]);
        }
    return best;
}

/// Whether the signal is spread over the whole of the track's stretch.
bool fills_symbol(const Lines& lines, const Track& track)
{
    constexpr int quarter = steps / 4;
    std::array<float, steps - quarter + 1> signal{}; // in a quarter, by its start
    for (int chirp = 0; chirp < verified_chirps; ++chirp) {
        const Line& line = lines[chirp];
        const PrefixSums<Sample> sums = prefix_sums(line, track.thirds_at(chirp));
        for (std::size_t i = 0; i < signal.size(); ++i) {
            const int from = track.place + i, to = from + quarter;
            const float incoherent = line.energy[to] - line.energy[from];
            signal[i] +=
                (std::norm(sums[to] - sums[from]) - incoherent) / line.energy_from(track.place);
        }
    }
    float whole = 0, best_half = 0;
    for (std::size_t i = 0; i < signal.size(); i += quarter)
        whole += signal[i];
    for (std::size_t i = 0; i + quarter < signal.size(); ++i)
        best_half = std::max(best_half, signal[i] + signal[i + quarter]);
    return best_half < most_in_half * whole;
}

/// Whether the chirps that start at these samples have few parallel ones that repeat as they do.
bool has_few_parallel_peaks(const SubBand& sub_band, const Sweep& sweep, bool inverted,
                            double carrier, const std::vector<std::int64_t>& starts)
{
    const int size = sweep.size, reach = (1 << sweep.sf) / 2;
    const Fft fft(size);
    volk::vector<Sample> dechirp(size), samples(size), bins(size);
    sweep.write_dechirp(carrier, inverted, size, dechirp.data());
    std::vector<float> sums(2 * reach + 1);
    float own_sum = 0;
    for (const std::int64_t start : starts) {
        sub_band.read(start, size, samples.data());
        stream_loops::multiply(samples.data(), dechirp.data(), size, samples.data());
        fft(samples.data(), bins.data());
        const auto power = [&](int bin) { return std::norm(bins[bin & (size - 1)]); };
        const float own = std::max({power(-1), power(0), power(1)});
        own_sum += own;
        for (int bin = -reach; bin <= reach; ++bin) // limited, so that data chirps add little
            sums[bin + reach] += std::min(power(bin), own);
    }
    int rivals = 0;
    for (int i = 1; i < 2 * reach; ++i)
        rivals += std::abs(i - reach) > own_skirt && sums[i] > rival_share * own_sum &&
                  sums[i] > sums[i - 1] && sums[i] >= sums[i + 1];
    return rivals <= most_rivals;
}

Run verify_line(const SubBand& sub_band, const Sweep& sweep, bool inverted, double frequency,
                std::int64_t last_window)
{
    const std::int64_t first_window = last_window - verified_chirps + 1;
    const Lines lines = read_lines(sub_band, sweep, inverted, frequency, first_window);
    const bool is_steady = sweep.sf <= steady_sf && (1 << sweep.sf) / sweep.bandwidth < steady_time;
    const Track track = best_track(lines, is_steady ? 0 : max_drift);

    std::array<float, verified_chirps> coherent; // energy
    for (int chirp = 0; chirp < verified_chirps; ++chirp)
        coherent[chirp] = coherent_energy(lines[chirp], track.thirds_at(chirp), track.place);
    const float strongest = *std::max_element(coherent.begin(), coherent.end());
    const float least_noise =
        std::max(least_noise_share * sweep.size * SubBand::noise_level * SubBand::noise_level,
                 sidelobe_share * strongest);

    std::array<double, 2> llr_by_parity{};
    double clipped_sum = 0;
    const auto [first_place, last_place] = track.as_good_places;
    const int delay = (first_place + last_place) * sweep.size / (2 * steps);
    std::vector<std::int64_t> starts; // of the chirps that are there
    for (int chirp = 0; chirp < verified_chirps; ++chirp) {
        const float noise = lines[chirp].energy_from(track.place) - coherent[chirp];
        const double llr =
            (segments - 1) * std::log1p(coherent[chirp] / std::max(noise, least_noise));
        llr_by_parity[chirp % 2] += llr;
        clipped_sum += std::min(llr, clip);
        if (llr > filled)
            starts.push_back(sweep.start_of(first_window + chirp) + delay);
    }
    if (clipped_sum < unsure_sum)
        return {};
    const auto [weaker, stronger] = std::minmax(llr_by_parity[0], llr_by_parity[1]);
    if (clipped_sum < least_sum || starts.size() < least_filled ||
        weaker < least_balance * stronger || !fills_symbol(lines, track))
        return {Run::unsure, 0, 0, strongest};
    const double carrier = std::remainder(frequency + sweep.slope(inverted) * delay, 1);
    if (!has_few_parallel_peaks(sub_band, sweep, inverted, carrier, starts))
        return {};
    return {Run::preamble, carrier, starts.back() + sweep.symbol(), strongest,
            (last_place == steps) - (first_place == 0)};
}

} // namespace

Run verify_run(const SubBand& sub_band, const Sweep& sweep, bool inverted, double frequency,
               std::int64_t last_window)
{
    const Run run = verify_line(sub_band, sweep, inverted, frequency, last_window);
    if (run.verdict != Run::preamble || run.line_end == 0)
        return run;
    // A stretch at either end of the line may be part of one that begins a symbol before or after.
    const double next = frequency + run.line_end * sweep.slope(inverted) * sweep.symbol();
    const Run other = verify_line(sub_band, sweep, inverted, next, last_window);
    return other.energy > run.energy ? other : run;
}

} // namespace gr::fscss::dsp::scan
