// SPDX-License-Identifier: GPL-3.0-or-later
// The single-path demodulator and its parts, and the RAKE's loops.

#include "air.h"

#include "dsp/channel/rake/cfo_sfo_tracker.h"
#include "dsp/channel/single_path/single_path_demodulator.h"
#include "dsp/vector/symbol_loops.h"

using namespace stages;

namespace
{

/// A pass that starts from a preamble as rough as the synchroniser's, without its clock or drift.
struct Pass {
    Pass(const Signal& signal, const Samples& samples, double snr)
        : received(samples, signal.sf),
          demodulator(received.sampler, rough(signal, snr), signal.symbol_time(),
                      signal.preamble(snr).level.noise)
    {
        for (std::size_t symbol = 0; symbol < signal.bins.size(); ++symbol)
            demodulator.read(signal.layout(), nullptr);
    }

    Pass(const Signal& signal, double snr) : Pass(signal, signal.in_noise(snr), snr) {}

    static Preamble rough(const Signal& signal, double snr)
    {
        Preamble preamble = signal.preamble(snr);
        SyncState middle = signal.at(-8);
        middle.sfo = middle.drift = 0;
        middle.start += 0.06 * gaussian();
        middle.frequency += 0.06 * gaussian() / signal.size;
        preamble.end = middle.after(8, signal.size);
        return preamble;
    }

    Received received;
    SinglePathDemodulator demodulator;
};

/// In the middle of the symbol.
double phase_error(const SyncState& found, const Signal& signal, int symbol)
{
    const SyncState truth = signal.at(symbol + 0.5);
    return std::remainder(found.phase + found.frequency * (truth.start - found.start) - truth.phase,
                          2 * pi);
}

} // namespace

TEST_SUITE_BEGIN("tracking");

TEST_CASE("the single-path demodulator is within 0.5 dB of ideal coherent detection")
{
    struct Case {
        Phy phy;
        int sf, chirps;
    };
    for (const Case each : {Case{Phy::lora, 7, 1}, {Phy::im, 7, 3}, {Phy::im, 9, 1}}) {
        CAPTURE(each.sf);
        CAPTURE(each.chirps);
        const double chirp_snr = 8;
        Average errors;
        for (int trial = 0; trial < 40; ++trial) {
            Signal signal(each.sf, 100, each.chirps);
            signal.phy = each.phy;
            signal.end.sfo = uniform(-20e-6, 20e-6);
            const Pass pass(signal, chirp_snr * each.chirps);
            errors.add(signal.error_rate(pass.demodulator.metrics()));
        }
        const int letters = (1 << each.sf) / each.chirps;
        CHECK(errors.mean() < coherent_error_rate(letters, chirp_snr / from_db(0.5)));
    }
}

TEST_CASE("the tracker holds phase and timing through a poor clock and a drift")
{
    struct Case {
        int sf;
        double snr, ppm, hertz_a_second, most_phase_error;
    };
    for (const Case each : {Case{7, 12, 40, 0, 0.11},
                            {7, 100, -70, 1000, 0.13},
                            {10, 14, 30, 20, 0.18},
                            {11, 100, -20, 100, 0.15}}) {
        CAPTURE(each.sf);
        CAPTURE(each.snr);
        Average phase, timing;
        for (int trial = 0; trial < 6; ++trial) {
            Signal signal(each.sf, each.sf > 7 ? 50 : 400);
            signal.end.sfo = each.ppm * 1e-6;
            signal.set_drift(each.hertz_a_second);
            const Pass pass(signal, each.snr);
            for (std::size_t symbol = 20; symbol < signal.bins.size(); ++symbol) {
                const SyncState& found = pass.demodulator.sync_states()[symbol];
                phase.add(phase_error(found, signal, symbol));
                timing.add(found.start - signal.at(symbol).start);
            }
        }
        CHECK(phase.rms() < each.most_phase_error); // 0.1 rad costs 0.04 dB
        CHECK(timing.rms() < 0.06);                 // and so does this, in chips
    }
}

TEST_CASE("a sender whose phase jumps is still read, without the coherent gain")
{
    Average errors;
    for (int trial = 0; trial < 10; ++trial) {
        Signal signal(7, 100);
        signal.paths = {{0, [](double time) {
                             return phasor(time < 0 ? 0 : 0.31 * std::pow(int(time + 1), 2));
                         }}};
        errors.add(signal.error_rate(Pass(signal, 40).demodulator.metrics()));
    }
    CHECK(errors.mean() < 0.08);
}

