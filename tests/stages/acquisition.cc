// SPDX-License-Identifier: GPL-3.0-or-later
// The first steps of synchronisation: the detector of up-chirps, the grid and the symbol edges.

#include "air.h"

#include "dsp/sync/coarse_filter.h"
#include "dsp/sync/symbol_edges.h"

using namespace stages;

namespace
{

std::vector<CoarseAcquisition> detect(const Samples& samples, int sf)
{
    History history;
    history.append(samples.data(), samples.size());
    PreambleDetector detector(sf);
    const int size = 1 << sf;
    volk::vector<Sample> window(2 * size);
    std::vector<CoarseAcquisition> found;
    while (2 * (detector.position() + size + 8) < history.end()) {
        coarse_filter(history, detector.position(), size, window.data());
        detector.scan(window.data());
        while (const auto acquisition = detector.take_acquisition())
            found.push_back(*acquisition);
    }
    return found;
}

double cfo_of(const Signal& signal, double time)
{
    return signal.at(time).frequency * signal.size / (2 * pi);
}

/// Where a window must start for the chirp at this time to peak at its bin, as whole bins of
/// carrier offset pass for chips.
double window_of(const Signal& signal, double time, double fraction)
{
    return signal.at(time).start - (cfo_of(signal, time) - fraction);
}

constexpr double last_up_chirp = -5.25, first_down_chirp = -2.25;

/// How many acquisitions lie on the up-chirps, and lead to their down-chirps.
int hits(const std::vector<CoarseAcquisition>& found, const Signal& signal, double chips = 1)
{
    return std::count_if(found.begin(), found.end(), [&](const CoarseAcquisition& each) {
        const double apart = window_of(signal, first_down_chirp, each.fraction) - each.start;
        const int symbols = std::lround(apart / signal.size);
        return std::abs(apart - symbols * signal.size) < chips &&
               symbols >= PreambleDetector::earliest_down_chirp &&
               symbols <= PreambleDetector::latest_down_chirp;
    });
}

/// From an acquisition that is as rough as the detector's.
ChirpGrid grid_of(const Signal& signal, double snr)
{
    Received received(signal.in_noise(snr), signal.sf);
    const double middle = last_up_chirp - 3.5, cfo = cfo_of(signal, middle);
    const double fraction = cfo - std::round(cfo) + uniform(-0.03, 0.03);
    const double start = window_of(signal, middle, fraction) + 3.5 * signal.size;
    return fit_grid(received.sampler, {start + uniform(-0.3, 0.3), fraction}, signal.symbol_time());
}

} // namespace

TEST_SUITE_BEGIN("acquisition");

TEST_CASE("noise starts a track in at most one window of fifty, at any level")
{
    for (const int sf : {5, 7, 9}) {
        CAPTURE(sf);
        const int windows = 3000;
        const double level = from_db(uniform(-80, 80));
        const double rate = double(detect(noise(windows * 2 << sf, level), sf).size()) / windows;
        CHECK(rate < 0.02);
        CHECK(rate > 0.001); // a threshold that noise never reaches wastes sensitivity
    }
}

TEST_CASE("up-chirps are detected within 3 dB of a coherent detector that knows their timing")
{
    for (const int sf : {5, 7, 9}) {
        CAPTURE(sf);
        const double snr = 1.6 + 0.2 * sf;
        Average found;
        for (int trial = 0; trial < 150; ++trial) {
            const Signal signal(sf, 0);
            found.add(hits(detect(signal.in_noise(snr), sf), signal) > 0);
        }
        // It has the same false alarms, over the bins and the eight frequencies within each.
        const double threshold = std::log((8 << sf) / 0.02);
        CHECK(found.mean() > detection_probability(8 * snr / from_db(3), threshold));
    }
}

