// SPDX-License-Identifier: GPL-3.0-or-later
// Samples to preambles, with no decoder to sort the true ones from the false.

#include "air.h"

#include "dsp/sync/synchroniser.h"

using namespace stages;

namespace
{

bool none_known(int, const CoarseAcquisition&)
{
    return false;
}

struct Search {
    Search(const Samples& samples, int sf, int expected_up_chirps = 8,
           Budget budget = {bandwidth, 1, true})
    {
        History history;
        history.append(samples.data(), samples.size());
        RxSettings settings;
        settings.sfs = {sf};
        settings.preamble = expected_up_chirps;
        Synchroniser synchroniser(history, settings, budget);

        for (std::vector<Preamble> readings; !(readings = synchroniser.next(none_known)).empty();) {
            best.push_back(readings.front());
            runners_up.insert(runners_up.end(), readings.begin() + 1, readings.end());
        }
        noise_floor = synchroniser.floor().power();
    }

    std::vector<Preamble> best, runners_up;
    double noise_floor;
};

/// The reading that has this frame's time and carrier, each to within so many chips or bins.
const Preamble* reading_of(const std::vector<Preamble>& readings, const Signal& signal,
                           double reach = 0.5)
{
    for (const Preamble& found : readings)
        if (std::abs(found.end.start - signal.end.start) < reach &&
            std::abs(found.end.frequency - signal.end.frequency) * signal.size < 2 * pi * reach)
            return &found;
    return nullptr;
}

/// The share of SF7 frames that are placed, each after this change.
double placed(double snr, const std::function<void(Signal&)>& change, double reach = 0.5)
{
    Average found;
    for (int trial = 0; trial < 100; ++trial) {
        Signal signal(7, 8);
        change(signal);
        found.add(reading_of(Search(signal.in_noise(snr), 7).best, signal, reach) != nullptr);
    }
    return found.mean();
}

PathGain silent_between(double from, double to)
{
    return [=](double time) { return time > from && time < to ? 0 : 1; };
}

} // namespace

TEST_SUITE_BEGIN("synchroniser");

TEST_CASE("noise gives under one preamble in 5,000 symbols, and its floor")
{
    for (const int sf : {5, 7}) {
        CAPTURE(sf);
        const Search search(noise(15000 * 2 << sf, 2), sf);
        CHECK(search.best.size() < 3);
        CHECK(std::abs(db(search.noise_floor)) < 0.3);
    }
}

TEST_CASE("preambles are placed where a coherent receiver has one symbol in five wrong")
{
    const double snr = 6.3;
    REQUIRE(coherent_error_rate(128, snr) > 0.17);
    for (const Phy phy : {Phy::im, Phy::lora})
        CHECK(placed(snr, [&](Signal& signal) { signal.phy = phy; }) > 0.85);
}

TEST_CASE("2 dB further down, half of them still are")
{
    CHECK(placed(4, [](Signal&) {}) > 0.5);
}

TEST_CASE("in an overload only strong preambles are followed up")
{
    for (const double snr : {6.0, 25.0}) {
        CAPTURE(snr);
        Average found;
        for (int trial = 0; trial < 40; ++trial) {
            const Signal signal(7, 8);
            Budget overloaded(bandwidth, 1, false);
            overloaded.spend_first(1e12);
            found.add(!Search(signal.in_noise(snr), 7, 8, overloaded).best.empty());
        }
        CHECK(std::abs(found.mean() - (snr > 10)) < 0.1);
    }
}

TEST_CASE("a strong preamble is read whole, up to 24% of the bandwidth off")
{
    for (const int sf : {5, 7, 10})
        for (const int up_chirps : {6, 8, 10, 13}) {
            CAPTURE(sf);
            CAPTURE(up_chirps);
            Average right, level;
            for (int trial = 0; trial < 10; ++trial) {
                Signal signal(sf, 8);
                signal.up_chirps = up_chirps;
                signal.set_cfo((trial / 4.5 - 1) * 0.24 * signal.size);
                if (trial % 2)
                    signal.sync = {16, 24};
                const Search search(signal.in_noise(60), sf, std::min(up_chirps, 8));
                const Preamble* found = reading_of(search.best, signal);
                right.add(found && found->up_chirps == up_chirps && found->sync == signal.sync);
                if (found)
                    level.add(db(found->level.signal / found->level.noise / 60));
            }
            CHECK(right.mean() >= 0.8);
            CHECK(std::abs(level.mean()) < 1);
        }
}

TEST_CASE("a preamble survives the loss of any one chirp")
{
    CHECK(placed(25, [](Signal& signal) {
              const double from = int(uniform(0, 12)) - 12.25;
              signal.paths = {{0, silent_between(from, from + 1)}};
          }) > 0.95);
}

