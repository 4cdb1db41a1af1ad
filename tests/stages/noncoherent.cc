// SPDX-License-Identifier: GPL-3.0-or-later
// The stages that trust no phase from symbol to symbol.

#include "air.h"

#include "dsp/channel/noncoherent/noncoherent_demodulator.h"
#include "dsp/channel/symbol_census.h"

using namespace stages;

namespace
{

Tone tone_of(SymbolSampler& sampler, const SyncState& cut, int bin)
{
    return {sampler.bins(cut), sampler.lora_rotations(), sampler.size(), bin};
}

std::vector<DelayPhasor> phasors_of(const TimingFit& truth, int count, double sigma)
{
    std::vector<DelayPhasor> phasors;
    for (int time = 0; time < count; ++time)
        phasors.push_back({double(time), 0.8 * phasor(truth.at(time) + sigma * gaussian())});
    return phasors;
}

/// A preamble, which tells the offset whole, and then symbols that tell it modulo a bin.
CarrierTrack track_of(const std::function<double(double)>& offset, double sigma, double outliers)
{
    std::vector<OffsetSample> samples;
    for (int time = -10; time < 60; ++time) {
        const double period = time < 0 ? 24 : 1;
        const double error = uniform(0, 1) < outliers ? uniform(0, 1) : sigma * gaussian();
        samples.push_back(
            {double(time), std::remainder(offset(time) + error, period), sigma * sigma, period});
    }
    return smooth_carrier(samples).front();
}

/// A frame, read along the likeliest track of its carrier.
struct Reading {
    Reading(const Signal& signal, const Samples& samples)
        : received(samples, signal.sf),
          demodulator(received.sampler, signal.preamble(1), signal.layout(), budget)
    {
        if (!demodulator.read_next_track())
            FAIL("the carrier has no track");
    }

    Received received;
    Budget budget{bandwidth, 1, true};
    NoncoherentDemodulator demodulator;
};

double error_rate(const Signal& signal, double snr, const Preamble& preamble)
{
    Received received(signal.in_noise(snr), signal.sf);
    Budget budget(bandwidth, 1, true);
    NoncoherentDemodulator demodulator(received.sampler, preamble, signal.layout(), budget);
    return demodulator.read_next_track() ? signal.error_rate(demodulator.metrics()) : 1;
}

/// Of ideal non-coherent detection among `size` orthogonal signals.
double noncoherent_error_rate(int size, double snr)
{
    constexpr double step = 0.1;
    double sum = 0;
    for (double power = step / 2; power < 40; power += step) {
        const double strongest_noise =
            (size - 1) * std::exp(-power) * std::pow(-std::expm1(-power), size - 2);
        sum += step * strongest_noise * (1 - detection_probability(snr, power));
    }
    return sum;
}

} // namespace

TEST_SUITE_BEGIN("noncoherent");

TEST_CASE("a tone's frequency reaches the Cramér-Rao bound, and knows its own variance")
{
    const double snr = 40;
    const Signal signal(7, 600);
    Received received(signal.in_noise(snr), 7);
    const Level level = signal.preamble(snr).level;
    const DopplerModel model(0, level.signal, level.noise, {});
    Average error, variance;
    for (int symbol = 0; symbol < 600; ++symbol) {
        const double offset = uniform(-1, 1);
        SyncState cut = signal.at(symbol);
        cut.frequency -= 2 * pi * offset / signal.size;
        const Tone tone = tone_of(received.sampler, cut, signal.bins[symbol][0]);
        const auto found = ToneLikelihood(tone, model).best_offset(0);
        error.add(found.value - offset);
        variance.add(1 / found.sharpness);
    }
    const double bound = 3 / (2 * pi * pi * snr); // bins²
    CHECK(error.mean_square() / bound < 1.25);
    CHECK(std::abs(variance.mean() / bound - 1) < 0.2);
}

