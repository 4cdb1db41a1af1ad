// SPDX-License-Identifier: GPL-3.0-or-later
// What is taken out of the history: decoded frames, and the bursts of other senders.

#include "air.h"

#include "dsp/channel/burst_suppressor.h"
#include "dsp/channel/sic/canceller.h"
#include "dsp/channel/sic/replica.h"

using namespace stages;

namespace
{

constexpr double no_noise = 1e9;

/// `known` is what the receiver believes of the frame.
Samples cancelled(const Samples& samples, const Signal& signal, const SyncState& known)
{
    Received received(samples, signal.sf);
    Transmission sent{signal.phy, signal.preamble(1), signal.bins};
    sent.preamble.end = known;
    for (const Path& path : signal.paths)
        for (const double tap : {std::floor(path.delay), std::ceil(path.delay)})
            sent.preamble.taps.set(max_echo_chips + tap);
    for (Symbol& symbol : sent.symbols)
        if (signal.phy == Phy::lora)
            symbol[0] = received.sampler.bin_of(symbol[0]);
    Budget budget(bandwidth, 1, true);
    Canceller(received.history, budget).cancel(sent);
    return received.history.read(0, samples.size());
}

/// The power of what cancelling leaves of a frame or takes from `rest`, in dB of a path of gain 1.
double residue_db(const Signal& signal, const Samples& rest, const SyncState& known)
{
    Samples samples = rest;
    signal.add_to(samples);
    samples = cancelled(samples, signal, known);
    for (std::size_t n = 0; n < samples.size(); ++n)
        samples[n] -= rest[n];
    return db(
        mean_power(samples, 2 * signal.at(-12.25).start, 2 * signal.at(signal.bins.size()).start));
}

/// The mean over SF7 frames, each after this change.
double usual_residue_db(double snr, const std::function<void(Signal&, SyncState& known)>& change)
{
    Average residue;
    for (int trial = 0; trial < 10; ++trial) {
        Signal signal(7, 50, 3);
        SyncState known = signal.end;
        change(signal, known);
        residue.add(residue_db(signal, signal.background(snr), known));
    }
    return residue.mean();
}

struct Suppressed {
    Suppressed(const Samples& before) : received(before, 7)
    {
        found = suppress_bursts(received.history, 0, before.size() / 2, bandwidth);
        samples = received.history.read(0, before.size());
    }

    Received received;
    bool found;
    Samples samples;
};

} // namespace

TEST_SUITE_BEGIN("cancellation");

TEST_CASE("a steady frame is cancelled by 35 dB, at any offset of time, carrier and clock")
{
    for (const int sf : {5, 7, 10})
        for (const int chirps : {1, 3, 8}) {
            CAPTURE(sf);
            CAPTURE(chirps);
            Signal signal(sf, 40, chirps);
            signal.end.sfo = uniform(-40e-6, 40e-6);
            signal.set_drift(uniform(-100, 100));
            CHECK(residue_db(signal, signal.background(no_noise), signal.end) < -35);
        }
}

TEST_CASE("LoRa's sweep is cancelled by 30 dB")
{
    Signal signal(7, 40);
    signal.phy = Phy::lora;
    CHECK(residue_db(signal, signal.background(no_noise), signal.end) < -30);
}

TEST_CASE("the canceller mends a rough timing and carrier")
{
    CHECK(usual_residue_db(no_noise, [](Signal&, SyncState& known) {
              known.start += uniform(-0.1, 0.1);
              known.frequency += uniform(-0.3, 0.3) / 128;
          }) < -35);
}

TEST_CASE("echoes and fades are cancelled")
{
    CHECK(usual_residue_db(no_noise, [](Signal& signal, SyncState&) {
              signal.paths.push_back({uniform(1, 10), fixed(0.7 * phasor(uniform(0, 1)))});
          }) < -36);
    CHECK(usual_residue_db(no_noise, [](Signal& signal, SyncState&) {
              signal.paths = {{0, rayleigh(0.02)}};
          }) < -42);
    CHECK(usual_residue_db(no_noise, [](Signal& signal, SyncState&) {
              signal.paths = {
                  {0, rayleigh(0.01, 0.5)}, {2.4, rayleigh(0.01, 0.3)}, {-6, rayleigh(0.01, 0.2)}};
          }) < -39);
}

TEST_CASE("a phase that strays within each symbol is followed")
{
    Signal signal(9, 30);
    signal.paths = {{0, [](double time) { return std::polar(1.0, 0.3 * std::sin(7 * time)); }}};
    // One gain a symbol would leave the whole ripple, which is 13.5 dB down.
    CHECK(residue_db(signal, signal.background(no_noise), signal.end) < -23);
}

TEST_CASE("so is one that strays twice as fast, or beneath the noise")
{
    Signal signal(9, 30);
    signal.paths = {{0, [](double time) { return std::polar(1.0, 0.3 * std::sin(15 * time)); }}};
    CHECK(residue_db(signal, signal.background(no_noise), signal.end) < -23);
    // The ripple lies 7.5 dB under the noise of the channel.
    CHECK(residue_db(signal, signal.background(4 * signal.size), signal.end) < -19);
}

