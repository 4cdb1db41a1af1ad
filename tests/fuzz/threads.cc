// SPDX-License-Identifier: GPL-3.0-or-later
// All that the receiver's threads share, to run under ThreadSanitizer: the pipeline with each kind
// of bank, receivers side by side, and settings that change while samples are fed.

#include "blocks/live_receiver.h"

#include <gnuradio/fscss/dsp/transmitter.h>

#include <atomic>
#include <cstdio>
#include <random>
#include <thread>

using namespace gr::fscss::dsp;

namespace
{

constexpr double sample_rate = 1e6;
constexpr int frames_a_channel = 4;

/// Frames in pairs that overlap, so that the RAKE and the canceller run too.
std::vector<Sample> air(const std::vector<Channel>& channels)
{
    std::mt19937 generator;
    std::normal_distribution<float> noise(0, 0.05);
    std::vector<Sample> samples(300'000);
    for (Sample& sample : samples)
        sample = {noise(generator), noise(generator)};
    std::uint8_t number = 0;
    for (const Channel& channel : channels)
        for (int frame = 0; frame < frames_a_channel; ++frame) {
            TxSettings settings;
            settings.phy = frame < 2 ? Phy::im : Phy::lora;
            settings.sample_rate = sample_rate;
            settings.bandwidth = channel.bandwidth;
            settings.offset = channel.offset + 3e3 * frame;
            settings.amplitude = frame % 2 ? 0.1 : 0.3;
            Transmitter transmitter(settings);
            transmitter.start(Bytes(8, ++number));
            std::vector<Sample> burst(samples.size());
            burst.resize(transmitter.read(burst.data(), burst.size()));
            Sample* place = &samples[frame / 2 * 140'000 + frame % 2 * 9'100 + 777 * number];
            for (const Sample sample : burst)
                *place++ += sample;
        }
    return samples;
}

RxSettings hearing(const std::vector<Channel>& channels, int threads)
{
    RxSettings settings;
    settings.sample_rate = sample_rate;
    settings.channels = channels;
    settings.phys = {Phy::im, Phy::lora};
    settings.threads = threads;
    settings.effort = "auto";
    return settings;
}

template <class AnyReceiver>
std::vector<Bytes> payloads(AnyReceiver& receiver, const std::vector<Sample>& samples,
                            std::size_t chunk)
{
    std::vector<Bytes> heard;
    const auto keep = [&](const std::vector<Frame>& frames) {
        for (const Frame& frame : frames)
            heard.push_back(frame.payload);
    };
    for (std::size_t done = 0; done < samples.size(); done += chunk) {
        receiver.set_lag(0);
        keep(receiver.feed(&samples[done], std::min(chunk, samples.size() - done)));
    }
    keep(receiver.flush());
    return heard;
}

/// The receivers are made at the same time, and so are the tables that they share.
bool side_by_side(const std::vector<Channel>& channels)
{
    const std::vector<Sample> samples = air(channels);
    std::vector<Bytes> heard[3];
    std::vector<std::thread> callers;
    for (int i = 0; i < 3; ++i)
        callers.emplace_back([&, i] {
            Receiver receiver(hearing(channels, 1 + 2 * i));
            heard[i] = payloads(receiver, samples, i == 1 ? 20'011 : samples.size());
        });
    for (std::thread& caller : callers)
        caller.join();
    return heard[0].size() == frames_a_channel * channels.size() && heard[1] == heard[0] &&
           heard[2] == heard[0];
}

bool retuned_meanwhile(const std::vector<Channel>& channels)
{
    const std::vector<Sample> samples = air(channels);
    RxSettings settings = hearing(channels, 2);
    gr::fscss::LiveReceiver receiver(settings);
    std::atomic<bool> done = false;
    std::thread slider([&] {
        for (int turn = 0; !done; ++turn) {
            for (Channel& channel : settings.channels) // slightly, and now and then by much
                channel.offset += (turn % 2 ? -1 : 1) * (turn % 16 < 2 ? 4000 : 50);
            receiver.change(settings);
            receiver.stats();
            std::this_thread::sleep_for(std::chrono::milliseconds(20));
        }
    });
    const std::size_t heard = payloads(receiver, samples, 4096).size();
    done = true;
    slider.join();
    return heard > 0 && heard == receiver.stats().frames;
}

} // namespace

/// GNU Radio's ControlPort starts a pool of threads when it is loaded, and is careless at the exit.
extern "C" __attribute__((visibility("default"))) const char* __tsan_default_suppressions()
{
    return "race:libthrift";
}

int main()
{
    const std::vector<Channel> shared = {{-3e5, 125e3, {7, 8}}, {0}, {2e5}, {4e5}};
    const std::vector<Channel> mixed = {{-3e5}, {-1e5}, {2.5e5, 250e3}};
    const std::pair<const char*, bool> results[] = {
        {"one channeliser", side_by_side(shared)},
        {"two bandwidths", side_by_side(mixed)},
        {"live settings", retuned_meanwhile({{-2e5}, {2e5}})}};
    int failed = 0;
    for (const auto& [name, passed] : results) {
        std::printf("%s: %s\n", name, passed ? "passed" : "FAILED");
        failed += !passed;
    }
    return failed;
}