TEST_CASE("the jump of a tone's phase at its wrap tells the delay")
{
    const double snr = 100;
    Signal signal(7, 300);
    for (Symbol& symbol : signal.bins)
        symbol[0] = int(uniform(-20, 20)) & 127; // these wrap near the middle
    Received received(signal.in_noise(snr), 7);
    const Level level = signal.preamble(snr).level;
    Average error;
    for (int symbol = 0; symbol < 300; ++symbol) {
        const double delay = uniform(-0.5, 0.5);
        SyncState cut = signal.at(symbol);
        cut.start -= delay;
        const Tone tone = tone_of(received.sampler, cut, signal.bins[symbol][0]);
        const DopplerModel model(0, level.signal, level.noise, tone.wrap);
        error.add(std::remainder(ToneLikelihood(tone, model).best_delay().value - delay, 1));
    }
    // The bound of a step in the middle of a line of unknown slope, in chips².
    CHECK(error.mean_square() / (8 / snr / (4 * pi * pi)) < 3);
}

TEST_CASE("a tone's likelihood ratio averages 1 over noise, as any true one does")
{
    Received received(noise(2 * 32 * 4001, 2.0 / 32), 5);
    for (const double spread : {0.0, 0.5, 2.0}) {
        CAPTURE(spread);
        const DopplerModel model(spread, 0.8, 1, {});
        Average ratio;
        for (int symbol = 0; symbol < 4000; ++symbol) {
            const Tone tone = tone_of(received.sampler, {32.0 * symbol}, symbol % 32);
            ratio.add(std::exp(ToneLikelihood(tone, model).at(0)));
        }
        CHECK(std::abs(ratio.mean() - 1) < 0.06);
    }
}

TEST_CASE("the timing fit reaches the bound of a line's slope, and invents no jump")
{
    const int count = 50, size = 1024;
    const double sigma = 0.06;
    Average slope, jumps;
    for (int trial = 0; trial < 200; ++trial) {
        const TimingFit truth{uniform(-0.5, 0.5), uniform(-150e-6, 150e-6) * size, {}, 0};
        const TimingFit found = fit_timing(phasors_of(truth, count, sigma), size, 0);
        slope.add(found.slope - truth.slope);
        jumps.add(found.jump_time.has_value());
    }
    CHECK(slope.mean_square() / (12 * sigma * sigma / std::pow(count, 3)) < 1.5);
    CHECK(jumps.mean() < 0.02);
}

TEST_CASE("the timing fit takes no stray measurement for a jump")
{
    std::vector<DelayPhasor> phasors = phasors_of({}, 50, 0.02);
    phasors.back().value = -0.7;
    CHECK_FALSE(fit_timing(phasors, 128, 0).jump_time.has_value());
}

TEST_CASE("the timing fit places a jump")
{
    Average placed;
    for (int trial = 0; trial < 100; ++trial) {
        const TimingFit truth{0.1, uniform(-0.01, 0.01), int(uniform(10, 40)), uniform(0.3, 0.7)};
        const TimingFit found = fit_timing(phasors_of(truth, 50, 0.05), 128, 0);
        placed.add(found.jump_time == truth.jump_time &&
                   std::abs(std::remainder(found.jump - truth.jump, 1)) < 0.1);
    }
    CHECK(placed.mean() > 0.9);
}

TEST_CASE("the carrier smoother beats a single symbol on any course, despite outliers")
{
    struct Case {
        std::string name;
        std::function<double(double)> offset;
        double most_error; ///< over a sample's
        std::size_t jumps = 0;
    };
    const double sigma = 0.06;
    for (const Case& each :
         {Case{"steady", [](double) { return 0.3; }, 0.25},
          {"a drift", [](double time) { return 0.08 * time; }, 0.4},
          {"a warm-up", [](double time) { return 6 * std::exp(-(time + 10) / 15); }, 0.55},
          {"a step", [](double time) { return time < 30 ? 0 : 0.4; }, 0.35, 1}}) {
        CAPTURE(each.name);
        Average error, followed;
        for (int trial = 0; trial < 400; ++trial) {
            const CarrierTrack track = track_of(each.offset, sigma, 0.03);
            Average own;
            for (int time = 0; time < 60; ++time)
                own.add(track.offsets[time + 10] - each.offset(time));
            followed.add(own.rms() < sigma && track.jump_times.size() == each.jumps);
            if (own.rms() < sigma)
                error.add(own.rms() / sigma);
        }
        CHECK(followed.mean() > 0.8);
        CHECK(error.rms() < each.most_error);
    }
}