TEST_CASE("one symbol of the wrong phase is read by its magnitude")
{
    Average errors;
    for (int trial = 0; trial < 30; ++trial) {
        Signal signal(7, 100);
        signal.paths = {{0, [](double time) { return int(time) % 10 == 9 ? -1 : 1; }}};
        errors.add(10 * signal.error_rate(Pass(signal, 18).demodulator.metrics()));
    }
    CHECK(errors.mean() < 0.1);
}

TEST_CASE("another frame's chirp beside a known peak does not pull the timing")
{
    Average timing;
    for (int trial = 0; trial < 20; ++trial) {
        Signal signal(7, 1);
        const Complex gain = 1.9 * phasor(uniform(0, 1));
        signal.paths.push_back({1, [=](double time) { return int(time + 12.3) == 7 ? gain : 0; }});
        timing.add(Pass(signal, 100).demodulator.sync_states()[0].start - signal.end.start);
    }
    CHECK(timing.rms() < 0.07);
}

TEST_CASE("the tracker pulls in from a preamble that is nearly half a chip off")
{
    Average timing;
    for (int trial = 0; trial < 40; ++trial) {
        const Signal signal(7, 1);
        Signal believed = signal;
        believed.end.start += trial % 2 ? 0.45 : -0.45;
        const Pass pass(believed, signal.in_noise(100), 100);
        timing.add(std::abs(pass.demodulator.sync_states()[0].start - signal.end.start) < 0.1);
    }
    CHECK(timing.mean() > 0.9);
}

TEST_CASE("the tracker learns a crystal's error as fast as its 20 ppm of spread allow")
{
    const int size = 1024, symbols = 12;
    const double snr = 10, variance = 1 / (4 * snr), spread = 20e-6 * size;
    Average error;
    for (int trial = 0; trial < 3000; ++trial) {
        const double first = 0.25 * gaussian(), slope = spread * gaussian();
        Tracker tracker({0}, size, size / bandwidth, snr);
        for (int symbol = 0; symbol < symbols; ++symbol) {
            const SyncState cut = tracker.sync_state();
            const double late = first + symbol * (size + slope) - cut.start - cut.sfo * size / 2;
            tracker.observe_phase(0, 1e-6);
            tracker.observe_discriminator(-0.94 * late + std::sqrt(variance) * gaussian(), size / 4,
                                          Slope::up, variance);
            tracker.advance();
        }
        error.add(tracker.sync_state().sfo * size - slope);
    }
    const double information = symbols * (symbols * symbols - 1) / 12.0 * 0.94 * 0.94 / variance;
    CHECK(error.mean_square() * (information + 1 / (spread * spread)) < 1.1); // Van Trees' bound
}

TEST_CASE("a symbol under twice the noise is trusted less, and one under the usual noise is not")
{
    LevelMeter meter({20, 1}, 128);
    Average usual, doubled;
    for (int symbol = 0; symbol < 200; ++symbol) {
        Samples bins = noise(128, 1 + symbol % 2);
        bins[0] += std::sqrt(20.f);
        const float energy = symbol_loops::energy(bins.data(), bins.size());
        (symbol % 2 ? doubled : usual).add(meter.add_data(energy));
    }
    CHECK(usual.mean() < 1.005);
    CHECK(doubled.mean() > 1.3);
}

TEST_CASE("the SNR is measured without bias from -12 to 25 dB")
{
    for (const Phy phy : {Phy::im, Phy::lora})
        for (const double snr_db : {-12.0, -5.0, 8.0, 25.0}) {
            CAPTURE(snr_db);
            const double snr = 128 * from_db(snr_db);
            Average error;
            for (int trial = 0; trial < 15; ++trial) {
                Signal signal(7, 40);
                signal.phy = phy;
                Pass pass(signal, snr);
                pass.demodulator.confirm(signal.bins);
                const Level level = pass.demodulator.level();
                error.add(db(level.signal / level.noise / snr));
            }
            CHECK(std::abs(error.mean()) < 0.6);
            CHECK(error.rms() < 0.8);
        }
}

TEST_CASE("the end of a signal is noticed within a few symbols, and a weak one is not given up")
{
    Average present, gone;
    for (int trial = 0; trial < 30; ++trial) {
        Signal signal(7, 60);
        present.add(Pass(signal, 8).demodulator.symbols_missed());
        signal.paths = {{0, [](double time) { return time < 40 ? 1 : 0; }}};
        gone.add(Pass(signal, 20).demodulator.symbols_missed());
    }
    CHECK(present.mean() < 1.5);
    CHECK(gone.mean() > 10);
}

