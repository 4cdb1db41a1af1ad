// SPDX-License-Identifier: GPL-3.0-or-later
// The exciser: how deep it cuts, how soon, and what it costs the rest.

#include "air.h"

#include "dsp/excision/exciser.h"

using namespace stages;

namespace
{

Samples excised(const Samples& samples, int sf = 7, double channel_hz = bandwidth)
{
    Samples out;
    const Sink sink = [&](const Sample* passed, std::size_t count) {
        out.insert(out.end(), passed, passed + count);
    };
    Exciser exciser(channel_hz, sf, sf, true);
    exciser.feed(samples.data(), samples.size(), sink);
    exciser.flush(sink);
    if (out.size() != samples.size())
        FAIL("samples were lost or added");
    return out;
}

/// In dB of the wanted samples' power: what is left of the interference, and what they lost.
double error_db(Samples out, const Samples& wanted, int from, int to)
{
    for (int n = from; n < to; ++n)
        out[n] -= wanted[n];
    return db(mean_power(out, from, to) / mean_power(wanted, from, to));
}

} // namespace

TEST_SUITE_BEGIN("excision");

TEST_CASE("a tone is cut to below the noise of its notch, at little cost to the rest")
{
    // Half of the noise lies in the channel, so the first is 9 dB under that.
    for (const double tone_db : {-12.0, 10.0, 40.0}) {
        CAPTURE(tone_db);
        const Samples clean = noise(100000);
        Samples samples = clean;
        const double frequency = uniform(-0.3, 0.3);
        add_tone(samples, frequency, from_db(tone_db), 20000);
        const Samples out = excised(samples);
        CHECK(db(std::norm(tone_in(out, frequency, 40000, 95000))) < -35);
        CHECK(error_db(out, clean, 40000, 95000) < (tone_db > 30 ? -13 : -18));
    }
}

TEST_CASE("a burst of FSK is cut from its start")
{
    for (const double burst_db : {3.0, 20.0}) {
        CAPTURE(burst_db);
        Average whole, start;
        for (int trial = 0; trial < 15; ++trial) {
            const Samples clean = noise(40000);
            Samples samples = clean;
            const int from = uniform(20000, 25000), to = from + 5000;
            add_fsk(samples, uniform(-0.2, 0.2), 0.01, 52, from_db(burst_db), from, to);
            const Samples out = excised(samples);
            whole.add(error_db(out, clean, from, to));
            start.add(error_db(out, clean, from, from + 500) - burst_db);
        }
        CHECK(whole.mean() < -6);
        CHECK(start.mean() < -8);
    }
}

TEST_CASE("noise and chirps of any strength pass bit for bit")
{
    const Samples quiet = noise(1 << 20);
    CHECK((excised(quiet) == quiet));
    for (const int sf : {5, 7, 10, 12})
        for (const double snr_db : {0.0, 10.0, 40.0}) {
            CAPTURE(sf);
            CAPTURE(snr_db);
            const Signal signal(sf, sf > 7 ? 6 : 60, sf == 7 ? 3 : 1);
            const Samples samples = signal.in_noise(signal.size * from_db(snr_db));
            CHECK((excised(samples, sf) == samples));
        }
}

TEST_CASE("the humps that an echo makes of a strong frame are spared")
{
    Average spared;
    for (int trial = 0; trial < 50; ++trial) {
        Signal signal(7, 50);
        signal.paths.push_back({uniform(0.5, 8), fixed(0.8 * phasor(uniform(0, 1)))});
        const Samples samples = signal.in_noise(128e3);
        spared.add(excised(samples) == samples);
    }
    CHECK(spared.mean() > 0.95);
}

TEST_CASE("a tone is cut from a strong frame")
{
    const Signal signal(7, 200);
    const Samples clean = signal.in_noise(128e2);
    Samples samples = clean;
    add_tone(samples, 0.05, 3);
    CHECK(error_db(excised(samples), clean, 10000, 50000) < -15);
}

