// SPDX-License-Identifier: GPL-3.0-or-later
// The RAKE demodulator, against a receiver that is told the channel.

#include "air.h"

#include "dsp/channel/rake/partial_sweep.h"
#include "dsp/channel/rake/rake_demodulator.h"

using namespace stages;

namespace
{

struct Reading {
    Reading(const Signal& signal, const Samples& samples, bool far = false)
        : received(samples, signal.sf),
          demodulator(received.sampler, without_clock(signal), signal.symbol_time(), far)
    {
        Budget budget(bandwidth, 1, true);
        metrics = demodulator.read(signal.layout(), budget);
    }

    static Preamble without_clock(const Signal& signal)
    {
        Preamble preamble = signal.preamble(1);
        SyncState middle = signal.at(-8);
        middle.sfo = 0;
        preamble.end = middle.after(8, signal.size);
        return preamble;
    }

    Received received;
    RakeDemodulator demodulator;
    SoftMetrics metrics;
};

/// Of maximal-ratio combining with the true gains.
double ideal_error_rate(const Signal& signal, double snr)
{
    const int chirps = signal.bins[0].size();
    Average errors;
    for (std::size_t symbol = 0; symbol < signal.bins.size(); ++symbol) {
        double power = 0;
        for (const Path& path : signal.paths)
            power += std::norm(path.gain(symbol + 0.5));
        errors.add(coherent_error_rate(signal.size / chirps, snr * power / chirps));
    }
    return errors.mean();
}

GainSeries measured(const PathGain& gain, double power, int count)
{
    GainSeries series{{}, power};
    for (int i = 0; i < count; ++i)
        series.samples.push_back({gain(i) + complex_gaussian(), 1, 200});
    return series;
}

constexpr int echo_tap = TapProfile::main_tap + 3;

/// Two paths of these powers, in noise of power 1.
Response with_echo(double main, double echo)
{
    Response response;
    for (const auto& [tap, power] : {std::pair(TapProfile::main_tap, main), {echo_tap, echo}}) {
        response.values[tap] = std::sqrt(power) + complex_gaussian();
        response.weights[tap] = 1;
    }
    return response;
}

int doppler_of(const GainSeries& series)
{
    DopplerScores scores{};
    series.add_scores(scores);
    return best_doppler(scores);
}

} // namespace

TEST_SUITE_BEGIN("rake");

TEST_CASE("the smoother finds the Doppler spread, and comes near the Wiener bound")
{
    const double power = 100;
    for (const double doppler : {0.0, 0.005, 0.02, 0.08}) {
        CAPTURE(doppler);
        const PathGain gain = doppler > 0 ? rayleigh(doppler, power) : fixed(10);
        const GainSeries series = measured(gain, power, 2000);
        Average error, variance;
        int symbol = 0;
        for (const Gain& found : series.smoothed(doppler_of(series))) {
            error.add(std::norm(found.mean - gain(symbol++)));
            variance.add(found.variance);
        }
        // All noise within the Doppler band gets through, and a gain's own sample is left out.
        const double bound = 2 * doppler / (1 - 2 * doppler);
        CHECK(error.mean() < 0.025 + 6 * bound);
        CHECK(error.mean() < 2 * variance.mean());
        CHECK(doppler_rate(doppler_of(series)) > doppler);
        CHECK(doppler_rate(doppler_of(series)) < 8 * doppler + 0.01);
    }
}

TEST_CASE("the gain of a fast fade is predicted a symbol ahead")
{
    struct Case {
        double doppler, power, most_error_db;
    };
    for (const auto [doppler, power, most_error_db] : {Case{0.04, 1e5, -32}, {0.15, 1e3, -10.5}}) {
        Average error;
        for (int trial = 0; trial < 8; ++trial) {
            const PathGain gain = rayleigh(doppler, power);
            const GainSeries series = measured(gain, power, 300);
            const int found = doppler_of(series);
            FadeBank bank(power);
            DopplerScores scores{};
            for (int symbol = 0; symbol < 300; ++symbol) {
                bank.step(power, false);
                if (symbol > 10)
                    error.add(std::norm(bank.gain(found).mean - gain(symbol)));
                bank.observe(series.samples[symbol], scores);
            }
        }
        CHECK(db(error.mean() / power) < most_error_db);
    }
}