TEST_CASE("the collision detector hears a preamble 8 dB under the noise, and few false ones")
{
    Average false_alarms, heard;
    for (int trial = 0; trial < 100; ++trial) {
        const Signal strong(7, 40);
        Samples samples = strong.in_noise(1000);
        false_alarms.add(!Pass(strong, samples, 1000).demodulator.alone());
        Signal weak(7, 10);
        weak.end.start += 25 * weak.size;
        weak.paths = {{0, fixed(std::sqrt(20 / 1000.0))}};
        weak.add_to(samples);
        heard.add(Pass(strong, samples, 1000).demodulator.collision_detector().heard());
    }
    CHECK(false_alarms.mean() < 0.15);
    CHECK(heard.mean() > 0.85);
}

TEST_CASE("the RAKE's loops fit a frame as well as a least-squares line")
{
    const int symbols = 100;
    const double sigma = 0.1; // chips, and rad
    Average sfo, drift, lag;
    for (int trial = 0; trial < 200; ++trial) {
        Signal signal(9, 0);
        const SyncState guess = signal.end;
        signal.end.start += 0.1 * gaussian();
        signal.end.frequency += 0.1 * gaussian() / signal.size;
        signal.end.sfo = 20e-6 * gaussian();
        signal.set_drift(30 * gaussian());
        const auto rotation = [&](const CfoSfoTracker::Cut& cut) {
            return phase_error(cut.sync_state, signal, cut.time);
        };
        CfoSfoTracker tracker(guess, signal.size, signal.symbol_time(), false);
        CfoSfoTracker::Cut last = tracker.cut(0);
        for (int symbol = 1; symbol <= symbols; ++symbol) {
            const CfoSfoTracker::Cut cut = tracker.cut(symbol);
            const double late = signal.at(symbol).start - cut.sync_state.start;
            const double angle = std::remainder(rotation(last) - rotation(cut), 2 * pi);
            tracker.observe_delay(cut, late + sigma * gaussian(), sigma * sigma);
            tracker.observe_rotation(last, cut, angle + sigma * gaussian(), sigma * sigma);
            last = cut;
        }
        lag.add(signal.at(symbols).start - last.sync_state.start);
        sfo.add((tracker.fitted().sfo - signal.end.sfo) * signal.size);
        drift.add(tracker.fitted().drift - signal.end.drift);
    }
    const double slope_bound = 12 * sigma * sigma / std::pow(symbols, 3);
    CHECK(sfo.mean_square() / slope_bound < 1.3);
    CHECK(drift.mean_square() / slope_bound < 1.3);
    CHECK(lag.mean_square() / (4 * sigma * sigma / symbols) < 1.4);
}

TEST_CASE("the RAKE's loop follows a carrier that wanders by 3 Hz in a second")
{
    const int size = 512;
    const double symbol_time = size / bandwidth, variance = 0.01;
    const double wander = std::pow(2 * pi * 3 * symbol_time, 2) * symbol_time; // (rad a symbol)²
    CfoSfoTracker tracker({0}, size, symbol_time, false);
    CfoSfoTracker::Cut last = tracker.cut(0);
    double frequency = 0;
    Average error;
    for (int symbol = 1; symbol < 100000; ++symbol) {
        frequency += std::sqrt(wander) * gaussian();
        const CfoSfoTracker::Cut cut = tracker.cut(symbol);
        error.add(cut.sync_state.frequency * size - frequency);
        const double angle = frequency - (cut.phase - last.phase);
        tracker.observe_rotation(last, cut, angle + std::sqrt(variance) * gaussian(), variance);
        last = cut;
    }
    // Against the error of a Kalman filter that, unlike the loop, knows that there is no drift.
    CHECK(error.mean_square() / (wander / 2 + std::sqrt(wander * variance)) < 2);
}

TEST_CASE("the RAKE's loop learns a drift of 30 Hz/s as fast as a preamble allows")
{
    const int size = 1024, steps = 8;
    const double symbol_time = size / bandwidth, variance = 0.005;
    const double spread = 2 * pi * 30 * symbol_time * symbol_time;
    Average error;
    for (int trial = 0; trial < 5000; ++trial) {
        const double frequency = 0.2 * gaussian(), drift = spread * gaussian();
        CfoSfoTracker tracker({0}, size, symbol_time, false);
        for (int step = 0; step < steps; ++step) {
            const double angle =
                frequency + drift * (step - 3.5) + std::sqrt(variance) * gaussian();
            tracker.observe_rotation({{}, step - 12.0, 0, 0}, {{}, step - 11.0, 0, 0}, angle,
                                     variance);
        }
        error.add(tracker.fitted().drift - drift);
    }
    const double information = steps * (steps * steps - 1) / 12.0 / variance;
    CHECK(error.mean_square() * (information + 1 / (spread * spread)) < 1.1); // Van Trees' bound
}