TEST_CASE("at rest the exciser holds next to nothing back")
{
    Exciser exciser(bandwidth, 7, 7, true);
    Average holding;
    for (int block = 0; block < 4000; ++block) {
        exciser.feed(noise(128).data(), 128, [](const Sample*, std::size_t) {});
        holding.add(exciser.held() > 0);
    }
    CHECK(holding.mean() < 0.01);
}

TEST_CASE("while it cuts, the exciser holds back a symbol and 768 chips, or 1,536 chips")
{
    for (const int sf : {7, 11}) {
        CAPTURE(sf);
        Samples samples = noise(60000);
        add_tone(samples, 0.1, 10);
        Exciser exciser(bandwidth, sf, sf, true);
        std::int64_t most = 0;
        for (std::size_t done = 0; done + 128 <= samples.size(); done += 128) {
            exciser.feed(&samples[done], 128, [](const Sample*, std::size_t) {});
            most = std::max(most, exciser.held() / 2);
        }
        CHECK(most <= std::max(1536, (1 << sf) + 768));
    }
}

TEST_CASE("an interferer a quarter of the bandwidth wide is cut from 15 dB above the floor")
{
    const Samples clean = noise(60000);
    Samples samples = clean;
    constexpr int tones = 16;
    for (int tone = 0; tone < tones; ++tone)
        add_tone(samples, tone / 128.0 + uniform(0, 0.002), from_db(14.3) / 8 / tones, 20000);
    CHECK(error_db(excised(samples), clean, 40000, 55000) < -5);
}

TEST_CASE("in a wide channel, a weak interferer a tenth of the bandwidth wide is cut")
{
    const Samples clean = noise(60000);
    Samples samples = clean;
    constexpr int tones = 12;
    for (int tone = 0; tone < tones; ++tone)
        add_tone(samples, (tone + uniform(0.3, 0.7)) / 256, from_db(9) / 256, 20000);
    CHECK(error_db(excised(samples, 7, 500e3), clean, 40000, 55000) < -8);
}

TEST_CASE("a tone too weak to show as a rise is cut within 6,000 chips")
{
    Average cut;
    for (int trial = 0; trial < 40; ++trial) {
        Samples samples = noise(50000);
        const int from = uniform(16000, 32000);
        add_tone(samples, 0.1, 0.15, from);
        cut.add(std::norm(tone_in(excised(samples), 0.1, from + 11000, from + 13000)) < 0.04);
    }
    CHECK(cut.mean() > 0.9);
}

TEST_CASE("weak bursts that come again are found by the spot checks")
{
    Samples samples = noise(400000);
    add_tone(samples, 0.1, 10, 5000, 10000);
    for (int from = 20000; from < 390000; from += 9001)
        add_tone(samples, 0.1, 0.15, from, from + 2800); // too weak to show as a rise
    const Samples out = excised(samples);
    Average cut;
    for (int from = 20000; from < 390000; from += 9001)
        cut.add(std::norm(tone_in(out, 0.1, from + 2200, from + 2800)) < 0.075);
    CHECK(cut.mean() > 0.45);
}

TEST_CASE("a burst is noticed from 2,200 chips after a stronger frame")
{
    Average noticed;
    for (int trial = 0; trial < 40; ++trial) {
        const int frame_end = uniform(5000, 9000), start = frame_end + 4400;
        Samples samples = noise(start + 640);
        const Samples frame = noise(frame_end, 1000);
        std::copy(frame.begin(), frame.end(), samples.begin());
        add_tone(samples, 0.1, 4, start);
        OnsetDetector detector(128);
        for (std::size_t done = 0; done + 128 <= samples.size(); done += 128)
            detector.add(&samples[done]);
        noticed.add(detector.age() > 0);
    }
    CHECK(noticed.mean() > 0.95);
}
