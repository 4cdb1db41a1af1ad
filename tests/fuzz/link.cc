// SPDX-License-Identifier: GPL-3.0-or-later
// Seeded abuse of the kernels, to run under AddressSanitizer and UBSan: random and absurd samples,
// and frames that are mutated, echo and collide, on one channel or two.
// Usage: fuzz_link [ROUNDS [FIRST_SEED]]

#include "dsp/link/resolved_settings.h"
#include "dsp/waveform/waveform.h"

#include <gnuradio/fscss/dsp/detector.h>
#include <gnuradio/fscss/dsp/receiver.h>
#include <gnuradio/fscss/dsp/soft_detector.h>

#include <cstdio>
#include <cstring>
#include <random>

using namespace gr::fscss::dsp;

namespace
{

std::mt19937_64 generator;

int between(int low, int high)
{
    return low + generator() % (high - low + 1);
}

template <class Item>
Item one_of(const std::vector<Item>& items)
{
    return items[generator() % items.size()];
}

void check(bool holds, const char* what)
{
    if (!holds)
        throw std::logic_error(what);
}

/// Replace or add to a stretch of the samples.
void spoil(std::vector<Sample>& samples)
{
    const int first = between(0, samples.size() - 1), end = between(first, samples.size());
    const int kind = between(0, 4);
    const float level = one_of<float>({0, 1e-41f, 1e-14f, 0.3f, 3, 1e9f, 3e38f, NAN, INFINITY});
    std::normal_distribution<float> noise;
    for (int n = first; n < end; ++n) {
        const std::uint64_t bits = generator();
        if (kind == 0)
            std::memcpy(static_cast<void*>(&samples[n]), &bits, sizeof bits);
        else if (kind == 1)
            samples[n] = level;
        else if (kind == 2)
            samples[n] += level * std::polar(1.f, 0.1f * n);
        else
            samples[n] += level * Sample(noise(generator), noise(generator));
    }
}

void abuse_detectors()
{
    const int size = 1 << between(3, 12);
    const Codebook book(size, between(1, Codebook::chirp_limit(size)));
    std::vector<Sample> bins(size);
    for (int times = between(0, 3); times > 0; --times)
        spoil(bins);
    for (const Rule rule : {Rule::greedy, Rule::optimal, Rule::coherent, Rule::kmax}) {
        IndexSet indices;
        Detector(book, rule).detect(bins.data(), indices.data(), bins[0]);
        check(sort_and_check(indices.data(), book.chirps(), size), "not an index set");
        check(rule == Rule::kmax || book.contains(indices.data()), "not a codeword");
    }
    std::vector<float> ratios(book.bits());
    SoftDetector(book).detect(bins.data(), ratios.data(),
                              one_of<std::optional<Sample>>({{}, bins[0]}));
    for (const float ratio : ratios)
        check(std::isfinite(ratio), "a soft bit is no number");
}

/// A valid frame, often with another frame's header or with random symbols among its own.
Symbols mutated_frame(const TxSettings& settings, const Bytes& payload)
{
    Symbols symbols;
    std::vector<int> header;
    if (settings.phy == Phy::im) {
        symbols = im::encode({settings.sf, im_header(settings, payload.size())}, payload);
        Bytes bits =
            im::pack({between(0, 10), between(1, 8), one_of<int>({0, 3, 1024, 1025, 2047})});
        bits[0] ^= between(0, 3) == 0 ? generator() : 0;
        header = im::header_code(settings.sf).encode(bits);
    } else {
        const lora::Mode mode = lora_mode(settings, settings.sf);
        for (const int shift : lora::encode(mode, lora_header(settings, payload.size()), payload))
            symbols.push_back({shift});
        header = lora::encode(mode, {between(0, 255), between(1, 4), between(0, 1) == 1}, {});
        header.resize(lora::spacers(settings.sf) + lora::first_block_symbols);
    }
    for (std::size_t i = between(0, 1) * header.size(); i < header.size(); ++i)
        symbols[i] = {header[i]};
    for (int count = between(-3, 6); count > 0; --count)
        symbols[generator() % symbols.size()] = {between(0, (1 << settings.sf) - 1)};
    return symbols;
}

std::size_t abuse_receiver()
{
    TxSettings tx;
    tx.phy = one_of<Phy>({Phy::im, Phy::im, Phy::lora});
    tx.sf = one_of<int>({5, 6, 7, 8, 8, between(7, 11)});
    tx.sample_rate = one_of<double>({125e3, 180e3, 250e3, 333e3, 500e3, 1.024e6});
    tx.offset = between(-1, 1) * (tx.sample_rate - tx.bandwidth) / 2;
    tx.code_rate = one_of(code_rates(tx.phy));
    tx.chirps = tx.phy == Phy::im ? between(1, Codebook::chirp_limit(1 << tx.sf)) : 1;
    tx.envelope = one_of<Envelope>({Envelope::linear, Envelope::linear, Envelope::flat});
    tx.preamble = one_of<int>({6, 8, 8, 20});
    RxSettings rx;
    static_cast<LinkSettings&>(rx) = tx;
    rx.sfs = {tx.sf, between(7, 9)};
    rx.any_sync_word = between(0, 1);
    rx.damaged = between(0, 3) == 0;
    rx.thorough = between(0, 3) == 0;
    if (tx.phy == Phy::lora && between(0, 1) == 0)
        rx.phys = {Phy::lora, Phy::im};
    if (between(0, 2) == 0) {
        const double room = (tx.sample_rate - tx.bandwidth) / 2;
        rx.channels = {{tx.offset, tx.bandwidth, rx.sfs},
                       {room * between(-9, 9) / 9, tx.bandwidth / between(1, 2), {between(5, 9)}}};
        rx.threads = between(1, 3);
    }
    rx.detector =
        one_of<std::string>({"greedy", "optimal", "optimal", "optimal", "coherent", "kmax"});

    Waveform waveform(tx, *tx.chirps);
    std::vector<Sample> samples(between(1, 3000));
    const Bytes payload(between(0, 24), generator());
    for (int frame = 0; frame < 3; ++frame) {
        waveform.start(mutated_frame(tx, payload));
        std::vector<Sample> burst(waveform.remaining());
        waveform.read(burst.data(), burst.size());
        const std::size_t start = between(0, 2) ? samples.size() : between(0, samples.size());
        const std::size_t echo = between(0, 40);
        const float gain = one_of<float>({1, 1, 0.1f}), echo_gain = one_of<float>({0, 0, 0.9f});
        samples.resize(std::max(samples.size(), start + burst.size() + echo));
        for (std::size_t n = 0; n < burst.size(); ++n) {
            samples[start + n] += gain * burst[n];
            samples[start + n + echo] += gain * echo_gain * burst[n];
        }
    }
    for (int times = between(-1, 2); times > 0; --times)
        spoil(samples);

    Receiver receiver(rx);
    const int longest_call = one_of<int>({9000, 300'000});
    std::vector<Frame> frames;
    for (std::size_t done = 0, count; done < samples.size(); done += count) {
        count = std::min<std::size_t>(samples.size() - done, between(0, longest_call));
        for (Frame& frame : receiver.feed(&samples[done], count))
            frames.push_back(frame);
    }
    for (Frame& frame : receiver.flush())
        frames.push_back(frame);
    for (const Frame& frame : frames) {
        // A LoRa frame under a stranger's header may pass its short checks.
        check(frame.phy == Phy::lora || frame.damaged || frame.payload == payload,
              "a wrong payload");
        check(std::isfinite(frame.snr_db + frame.rssi_dbfs + frame.cfo_hz + frame.clock_ppm),
              "a measurement is no number");
    }
    return frames.size();
}

} // namespace

int main(int count, char** arguments)
{
    const int rounds = count > 1 ? std::atoi(arguments[1]) : 200;
    const int first = count > 2 ? std::atoi(arguments[2]) : 0;
    std::size_t frames = 0;
    for (int seed = first; seed < first + rounds; ++seed) {
        generator.seed(seed);
        try {
            abuse_detectors();
            frames += abuse_receiver();
        } catch (const std::exception& error) {
            std::printf("seed %d: %s\n", seed, error.what());
            return 1;
        }
    }
    std::printf("%d rounds, %zu of %d frames delivered, no fault\n", rounds, frames, 3 * rounds);
    return frames == 0;
}