TEST_CASE("the non-coherent demodulator is within 0.7 dB of the ideal one")
{
    const double snr = 14;
    Average errors;
    for (int trial = 0; trial < 40; ++trial) {
        Signal signal(7, 60);
        const Preamble without_clock = signal.preamble(snr);
        signal.end.sfo = uniform(-100e-6, 100e-6);
        errors.add(error_rate(signal, snr, without_clock));
    }
    CHECK(errors.mean() < noncoherent_error_rate(128, snr / from_db(0.7)));
}

TEST_CASE("the non-coherent demodulator reads through a curving carrier and fast fading")
{
    for (const int chirps : {1, 3}) {
        CAPTURE(chirps);
        Average curving, fading;
        for (int trial = 0; trial < 15; ++trial) {
            Signal signal(7, 50, chirps);
            signal.paths = {{0, [](double time) { return phasor(-30 * std::exp(-time / 20)); }}};
            curving.add(error_rate(signal, 60 * chirps, signal.preamble(1)));
            signal.paths = {{0, rayleigh(0.3)}};
            fading.add(error_rate(signal, 400 * chirps, signal.preamble(1)));
        }
        CHECK(curving.mean() < 0.01);
        CHECK(fading.mean() < 0.15);
    }
}

TEST_CASE("with four weak chirps a symbol, it is within 1 dB of the ideal one")
{
    const double chirp_snr = 12;
    Average errors;
    for (int trial = 0; trial < 30; ++trial) {
        const Signal signal(8, 40, 4);
        errors.add(error_rate(signal, 4 * chirp_snr, signal.preamble(1)));
    }
    CHECK(errors.mean() < noncoherent_error_rate(64, chirp_snr / from_db(1)));
}

TEST_CASE("the non-coherent costs, at a byte each, keep the probability of the likeliest chirp")
{
    const Signal signal(5, 600);
    const SoftMetrics metrics = Reading(signal, signal.in_noise(7)).demodulator.metrics();
    Average error;
    for (int row = 0; row < metrics.rows(); ++row) {
        double odds = 0;
        for (int letter = 0; letter < signal.size; ++letter)
            odds += std::exp(-metrics.costs(row)[letter] * metrics.nats_per_cost(row));
        error.add(1 / odds - metrics.peak(row).certainty);
    }
    CHECK(error.rms() < 0.02);
}

TEST_CASE("symbols under a burst of 2.5 times the noise claim no more certainty than they have")
{
    Average errors, expected;
    for (int trial = 0; trial < 30; ++trial) {
        const double snr = 20;
        const Signal signal(7, 60);
        Samples samples = signal.in_noise(snr);
        const Samples burst = noise(2 * 15 * signal.size, 1.5 * 2 * signal.size / snr);
        for (std::size_t n = 0; n < burst.size(); ++n)
            samples[2 * signal.at(20).start + n] += burst[n];
        const SoftMetrics metrics = Reading(signal, samples).demodulator.metrics();
        for (int row = 20; row < 35; ++row) {
            errors.add(metrics.peak(row).bin != signal.bins[row][0]);
            expected.add(1 - metrics.peak(row).certainty);
        }
    }
    CHECK(expected.mean() / errors.mean() > 1);
}

TEST_CASE("a guess at a slip mends the symbols, and one that is a symbol off still counts them")
{
    Average errors, llr;
    for (int trial = 0; trial < 20; ++trial) {
        const Signal signal(7, 30);
        Signal slipped = signal;
        for (int symbol = 15; symbol < 30; ++symbol)
            slipped.bins[symbol][0] = (signal.bins[symbol][0] + 2) % signal.size;
        const Reading reading(signal, slipped.in_noise(100));
        errors.add(signal.error_rate(reading.demodulator.metrics(Slip{12, 17, 2, true})));
        llr.add(reading.demodulator.metrics(Slip{13, 18, 2, true}).llr(15, signal.bins[15][0]));
    }
    CHECK(errors.mean() < 0.005);
    CHECK(llr.mean() > 0);
}