TEST_CASE("a run of any length and strength gives one acquisition, at its end")
{
    for (const int up_chirps : {6, 16, 60})
        for (const double snr : {8.0, 1e4}) {
            CAPTURE(up_chirps);
            CAPTURE(snr);
            Average once;
            for (int trial = 0; trial < 30; ++trial) {
                Signal signal(7, 12);
                signal.up_chirps = up_chirps;
                signal.end.start += up_chirps * signal.size;
                once.add(hits(detect(signal.in_noise(snr), 7), signal) == 1);
            }
            CHECK(once.mean() > 0.9);
        }
}

TEST_CASE("the sidelobes of a strong run start few tracks of their own")
{
    Average tracks;
    for (int trial = 0; trial < 15; ++trial)
        tracks.add(detect(Signal(11, 0).in_noise(1e6), 11).size());
    CHECK(tracks.mean() < 2.5);
}

TEST_CASE("up-chirps whose phases are unrelated are detected too")
{
    Average found;
    for (int trial = 0; trial < 10; ++trial) {
        Signal signal(12, 0);
        signal.end.start = 24.25 * signal.size; // so that no window holds two phases
        signal.set_cfo(0);
        // Their signs are Barker's code, which no frequency adds up.
        signal.paths = {
            {0, [](double time) { return 0b0001101 >> int(time + 11.3) & 1 ? -1 : 1; }}};
        signal.up_chirps = 7;
        found.add(hits(detect(signal.in_noise(14), 12), signal, 1.5) > 0);
    }
    CHECK(found.mean() >= 0.9);
}

TEST_CASE("strong data chirps start a track in under one window of three")
{
    for (const int chirps : {1, 3}) {
        CAPTURE(chirps);
        Average rate;
        for (int trial = 0; trial < 20; ++trial)
            rate.add(detect(Signal(7, 100, chirps).in_noise(1000), 7).size() / 100.0);
        CHECK(rate.mean() < (chirps == 1 ? 0.1 : 0.33));
    }
}

TEST_CASE("a preamble is detected beneath one that is 11 dB stronger")
{
    Average found;
    for (int trial = 0; trial < 60; ++trial) {
        const Signal weak(7, 0);
        Signal strong = weak;
        strong.end.start += uniform(10, 118);
        strong.paths = {{0, fixed(3.55)}};
        Samples samples = weak.in_noise(100);
        strong.add_to(samples);
        const auto all = detect(samples, 7);
        found.add(hits(all, weak) && hits(all, strong));
    }
    CHECK(found.mean() > 0.9);
}

TEST_CASE("the grid's carrier and timing come near the Cramér-Rao bound, but for their steps")
{
    for (const double snr : {5.0, 20.0}) {
        CAPTURE(snr);
        Average carrier, timing, level;
        for (int trial = 0; trial < 200; ++trial) {
            const Signal signal(7, 0);
            const ChirpGrid grid = grid_of(signal, snr);
            carrier.add(std::remainder(grid.fraction - cfo_of(signal, 0), 1));
            timing.add(grid.start - window_of(signal, last_up_chirp, grid.fraction));
            level.add(grid.snr);
        }
        // Rife and Boorstyn's bound for eight phasors, in bins², and that of a flat spectrum's
        // delay, in chips². Rounding to a step adds a twelfth of its square.
        const double carrier_bound = 6 / (snr * 8 * 63) / (4 * pi * pi);
        const double timing_bound = 3 / (2 * pi * pi * 8 * snr);
        CHECK(carrier.mean_square() / (carrier_bound + 1 / (12.0 * 32 * 32)) < 1.4);
        CHECK(timing.mean_square() / (timing_bound + 1 / (12.0 * 8 * 8)) < 2);
        CHECK(std::abs(db(level.mean() / (snr / (1 + snr / 128)))) < 0.9);
    }
}

