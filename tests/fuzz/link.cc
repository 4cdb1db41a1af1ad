// SPDX-License-Identifier: GPL-3.0-or-later
// Seeded abuse of the kernels, to run under AddressSanitizer and UBSan: random and absurd samples,
// and frames that are mutated, interrupted, echo and collide. A receiver hears them on one channel
// or two, and so does the scan.
// Usage: fuzz_link [ROUNDS [FIRST_SEED]]

#include "dsp/link/resolved_settings.h"
#include "dsp/scan/blind_search.h"
#include "dsp/scan/preamble_meter.h"
#include "dsp/scan/waterfall.h"
#include "dsp/waveform/waveform.h"

#include <gnuradio/fscss/dsp/detector.h>
#include <gnuradio/fscss/dsp/front_end.h>
#include <gnuradio/fscss/dsp/receiver.h>
#include <gnuradio/fscss/dsp/soft_detector.h>

#include <algorithm>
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
        Bytes bits = im::pack({between(0, 10), between(1, 8), one_of<int>({0, 3, 1024, 1025, 2047}),
                               between(0, 1) == 1});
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

/// From some place on: a gap, a loud burst, lost or repeated samples, or a jump of the carrier.
void interrupt(std::vector<Sample>& burst, int symbol_samples)
{
    const int first = between(0, burst.size() - 1);
    const int longest = one_of<int>({8, symbol_samples, 6 * symbol_samples});
    const int count = std::min<int>(between(1, longest), burst.size() - 1 - first);
    const auto begin = burst.begin() + first, end = begin + count;
    std::normal_distribution<float> normal;
    switch (between(0, 4)) {
    case 0:
        std::fill(begin, end, 0);
        break;
    case 1:
        std::generate(begin, end, [&] {
            return 10.f * Sample{normal(generator), normal(generator)};
        });
        break;
    case 2:
        burst.erase(begin, end);
        break;
    case 3: {
        const std::vector<Sample> repeated(begin, end);
        burst.insert(end, repeated.begin(), repeated.end());
        break;
    }
    default:
        const float phase = between(0, 6), bins = one_of<float>({0, 0.4f, -1, 3, -20});
        for (std::size_t n = first; n < burst.size(); ++n)
            burst[n] *= std::polar<float>(1, phase + 2 * pi * bins * (n - first) / symbol_samples);
    }
}

TxSettings some_link()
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
    tx.interleave = tx.phy == Phy::im && between(0, 1);
    tx.invert_chirps = between(0, 5) == 0;
    return tx;
}