TEST_CASE("the smoother knows nothing of a gain from unrelated ones")
{
    const GainSeries series = measured([](double) { return complex_gaussian(100); }, 100, 500);
    Average power, variance;
    for (const Gain& found : series.smoothed(doppler_of(series))) {
        power.add(std::norm(found.mean));
        variance.add(found.variance);
    }
    CHECK(power.mean() < 1);
    CHECK(variance.mean() > 90);
}

TEST_CASE("the noise estimate averages, follows a step, and sees through other chirps")
{
    NoiseEstimator estimator;
    const auto measure = [&](const Samples& bins) {
        return estimator.measure(bins.data(), bins.size(), typical_power(bins.data(), bins.size()),
                                 {});
    };
    Average steady, tails;
    for (int symbol = 0; symbol < 400; ++symbol) {
        const BinNoise found = measure(noise(128));
        steady.add(found.typical - 1);
        tails.add(found.tails > 10);
    }
    CHECK(steady.rms() < 0.6 / std::sqrt(128)); // one symbol alone gives 1 / √128
    CHECK(tails.mean() > 0.9);
    CHECK(std::abs(db(measure(noise(128, 2)).typical / 2)) < 1);

    Samples collided = noise(128, 2);
    collided[5] = collided[77] = 40;
    const BinNoise found = measure(collided);
    CHECK(std::abs(db(found.typical / 2)) < 1.2);
    CHECK(found.tails < 2);
}

TEST_CASE("the RAKE comes near maximal-ratio combining with the true gains")
{
    struct Case {
        std::string name;
        std::vector<double> delays;
        double doppler; ///< cycles a symbol
        int chirps;
        double snr, most_loss_db;
    };
    for (const Case& each : {Case{"one fixed path", {0}, 0, 1, 8, 0.7},
                             {"two fixed paths", {0, 3}, 0, 1, 10, 1.2},
                             {"three chirps on two paths", {0, -5}, 0, 3, 28, 1.2},
                             {"slow fading", {0}, 0.005, 1, 30, 1.2},
                             {"fast fading", {0}, 0.04, 1, 60, 2.5},
                             {"three fading paths", {0, 2, 9}, 0.01, 1, 25, 3}}) {
        CAPTURE(each.name);
        Average errors, ideal, kept_errors, expected;
        for (int trial = 0; trial < 30; ++trial) {
            Signal signal(7, 100, each.chirps);
            signal.end.sfo = uniform(-20e-6, 20e-6);
            signal.paths.clear();
            const double power = 1.0 / each.delays.size();
            for (const double delay : each.delays)
                signal.paths.push_back(
                    {delay, each.doppler > 0 ? rayleigh(each.doppler, power)
                                             : fixed(std::sqrt(power) * phasor(uniform(0, 1)))});
            const Reading reading(signal, signal.in_noise(each.snr));
            const double rate = signal.error_rate(reading.metrics);
            errors.add(rate);
            ideal.add(ideal_error_rate(signal, each.snr / from_db(each.most_loss_db)));
            if (rate > 0.5) // a frame that was lost knows nothing of its errors
                continue;
            kept_errors.add(rate);
            for (int row = 0; row < reading.metrics.rows(); ++row)
                expected.add(1 - reading.metrics.peak(row).certainty);
        }
        CHECK(errors.mean() < ideal.mean());
        // The decoders rest on probabilities that are true.
        CHECK(std::abs(std::log2(kept_errors.mean() / expected.mean())) < 0.6);
    }
}

TEST_CASE("the RAKE has no error floor at 40 dB, where its model errs more than the noise")
{
    Average errors;
    for (int trial = 0; trial < 20; ++trial) {
        Signal signal(9, 60, 3);
        signal.paths = {{0, rayleigh(0.06, 0.7)}, {uniform(1, 6), rayleigh(0.06, 0.3)}};
        errors.add(signal.error_rate(Reading(signal, signal.in_noise(512e4)).metrics));
    }
    CHECK(errors.mean() < 0.01);
}

