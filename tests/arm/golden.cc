// SPDX-License-Identifier: GPL-3.0-or-later
// Decodes the golden recordings, and frames of its own through noise. Usage: golden FOLDER

#include "dsp/sim/gaussian_noise.h"

#include <gnuradio/fscss/dsp/receiver.h>
#include <gnuradio/fscss/dsp/transmitter.h>

#include <fstream>
#include <iostream>

using namespace gr::fscss::dsp;

namespace
{

std::vector<std::string> payloads_in(const std::vector<Sample>& samples, const RxSettings& settings)
{
    Receiver receiver(settings);
    std::vector<std::string> payloads;
    for (const auto& frames : {receiver.feed(samples.data(), samples.size()), receiver.flush()})
        for (const Frame& frame : frames)
            payloads.emplace_back(frame.payload.begin(), frame.payload.end());
    return payloads;
}

std::vector<std::string> recorded(const std::string& path, int sf)
{
    std::ifstream file(path, std::ios::binary);
    std::vector<Sample> samples;
    for (std::int8_t parts[2]; file.read(reinterpret_cast<char*>(parts), 2);)
        samples.emplace_back(parts[0] / 128.f, parts[1] / 128.f);
    RxSettings settings;
    settings.sample_rate = 250e3;
    settings.sfs = {sf};
    return payloads_in(samples, settings);
}

/// At a rate and offset that need the mixer, the halfbands and the resampler.
bool round_trip(Phy phy, Envelope envelope, const std::vector<Channel>& channels = {})
{
    TxSettings sender;
    sender.phy = phy;
    sender.envelope = envelope;
    sender.sample_rate = 1.2e6;
    sender.offset = 200e3;
    const std::string text = "sent and received on ARM";
    Transmitter transmitter(sender);
    transmitter.start({text.begin(), text.end()});
    std::vector<Sample> samples(transmitter.remaining() + 10'000);
    transmitter.read(&samples[5000], transmitter.remaining());
    GaussianNoise(1).add(samples.data(), samples.size(), 12); // an SNR of −5 dB for `balanced`

    RxSettings listener;
    static_cast<LinkSettings&>(listener) = sender;
    listener.channels = channels;
    return payloads_in(samples, listener) == std::vector{text};
}

} // namespace

int main(int argc, char** argv)
{
    const std::string folder = std::string(argc > 1 ? argv[1] : ".") + '/';
    int failed = 0;
    const auto report = [&](const std::string& name, bool good) {
        std::cout << name << (good ? ": decoded" : ": LOST") << std::endl;
        failed += !good;
    };
    const std::pair<std::string, int> recordings[] = {{"robust", 7},  {"balanced", 7}, {"fast", 7},
                                                      {"uncoded", 7}, {"sf5", 5},      {"sf9", 9}};
    for (const auto& [name, sf] : recordings)
        report(name + ".cs8",
               recorded(folder + name + ".cs8", sf) == std::vector{"gr-fscss format 1, " + name});
    report("interleaved.cs8", recorded(folder + "interleaved.cs8", 7) ==
                                  std::vector<std::string>{"gr-fscss format 2, interleaved"});
    report("file.cs8", recorded(folder + "file.cs8", 7).size() == 3);
    report("IM in noise", round_trip(Phy::im, Envelope::linear));
    report("flat IM in noise", round_trip(Phy::im, Envelope::flat));
    report("LoRa in noise", round_trip(Phy::lora, Envelope::linear));
    report("one of four channels",
           round_trip(Phy::lora, Envelope::linear, {{-400e3}, {-200e3}, {0}, {200e3}}));
    return failed > 0;
}