/// Three frames with this payload, and what befalls them.
std::vector<Sample> abused_frames(const TxSettings& tx, const Bytes& payload)
{
    Waveform waveform(tx, *tx.chirps);
    std::vector<Sample> samples(between(1, 3000));
    for (int frame = 0; frame < 3; ++frame) {
        waveform.start(mutated_frame(tx, payload));
        std::vector<Sample> burst(waveform.remaining());
        waveform.read(burst.data(), burst.size());
        for (int times = between(-1, 2); times > 0; --times)
            interrupt(burst, (1 << tx.sf) * tx.sample_rate / tx.bandwidth);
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
    return samples;
}

/// Call `feed(first, count)` with all the samples, in pieces of random sizes.
template <class Feed>
void in_pieces(const std::vector<Sample>& samples, Feed feed)
{
    const int longest_call = one_of<int>({9000, 300'000});
    for (std::size_t done = 0, count; done < samples.size(); done += count) {
        count = std::min<std::size_t>(samples.size() - done, between(0, longest_call));
        feed(&samples[done], count);
    }
}

template <class Item>
void append(std::vector<Item>& all, const std::vector<Item>& more)
{
    all.insert(all.end(), more.begin(), more.end());
}

/// Returns the frames that were delivered.
std::vector<Frame> abuse_receiver(const TxSettings& tx, const Bytes& payload,
                                  const std::vector<Sample>& samples)
{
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
    rx.detector = one_of<std::string>({"greedy", "auto", "auto", "optimal", "coherent", "kmax"});

    Receiver receiver(rx);
    std::vector<Frame> frames;
    in_pieces(samples, [&](const Sample* first, std::size_t count) {
        append(frames,
               count % 2 ? receiver.feed(first, count) : receiver.feed_lazily(first, count));
    });
    append(frames, receiver.flush());
    for (const Frame& frame : frames) {
        // A LoRa frame under a stranger's header may pass its short checks.
        check(frame.phy == Phy::lora || frame.damaged || frame.payload == payload,
              "a wrong payload");
        check(std::isfinite(frame.snr_db + frame.rssi_dbfs + frame.cfo_hz + frame.clock_ppm),
              "a measurement is no number");
    }
    return frames;
}

/// Returns the number of detections.
std::size_t abuse_search(const TxSettings& tx, const std::vector<Sample>& samples)
{
    // The second shares the first's filter bank, or has one of its own.
    const double other = tx.bandwidth * one_of<double>({0.998, 0.5, 1. / 3, 1. / 16});
    scan::BlindSearch search(tx.sample_rate, {tx.bandwidth, other}, {tx.sf, between(5, 12)},
                             between(1, 3));
    std::vector<scan::Detection> detections;
    in_pieces(samples, [&](const Sample* first, std::size_t count) {
        append(detections, search.feed(first, count));
    });
    append(detections, search.flush());
    for (const scan::Detection& detection : detections)
        check(std::isfinite(detection.time + detection.offset), "a detection has no place");
    return detections.size();
}

/// Returns the number of preambles that were measured.
std::size_t abuse_meter(const TxSettings& tx, const std::vector<Sample>& samples)
{
    FrontEnd front_end(tx);
    std::vector<Sample> channel;
    front_end.feed(samples.data(), samples.size(), channel);
    front_end.flush(channel);
    // The scan cuts out a stretch, which may begin and end anywhere.
    const int end = one_of<int>({int(channel.size()), between(0, channel.size())});
    const int first = one_of<int>({0, between(0, end)});
    const auto preambles =
        scan::measure_preambles(channel.data() + first, end - first, tx.bandwidth, tx.sf);
    for (const scan::MeasuredPreamble& each : preambles)
        check(std::isfinite(each.start + each.end + each.frequency + each.snr_db + each.rssi_dbfs),
              "a preamble's measurement is no number");
    return preambles.size();
}

void abuse_waterfall(const std::vector<Sample>& samples)
{
    scan::Waterfall waterfall(1 << between(6, 10));
    in_pieces(samples,
              [&](const Sample* first, std::size_t count) { waterfall.feed(first, count); });
    for (const float power : waterfall.powers())
        check(std::isfinite(power), "a power is no number");
}

} // namespace

int main(int count, char** arguments)
{
    const int rounds = count > 1 ? std::atoi(arguments[1]) : 200;
    const int first = count > 2 ? std::atoi(arguments[2]) : 0;
    std::size_t frames = 0, interleaved = 0, detections = 0, preambles = 0;
    for (int seed = first; seed < first + rounds; ++seed) {
        generator.seed(seed);
        try {
            abuse_detectors();
            const TxSettings tx = some_link();
            const Bytes payload(between(0, 24), generator());
            const std::vector<Sample> samples = abused_frames(tx, payload);
            for (const Frame& frame : abuse_receiver(tx, payload, samples)) {
                ++frames;
                interleaved += frame.interleaved;
            }
            detections += abuse_search(tx, samples);
            preambles += abuse_meter(tx, samples);
            abuse_waterfall(samples);
        } catch (const std::exception& error) {
            std::printf("seed %d: %s\n", seed, error.what());
            return 1;
        }
    }
    std::printf("%d rounds, %zu of %d frames delivered (%zu interleaved), %zu detections, "
                "%zu preambles measured, no fault\n",
                rounds, frames, 3 * rounds, interleaved, detections, preambles);
    // A long run in which some part found nothing has not tried that part.
    return rounds >= 100 && !(interleaved && detections && preambles);
}