TEST_CASE("what the RAKE allows for its own errors leaves eight chirps certain in a 10 dB fade")
{
    Signal signal(7, 200, 8);
    signal.paths = {
        {0, [](double time) { return 1 - 0.7 * std::exp(-std::pow(time / 20 - 8, 2)); }}};
    const SoftMetrics metrics = Reading(signal, signal.in_noise(128e4)).metrics;
    Average doubt;
    for (int row = 8 * 157; row < 8 * 163; ++row)
        doubt.add(1 - metrics.peak(row).certainty);
    CHECK(doubt.mean() < 0.001);
}

TEST_CASE("the phase rotations of fast fades do not pull the cuts off the carrier")
{
    Average bins;
    for (int trial = 0; trial < 30; ++trial) {
        Signal signal(9, 30);
        signal.paths = {{0, rayleigh(0.08)}};
        const SyncState found = Reading(signal, signal.in_noise(5000)).demodulator.fitted();
        bins.add((found.after(15, 512).frequency - signal.end.frequency) * 512 / (2 * pi));
    }
    CHECK(bins.rms() < 0.022); // the Doppler shift is 0.08
}

TEST_CASE("gaps that lose the phase do not pull the carrier")
{
    Average bins;
    for (int trial = 0; trial < 30; ++trial) {
        Signal signal(7, 60);
        // The phase is lost in each gap, as it is in a deep fade.
        signal.paths = {{0, [](double time) {
                             const int bursts = std::max(0.0, time) / 8;
                             return time > 0 && time - 8 * bursts > 3 ? 0 : phasor(0.3 * bursts);
                         }}};
        const SyncState found = Reading(signal, signal.in_noise(100)).demodulator.fitted();
        bins.add((found.after(30, 128).frequency - signal.end.frequency) * 128 / (2 * pi));
    }
    CHECK(bins.rms() < 0.01);
}

TEST_CASE("the delay profile holds the paths, and nothing else")
{
    for (const int delay : {-12, 2, 7, 30}) {
        CAPTURE(delay);
        Average exact, level;
        for (int trial = 0; trial < 20; ++trial) {
            Signal signal(8, 40);
            signal.paths.push_back({double(delay), fixed(0.3 * phasor(uniform(0, 1)))});
            const Reading reading(signal, signal.in_noise(100), delay > near_echo_chips);
            exact.add(reading.demodulator.taps() ==
                      TapSet().set(max_echo_chips).set(max_echo_chips + delay));
            const Level found = reading.demodulator.level();
            level.add(db(found.signal / found.noise / 109));
        }
        CHECK(exact.mean() >= 0.85);
        CHECK(std::abs(level.mean()) < 0.6);
    }
}

TEST_CASE("an echo is combined if it adds 0.1 dB, and left out if it adds half of that")
{
    for (const double gain_db : {0.1, 0.05}) {
        TapProfile profile(near_echo_chips);
        Response response;
        response.weights.fill(1);
        response.values[TapProfile::main_tap] = 100;
        response.values[TapProfile::main_tap + 3] = 100 * std::sqrt(from_db(gain_db) - 1);
        for (int symbol = 0; symbol < 12; ++symbol)
            profile.add(response, 1);
        CHECK(profile.active().size() == (gain_db == 0.1 ? 2 : 1));
    }
}

TEST_CASE("a faint echo is cancelled if it raises the noise by 0.5 dB, and not 20 dB under it")
{
    const int size = 1024;
    for (const double over_noise : {from_db(0.5) - 1, from_db(-20)}) {
        TapProfile profile(near_echo_chips);
        for (int symbol = 0; symbol < 30; ++symbol)
            profile.add(with_echo(100 * size, over_noise * size), 1);
        CHECK(profile.worth_cancelling(size).test(echo_tap) == (over_noise > 0.1));
    }
}

