// SPDX-License-Identifier: GPL-3.0-or-later
// The way from the input to a channel: passband, rejection and delay, DC, and pulses.

#include "air.h"

#include "dsp/filters/channeliser.h"
#include "dsp/filters/conditioner.h"
#include "dsp/filters/down_converter.h"

using namespace stages;

namespace
{

constexpr int outputs = 512, settling = 64;

using Filter = std::function<Samples(const SampleBuffer&)>;

/// What a channel at `centre` makes of a tone `offset` from it. All are in bandwidths.
Samples response(const Filter& filter, double rate, double centre, double offset)
{
    Samples tone(rate * outputs);
    add_tone(tone, (centre + offset) / rate, 1);
    SampleBuffer buffer(tone.size());
    buffer.append(tone.data(), tone.size());
    return filter(buffer);
}

/// In dB: the most by which the output differs from the tone itself, with no gain and no delay.
double passband_error(const Filter& filter, double rate, double centre, double edge)
{
    double worst = 0;
    for (const double share : {-1.0, -0.63, 0.0, 0.27, 0.9, 1.0}) {
        Samples out = response(filter, rate, centre, share * edge);
        for (Sample& sample : out)
            sample = -sample;
        add_tone(out, share * edge / 2, 1);
        worst = std::max(worst, mean_power(out, settling, outputs));
    }
    return db(worst);
}

/// The power of an output within `edge` bandwidths of its centre.
double power_within(const Samples& out, double edge)
{
    volk::vector<Sample> windowed(outputs), bins(outputs);
    for (int n = 0; n < outputs; ++n)
        windowed[n] = out.at(settling + n) * float(1 - std::cos(2 * pi * n / outputs));
    const Fft fft(outputs);
    fft(windowed.data(), bins.data());
    double sum = 0;
    for (int bin = 0; bin < outputs; ++bin)
        if (2.0 * std::min(bin, outputs - bin) / outputs <= edge)
            sum += std::norm(bins[bin]);
    return sum / (1.5 * outputs * outputs);
}

/// In dB: the strongest alias within `edge` of the centre, of tones from `stop` outwards.
double worst_alias(const Filter& filter, double rate, double centre, double edge, double stop)
{
    double worst = 1e-20;
    for (double offset = stop; offset <= rate / 2; offset *= 1.07)
        for (const double side : {-offset, offset})
            worst = std::max(worst, power_within(response(filter, rate, centre, side), edge));
    return db(worst);
}

/// At four samples a chip.
Samples conditioned(const Samples& samples, std::optional<PulseBlanker::Band> band = {})
{
    Conditioner conditioner(4 * bandwidth, bandwidth, false, band);
    SampleBuffer buffer;
    conditioner.feed(samples.data(), samples.size(), buffer);
    return {buffer.at(0), buffer.at(buffer.end())};
}

Samples blanked(const Samples& samples, double samples_a_chip = 4)
{
    PulseBlanker blanker(samples_a_chip * bandwidth, bandwidth, 256, {-0.15, 0.15});
    SampleBuffer buffer;
    buffer.append(samples.data(), samples.size());
    blanker.scan(buffer);
    return {buffer.at(0), buffer.at(buffer.end())};
}

void add_noise(Samples& samples, double power, int from, int count)
{
    for (const Sample sample : noise(count, power))
        samples[from++] += sample;
}

} // namespace

TEST_SUITE_BEGIN("filters");

TEST_CASE("the down-converter is flat to 0.8 bandwidths, has no delay, and rejects aliases")
{
    for (const double rate : {2.0, 2.4, 4.0, 7.3, 16.384, 19.2, 80.0}) {
        CAPTURE(rate);
        const double centre = uniform(-1, 1) * (rate / 2 - 1);
        const Filter filter = [&](const SampleBuffer& buffer) {
            Samples out;
            DownConverter(rate, centre / rate)
                .advance(buffer, buffer.end(), [&](const Sample* samples, std::size_t count) {
                    out.insert(out.end(), samples, samples + count);
                });
            return out;
        };
        CHECK(passband_error(filter, rate, centre, 0.8) < -48);
        CHECK(worst_alias(filter, rate, centre, 0.8, 1.2) < -58);
    }
}