TEST_CASE("a strong preamble survives the loss of its down-chirps")
{
    const auto drop = [](Signal& signal) { signal.paths = {{0, silent_between(-2.25, 0)}}; };
    CHECK(placed(200, drop, 3) > 0.9);
    CHECK(placed(40, drop, 3) > 0.85);
}

TEST_CASE("a preamble is placed through fading, and on one of two equal paths")
{
    CHECK(placed(60, [](Signal& signal) { signal.paths = {{0, rayleigh(0.05)}}; }) > 0.85);
    const auto split = [](Signal& signal) {
        signal.paths = {{-2, fixed(std::sqrt(0.5))}, {2, fixed(std::sqrt(0.5))}};
    };
    CHECK(placed(12, split, 2.5) > 0.8);
}

TEST_CASE("where a fade leaves the place in doubt, the true one is among the readings")
{
    Average first, any;
    for (int trial = 0; trial < 150; ++trial) {
        Signal signal(7, 8);
        signal.paths = {{0, silent_between(-4.25, -1.25)}};
        const Search search(signal.in_noise(20), 7);
        const bool is_first = reading_of(search.best, signal);
        first.add(is_first);
        any.add(is_first || reading_of(search.runners_up, signal));
    }
    CHECK(first.mean() > 0.3);
    CHECK(any.mean() > 0.8);
}

TEST_CASE("in an overload, the one guess at a preamble without down-chirps is the true one")
{
    Average found;
    for (int trial = 0; trial < 200; ++trial) {
        Signal signal(7, 8);
        signal.paths = {{0, silent_between(-2.25, 0)}};
        Budget overloaded(bandwidth, 1, false);
        overloaded.spend_first(1e12);
        const Search search(signal.in_noise(200), 7, 8, overloaded);
        found.add(reading_of(search.best, signal, 3) != nullptr);
    }
    CHECK(found.mean() > 0.97);
}

TEST_CASE("a weak preamble is placed though its phase jumps between the down-chirps")
{
    CHECK(placed(8, [](Signal& signal) {
              signal.paths = {{0, [](double time) { return time < -1.25 ? 1 : -1; }}};
          }) > 0.82);
}

TEST_CASE("six up-chirps are counted as six when eight are expected")
{
    for (const double snr : {30.0, 1000.0}) {
        CAPTURE(snr);
        Average right;
        for (int trial = 0; trial < 100; ++trial) {
            Signal signal(7, 8);
            signal.up_chirps = 6;
            const Search search(signal.in_noise(snr), 7);
            const Preamble* found = reading_of(search.best, signal);
            right.add(found && found->up_chirps == 6);
        }
        CHECK(right.mean() > 0.9);
    }
}

TEST_CASE("a fade seldom moves a preamble's start, and never by half of its up-chirps")
{
    for (const double doppler : {0.02, 0.08}) {
        CAPTURE(doppler);
        Average moved, halved;
        for (int trial = 0; trial < 300; ++trial) {
            Signal signal(7, 8);
            signal.paths = {{0, rayleigh(doppler)}};
            const Search search(signal.in_noise(20), 7);
            if (const Preamble* found = reading_of(search.best, signal)) {
                moved.add(found->up_chirps != 8);
                halved.add(found->up_chirps <= 4);
            }
        }
        CHECK(moved.mean() < 0.05);
        CHECK(halved.mean() == 0);
    }
}

TEST_CASE("a burst that is taken out starts a new search only if it could hide a preamble")
{
    for (const int covered : {2, 5}) { // symbols
        CAPTURE(covered);
        Average found, found_again, work;
        for (int trial = 0; trial < 30; ++trial) {
            const Signal signal(7, 8);
            const Samples clean = signal.in_noise(100);
            const double from = signal.at(covered == 2 ? uniform(-12, -6.25) : -6).start,
                         to = from + covered * signal.size;
            Samples samples = clean;
            const Samples burst = noise(2 * covered * signal.size, 1000);
            std::copy(burst.begin(), burst.end(), &samples[2 * from]);

            Received received(samples, 7);
            RxSettings settings;
            settings.sfs = {7};
            Budget budget(bandwidth, 1, true);
            Synchroniser synchroniser(received.history, settings, budget);
            const auto finds = [&] {
                bool any = false;
                for (std::vector<Preamble> all; !(all = synchroniser.next(none_known)).empty();)
                    any |= reading_of(all, signal) != nullptr;
                return any;
            };
            found.add(finds());
            received.history.write(0, clean.data(), clean.size());
            const double spent = budget.spent();
            synchroniser.changed();
            synchroniser.rewind(from, to);
            found_again.add(finds());
            work.add(budget.spent() - spent);
        }
        if (covered == 2) {
            CHECK(found.mean() > 0.9);
            CHECK(work.mean() == 0);
        } else {
            CHECK(found.mean() < 0.3);
            CHECK(found_again.mean() > 0.9);
        }
    }
}