TEST_CASE("a replica's delay is fine enough to cancel by 50 dB")
{
    Signal signal(7, 10, 3);
    signal.set_cfo(0);
    Replicator replicator;
    const auto replica = [&](double start) {
        Transmission sent{signal.phy, signal.preamble(1), signal.bins};
        sent.preamble.end.start = start;
        return replicator.make(sent, Envelope::linear).samples;
    };
    Average error;
    for (int trial = 0; trial < 60; ++trial) {
        // So close together, exact replicas lie on a straight line to within -60 dB.
        const double start = 3000 + uniform(0.1, 0.4), apart = uniform(0.01, 0.02);
        const Samples early = replica(start - apart), late = replica(start + apart);
        Samples off = replica(start);
        for (std::size_t n = 0; n < off.size(); ++n)
            off[n] -= (early[n] + late[n]) / 2.f;
        // The errors of the other two add a half to the middle one's.
        error.add(mean_power(off, 0, off.size()) / mean_power(early, 0, off.size()) / 1.5);
    }
    CHECK(db(error.mean()) < -50);
}

TEST_CASE("cancelling a short frame takes under 0.2% of one that is 3 dB beneath")
{
    Average harm;
    for (int trial = 0; trial < 60; ++trial) {
        const Signal strong(7, 8);
        Signal weak(7, 40, 3);
        weak.end.start = 13 * weak.size - uniform(0, 1000); // so that only its payload overlaps
        weak.paths = {{0, fixed(std::sqrt(0.5))}};
        harm.add(from_db(residue_db(strong, weak.in_noise(no_noise), strong.end)) / 0.5);
    }
    CHECK(harm.mean() < 0.002);
}

TEST_CASE("cancelling a fixed path takes only a few degrees of freedom from the noise")
{
    // Each parameter that is fitted takes the noise of one sample with it.
    const double snr = 128, noise_power = 2 * 128 / snr, samples = 2 * 128 * 62.25;
    const double taken = from_db(usual_residue_db(snr, [](Signal&, SyncState&) {}));
    CHECK(taken * samples / noise_power < 6);
}

TEST_CASE("a frame 10 dB beneath comes out clean")
{
    Average harm;
    double worst = -HUGE_VAL;
    for (int trial = 0; trial < 60; ++trial) {
        const Signal strong(7, 50);
        Signal weak(7, 50);
        weak.paths = {{0, fixed(std::sqrt(0.1))}};
        const double own = residue_db(strong, weak.in_noise(no_noise), strong.end) + 10;
        harm.add(own);
        worst = std::max(worst, own);
    }
    CHECK(harm.mean() < -18);
    CHECK(worst < -8);
}

TEST_CASE("a symbol that never came is not put in")
{
    Average put_in;
    for (int trial = 0; trial < 40; ++trial) {
        const Signal signal(7, 50);
        Samples samples = signal.background(85);
        const Samples rest = samples;
        signal.add_to(samples);
        const int from = 2 * signal.at(20).start, to = 2 * signal.at(21).start;
        std::copy(&rest[from], &rest[to], &samples[from]);
        samples = cancelled(samples, signal, signal.end);
        for (int n = from; n < to; ++n)
            put_in.add(std::norm(samples[n] - rest[n]));
    }
    CHECK(put_in.mean() < 0.4);
}

TEST_CASE("a strong FSK burst is suppressed, and half of the signal beneath it stays")
{
    for (const double burst_db : {11.0, 30.0})
        for (const int length : {300, 4000}) {
            CAPTURE(burst_db);
            CAPTURE(length);
            Samples samples = noise(20000, 0.5);
            add_tone(samples, -0.11, 0.5);
            const int from = 7011, to = from + length;
            add_fsk(samples, 0.07, 0.04, 13, from_db(burst_db), from, to);
            const Suppressed after(samples);
            CHECK(after.found);
            // The limiter keeps the part along the burst's envelope: 3 dB of the signal's share.
            const double share = std::norm(tone_in(after.samples, -0.11, from, to)) /
                                 mean_power(after.samples, from, to);
            CHECK(db(share / 0.5) > -5);
            CHECK(mean_power(after.samples, from, to) < 1);
            CHECK(std::equal(&samples[0], &samples[from - 64], after.samples.begin()));
        }
}

TEST_CASE("a strong burst of noise is as good as blanked")
{
    Samples samples = noise(20000);
    const Samples burst = noise(1000, 1000);
    std::copy(burst.begin(), burst.end(), &samples[5000]);
    CHECK(mean_power(Suppressed(samples).samples, 5000, 6000) < 1);
}

TEST_CASE("fades, the beats of eight chirps, and a long frame on top are no bursts")
{
    Average found;
    for (int trial = 0; trial < 30; ++trial) {
        Signal signal(7, 100, trial % 2 ? 8 : 1);
        signal.paths = {{0, rayleigh(0.01)}};
        found.add(Suppressed(signal.in_noise(1e4)).found);
    }
    CHECK(found.mean() < 0.1);

    Samples samples = noise(30000);
    add_tone(samples, 0.1, 100, 5000, 5000 + 2 * bandwidth * 25e-3);
    CHECK_FALSE(Suppressed(samples).found);
}
