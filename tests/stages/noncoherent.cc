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

double error_rate(const Signal& signal, double snr, const Preamble& preamble)
{
    Received received(signal.in_noise(snr), signal.sf);
    Budget budget(bandwidth, 1, true);
    NoncoherentDemodulator demodulator(received.sampler, preamble, signal.layout(), budget);
    return demodulator.read_next_track() ? signal.error_rate(demodulator.metrics()) : 1;
}

/// Of ideal non-coherent detection among 128 orthogonal signals.
double noncoherent_error_rate(double snr)
{
    constexpr double step = 0.1;
    double sum = 0;
    for (double power = step / 2; power < 40; power += step) {
        const double strongest_noise = 127 * std::exp(-power) * std::pow(-std::expm1(-power), 126);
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
    CHECK(errors.mean() < noncoherent_error_rate(snr / from_db(0.7)));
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