TEST_CASE("the non-coherent timing rests on the symbols that have not faded")
{
    Average timing;
    for (int trial = 0; trial < 60; ++trial) {
        Signal signal(7, 40);
        // Two symbols of three are 13 dB down.
        signal.paths = {{0, [](double time) { return std::fmod(time + 24, 12) < 4 ? 1 : 0.22; }}};
        const Reading reading(signal, signal.in_noise(300));
        const double late = reading.demodulator.sync_states()[20].start - signal.at(20).start;
        timing.add(std::abs(std::remainder(late, 1)));
    }
    CHECK(timing.mean() < 0.011); // chips
}

TEST_CASE("seven chirps of eight are read though the gain turns over within each symbol")
{
    Average errors;
    for (int trial = 0; trial < 40; ++trial) {
        Signal signal(7, 48);
        signal.paths = {{0, rayleigh(0.4)}};
        errors.add(error_rate(signal, 100, signal.preamble(1)));
    }
    CHECK(errors.mean() < 0.125);
}

TEST_CASE("the census counts a payload's chirps and symbols")
{
    for (const int chirps : {1, 2, 3, 5, 8})
        for (const double chirp_snr : {15.0, 1000.0}) {
            CAPTURE(chirps);
            CAPTURE(chirp_snr);
            Average counted, ended;
            for (int trial = 0; trial < 30; ++trial) {
                const int length = uniform(10, 30);
                const Signal signal(7, length, chirps);
                Received received(signal.in_noise(chirp_snr * chirps), 7);
                SymbolCensus census(signal.size);
                for (int symbol = 0; symbol < length + 10; ++symbol)
                    census.add(received.sampler.bins(signal.at(symbol)));
                counted.add(census.likeliest_chirps() == chirps);
                ended.add(std::abs(census.likeliest_length() - length) <= 1);
            }
            CHECK(counted.mean() > 0.9);
            CHECK(ended.mean() > 0.85);
        }
}

TEST_CASE("the census takes no fade for the end, and no noise for a payload")
{
    Signal signal(7, 20, 3);
    signal.paths = {{0, [](double time) { return time > 6 && time < 16 ? 0 : 1; }}};
    Received received(signal.in_noise(300), 7);
    SymbolCensus faded(128), empty(128);
    for (int symbol = 0; symbol < 30; ++symbol)
        faded.add(received.sampler.bins(signal.at(symbol)));
    CHECK(faded.likeliest_length() >= 20);
    for (int symbol = 0; symbol < 3000; ++symbol)
        empty.add(noise(128).data());
    CHECK(empty.length_llr(3000) / 3000 < -0.45);
}

TEST_CASE("the census counts a chirp that is 7 dB weaker than the others")
{
    SymbolCensus census(128);
    for (int symbol = 0; symbol < 100; ++symbol) {
        Samples bins = noise(128);
        for (const int group : {0, 1, 2})
            bins[42 * group + int(uniform(0, 42))] = group == 1 ? 45 : 100;
        census.add(bins.data());
    }
    CHECK(census.likeliest_chirps() == 3);
}

TEST_CASE("the census keeps its count when a stronger frame wins a third of the symbols")
{
    Average counted;
    for (int trial = 0; trial < 50; ++trial) {
        SymbolCensus census(128);
        for (int symbol = 0; symbol < 30; ++symbol) {
            Samples bins = noise(128);
            if (symbol % 3 == 0)
                for (int group = 0; group < 8; ++group)
                    bins[16 * group + int(uniform(0, 16))] += 30;
            for (const int group : {0, 1, 2})
                bins[42 * group + int(uniform(0, 42))] += 5;
            census.add(bins.data());
        }
        counted.add(census.likeliest_chirps() == 3);
    }
    CHECK(counted.mean() > 0.9);
}

TEST_CASE("the noise after a payload seldom adds a symbol to the census")
{
    Average longer;
    for (int trial = 0; trial < 2000; ++trial) {
        SymbolCensus census(32);
        for (int symbol = 0; symbol < 12; ++symbol) {
            Samples bins = noise(32);
            bins[5 * symbol % 32] += symbol < 4 ? 10 : 0;
            census.add(bins.data());
        }
        longer.add(census.likeliest_length() > 4);
    }
    CHECK(longer.mean() < 0.075);
}