TEST_CASE("the grid measures the clock error of long symbols, to what the trackers pull in")
{
    // The bound is 3 ppm, and the search goes in steps of 7. The windows straddle the symbols by
    // the whole bins of carrier offset, which costs a little more.
    Average centred, offset;
    for (int trial = 0; trial < 24; ++trial) {
        Signal signal(12, 0);
        signal.end.sfo = (trial % 2 ? 1 : -1) * uniform(30e-6, 60e-6);
        if (trial < 12)
            signal.set_cfo(uniform(-3, 3));
        (trial < 12 ? centred : offset).add((grid_of(signal, 30).sfo - signal.end.sfo) * 1e6);
    }
    CHECK(centred.rms() < 9);
    CHECK(offset.rms() < 11);
}

TEST_CASE("the grid's drift comes near the Cramér-Rao bound")
{
    for (const double hertz_a_second : {-40.0, 500.0, -1300.0}) {
        CAPTURE(hertz_a_second);
        const double snr = std::abs(hertz_a_second) > 200 ? 100 : 8;
        Average error;
        for (int trial = 0; trial < 15; ++trial) {
            Signal signal(12, 0);
            signal.set_drift(hertz_a_second * uniform(0.9, 1));
            error.add(grid_of(signal, snr).drift - signal.end.drift);
        }
        const double bound = 1 / (84 * snr); // of a parabola through eight phases
        CHECK(error.mean_square() / (bound + 0.05 * 0.05 / 12) < 3);
    }
}

TEST_CASE("the grid seldom takes noise for drift")
{
    for (const double snr : {4.0, 30.0}) {
        CAPTURE(snr);
        Average seen;
        for (int trial = 0; trial < 60; ++trial)
            seen.add(grid_of(Signal(10, 0), snr).drift != 0);
        CHECK(seen.mean() < 0.06);
    }
}

TEST_CASE("the symbols' edges tell the whole bins of carrier offset")
{
    Average exact, near, heard, imagined;
    for (int trial = 0; trial < 100; ++trial) {
        Signal signal(7, trial % 2 ? 8 : 0);
        const int whole_bins = uniform(-30, 30);
        signal.set_cfo(whole_bins + 0.2);
        const ChirpGrid grid{signal.size, window_of(signal, first_down_chirp, 0.2), 0, 0.2, 0};
        Received strong(signal.in_noise(1000), 7), weak(signal.in_noise(30), 7);
        // A preamble's chirps all start at one phase, so only a header tells the last chip.
        const int error = find_symbol_edges(strong.sampler, grid, 0, 8).whole_bins - whole_bins;
        exact.add(std::abs(error) <= signal.bins.empty());
        const SymbolEdges edges = find_symbol_edges(weak.sampler, grid, 0, 8);
        near.add(std::abs(edges.whole_bins - whole_bins) <= 2);
        (signal.bins.empty() ? imagined : heard).add(edges.header_heard);
    }
    CHECK(exact.mean() > 0.9);
    CHECK(near.mean() > 0.7);
    CHECK(heard.mean() > 0.9);
    CHECK(imagined.mean() < 0.05);
}

TEST_CASE("most weak up-chirps are detected though a drift bends their phases off any line")
{
    Average found;
    for (int trial = 0; trial < 60; ++trial) {
        Signal signal(12, 0);
        signal.end.start = uniform(13, 14) * signal.size;
        signal.set_cfo(uniform(-3, 3));
        signal.set_drift(uniform(140, 170));
        found.add(hits(detect(signal.in_noise(10), 12), signal, 1.5) > 0);
    }
    CHECK(found.mean() > 0.65);
}

TEST_CASE("a preamble is detected in the middle of a long one that is 11 dB stronger")
{
    Average found;
    for (int trial = 0; trial < 60; ++trial) {
        const Signal weak(7, 10);
        Signal strong = weak;
        strong.up_chirps = 24;
        strong.end.start += 7 * strong.size + uniform(10, 118);
        strong.paths = {{0, fixed(3.55)}};
        Samples samples = weak.in_noise(100);
        strong.add_to(samples);
        found.add(hits(detect(samples, 7), weak) > 0);
    }
    CHECK(found.mean() > 0.9);
}