TEST_CASE("a weak path that appears late in a long frame is combined soon, and stays so")
{
    Average combined;
    for (int trial = 0; trial < 100; ++trial) {
        TapProfile profile(near_echo_chips);
        for (int symbol = -200; symbol < 25; ++symbol) {
            profile.add(with_echo(20, symbol < 0 ? 0 : 4), 1);
            const std::vector<int>& active = profile.active();
            if (symbol >= 10)
                combined.add(std::count(active.begin(), active.end(), echo_tap));
        }
    }
    CHECK(combined.mean() > 0.97);
}

TEST_CASE("a path that appears in mid-frame takes over")
{
    Average errors;
    for (int trial = 0; trial < 20; ++trial) {
        Signal signal(7, 100);
        const auto share = [](double time) { return std::clamp(time / 60 - 0.2, 0.0, 1.0); };
        signal.paths = {{0, [=](double time) { return std::cos(pi / 2 * share(time)); }},
                        {4, [=](double time) { return std::sin(pi / 2 * share(time)); }}};
        errors.add(signal.error_rate(Reading(signal, signal.in_noise(40)).metrics));
    }
    CHECK(errors.mean() < 0.005);
}

TEST_CASE("the RAKE reads through a frame as strong as its own")
{
    Average errors;
    for (int trial = 0; trial < 30; ++trial) {
        const Signal signal(7, 60);
        Signal other(7, 60);
        other.end.start += 13 * other.size; // or its up-chirps could pass for an echo
        Samples samples = signal.in_noise(100);
        other.add_to(samples);
        errors.add(signal.error_rate(Reading(signal, samples).metrics));
    }
    CHECK(errors.mean() < 0.05);
}

TEST_CASE("the RAKE measures clock and carrier through fading")
{
    Average ppm, bins;
    for (int trial = 0; trial < 30; ++trial) {
        Signal signal(8, 100);
        signal.end.sfo = uniform(-40e-6, 40e-6);
        signal.paths = {{0, rayleigh(0.01)}};
        const SyncState found = Reading(signal, signal.in_noise(100)).demodulator.fitted();
        ppm.add((found.sfo - signal.end.sfo) * 1e6);
        bins.add((found.after(50, 256).frequency - signal.end.frequency) * 256 / (2 * pi));
    }
    CHECK(ppm.rms() < 1.5);
    CHECK(bins.rms() < 0.01); // the Doppler shift
}

TEST_CASE("a LoRa preamble half a bandwidth off is refused, and one with an echo is not")
{
    const auto refused = [](const Signal& sent, const Signal& taken_for, double snr) {
        Received received(sent.in_noise(snr), sent.sf);
        RakeDemodulator demodulator(received.sampler, taken_for.preamble(snr), sent.symbol_time());
        return demodulator.judged().llr == 0;
    };
    Average leaks, echoes;
    for (int trial = 0; trial < 100; ++trial) {
        Signal signal(7, 0);
        signal.phy = Phy::lora;
        signal.set_cfo(0);
        Signal beside = signal;
        const int side = trial % 2 ? 64 : -64;
        beside.set_cfo(side);
        beside.end.start += side;
        leaks.add(refused(beside, signal, 400));
        signal.paths.push_back({uniform(0.3, 4), fixed(uniform(0.7, 1) * phasor(uniform(0, 1)))});
        echoes.add(refused(signal, signal, 400));
    }
    CHECK(leaks.mean() > 0.95);
    CHECK(echoes.mean() == 0);
}

TEST_CASE("half of the band counts as empty when it is 20 dB down, and not at 16 dB")
{
    for (const double depth_db : {20.0, 16.0}) {
        const double gap = std::sqrt(0.82 * from_db(-depth_db)); // of the upper half's mean

        Response response;
        for (double f = -0.5; f < 0.5; f += 1.0 / 256) {
            // Full above the centre, with slopes in the first and the fifth eighth.
            const double outside = std::clamp(std::min(1 - 8 * f, 8 * (f + 0.5)), 0.0, 1.0);
            const double gain = gap + (1 - gap) * std::pow(std::cos(pi / 2 * outside), 2);
            for (int tap = 0; tap < tap_count; ++tap)
                response.values[tap] += Sample(gain * phasor(f * (tap - max_echo_chips)));
        }
        CHECK(is_partial_sweep({response}, 0) == (depth_db == 20));
    }
}