TEST_CASE(
    "the channeliser is flat to 0.75 bandwidths, has no delay, and rejects what lies beyond 1")
{
    for (const double rate : {4.0, 8.0, 16.384, 19.2, 31.4159}) {
        CAPTURE(rate);
        const auto sizes = block_sizes(rate / 2, 256, 8);
        REQUIRE(sizes);
        const double centre = uniform(-1, 1) * (rate / 2 - 1);
        const Channeliser fresh(rate / 2, *sizes, {0, centre / rate});
        const Filter filter = [&](const SampleBuffer& buffer) {
            Channeliser channeliser = fresh;
            Channeliser::Batch batch;
            while (channeliser.take_block(buffer.end(), batch)) {
            }
            channeliser.transform(buffer, batch);
            Samples out;
            for (int block = 0; block < batch.count; ++block) {
                const Sample* samples = channeliser.extract(1, batch, block);
                out.insert(out.end(), samples, samples + channeliser.hop());
            }
            return out;
        };
        CHECK(passband_error(filter, rate, centre, 0.75) < -40);
        CHECK(worst_alias(filter, rate, centre, 1, 1) < -52);
        CHECK(worst_alias(filter, rate, centre, 1, 1.04) < -60);
    }
}

TEST_CASE("DC is taken off to the accuracy of a mean over 8,000 chips")
{
    for (const double dc_db : {-15.0, 10.0, 40.0}) {
        CAPTURE(dc_db);
        const Samples clean = noise(400000);
        Samples samples = clean;
        add_tone(samples, 0, from_db(dc_db));
        samples = conditioned(samples);
        for (std::size_t n = 0; n < samples.size(); ++n)
            samples[n] -= clean[n];
        CHECK(mean_power(samples, 40000, samples.size()) * 4 * 8000 < 3);
    }
}

TEST_CASE("a strong frame leaves no DC behind, and clean noise is left as it is")
{
    const Signal signal(7, 30);
    const Samples samples = signal.in_noise(128e6);
    Samples out = conditioned(samples);
    for (std::size_t n = 0; n < out.size(); ++n)
        out[n] -= samples[n];
    CHECK(db(mean_power(out, 2 * signal.at(31).start, out.size()) / 2e-6) < -30);

    const Samples quiet = noise(1 << 17);
    CHECK((conditioned(quiet) == quiet));
}

TEST_CASE("pulses from 14 dB up and as long as 200 µs are blanked")
{
    for (const double pulse_db : {14.0, 50.0})
        for (const int length : {24, 100}) {
            CAPTURE(pulse_db);
            CAPTURE(length);
            Samples samples = noise(1 << 17);
            for (int from = 5003; from < 125000; from += 3001)
                add_noise(samples, from_db(pulse_db), from, length);
            samples = blanked(samples);
            Average within, beside;
            for (int from = 5003; from < 125000; from += 3001) {
                within.add(mean_power(samples, from, from + length));
                beside.add(mean_power(samples, from + length + 8, from + length + 58));
            }
            CHECK(within.mean() < 1);
            CHECK(beside.mean() > 0.9);
        }
}

TEST_CASE("the blanker spares noise, frames of up to eight chirps, and long or distant bursts")
{
    Samples samples = noise(1 << 20);
    add_tone(samples, 0.35, 1000, 9000, 9050);
    add_noise(samples, 1000, 50000, 150); // 300 µs, which is a signal
    CHECK((blanked(samples) == samples));
    for (const int chirps : {1, 3, 8})
        for (const double snr : {300.0, 3000.0, 1e6}) {
            CAPTURE(chirps);
            CAPTURE(snr);
            const Samples frame = Signal(7, 200, chirps).in_noise(snr);
            CHECK((blanked(frame, 2) == frame));
        }
}
