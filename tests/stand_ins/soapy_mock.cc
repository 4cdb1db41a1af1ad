// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR device, driver=mock, that gr-soapy opens directly and gr-uhd through uhd-soapysdr.
// Like a USRP it has only whole fractions of its clock as sample rates.
//
// FSCSS_AIR names the cf32 file that it sends to or receives from. Settings and the ends of bursts
// are logged to that name with ".log" added. FSCSS_FAULT may be "overflow N", which drops samples
// after N of them, or "unplug N", which stops the stream there. FSCSS_HEARD names another file to
// receive from. FSCSS_MODEL gives it the gain stages, rates, filters and habits of another driver,
// and FSCSS_TIME its clock's seconds at the first sample.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <atomic>
#include <cmath>
#include <complex>
#include <fstream>
#include <map>
#include <sstream>
#include <thread>

// Most arguments mean nothing to a device with one channel.
#pragma GCC diagnostic ignored "-Wunused-parameter"

namespace
{

using namespace SoapySDR;
using Names = std::vector<std::string>;
using Sample = std::complex<float>;

constexpr double clock_rate = 61.44e6;
constexpr long dropped_samples = 3000;

struct Model {
    std::map<std::string, Range> gains;
    RangeList rates;
    RangeList filters;
};

const std::map<std::string, Model> models = {
    {"", {{{"PGA", {0, 60}}}, {{200e3, 30.72e6}}, {{200e3, 56e6}}}},
    {"airspy", {{{"LNA", {0, 15}}, {"MIX", {0, 15}}, {"VGA", {0, 15}}}, {{2.5e6, 2.5e6}}, {}}},
    {"bladerf",
     {{{"full", {0, 60}}},
      {{520834, 15.36e6, 3.84e6}, {15.36e6, 30.72e6, 7.68e6}},
      {{200e3, 56e6, 1}}}},
    {"lime", {{{"PAD", {0, 52}}, {"IAMP", {-12, 12}}}, {{100e3, 30.72e6}}, {{5e6, 40e6}}}},
    {"stepped", {{{"PGA", {0, 60}}}, {{0.96e6, 30.72e6, 0.96e6}}, {}}},
    {"rtlsdr", {{{"TUNER", {0, 49.6}}}, {{225001, 300e3}, {900001, 3.2e6}}, {{0, 8e6}}}},
    {"sdrplay",
     {{{"IFGR", {20, 59}}, {"RFGR", {0, 9}}},
      {{1e6, 1e6}, {2e6, 10.66e6}},
      {{200e3, 200e3}, {300e3, 300e3}, {600e3, 600e3}, {1536e3, 1536e3}, {5e6, 5e6}}}},
};

std::string variable(const char* name, const std::string& otherwise = "")
{
    return std::getenv(name) ? std::getenv(name) : otherwise;
}

class Mock : public Device
{
public:
    Mock() : path_(std::getenv("FSCSS_AIR")), log_(path_ + ".log", std::ios::app)
    {
        if (const char* fault = std::getenv("FSCSS_FAULT"))
            std::istringstream(fault) >> fault_ >> fault_at_;
    }

    std::string getDriverKey() const override { return "mock"; }
    std::string getHardwareKey() const override { return "mock"; }
    size_t getNumChannels(int) const override { return 1; }
    double getMasterClockRate() const override { return clock_rate; }
    Names getStreamFormats(int, size_t) const override { return {"CF32"}; }

    Names listAntennas(int, size_t) const override { return {"A", "B"}; }
    void setAntenna(int, size_t, const std::string& name) override
    {
        note("antenna", antenna_ = name);
    }
    std::string getAntenna(int, size_t) const override { return antenna_; }

    bool hasHardwareTime(const std::string&) const override { return std::getenv("FSCSS_TIME"); }

    Names listGains(int, size_t) const override
    {
        Names names;
        for (const auto& [name, range] : model_.gains)
            names.push_back(name);
        return names;
    }
    Range getGainRange(int, size_t, const std::string& name) const override
    {
        return model_.gains.at(name);
    }
    void setGain(int direction, size_t, const std::string& name, double gain) override
    {
        note(name == "PGA" ? "gain" : name.c_str(), gains_[direction][name] = gain);
    }
    double getGain(int direction, size_t, const std::string& name) const override
    {
        return gains_[direction][name];
    }

    RangeList getBandwidthRange(int, size_t) const override { return model_.filters; }
    void setBandwidth(int, size_t, double width) override { note("filter", filter_ = width); }
    double getBandwidth(int, size_t) const override { return filter_; }

    Names listFrequencies(int, size_t) const override { return {"RF"}; }
    RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return {{50e6, 6e9}};
    }
    void setFrequency(int, size_t, const std::string&, double hz, const Kwargs&) override
    {
        note("freq", frequency_ = std::round(hz / 1e3) * 1e3);
    }
    double getFrequency(int, size_t, const std::string&) const override { return frequency_; }

    RangeList getSampleRateRange(int, size_t) const override { return model_.rates; }
    void setSampleRate(int, size_t, double rate) override
    {
        if (name_ == "stepped" && std::fmod(rate, model_.rates[0].step()) > 1)
            throw std::runtime_error("the rate is off its steps");
        note("rate", rate_ = clock_rate / std::round(clock_rate / rate));
    }
    double getSampleRate(int, size_t) const override { return rate_; }

    ArgInfoList getStreamArgsInfo(int, size_t) const override
    {
        ArgInfo skip;
        skip.key = "skipCal";
        return name_ == "lime" ? ArgInfoList{skip} : ArgInfoList{};
    }
    Stream* setupStream(int direction, const std::string&, const std::vector<size_t>&,
                        const Kwargs& args) override
    {
        if (name_ == "lime" && !(args.count("skipCal") && args.at("skipCal") == "true"))
            note("calibrated", written_);
        if (direction == SOAPY_SDR_TX && !sent_.is_open())
            sent_.open(path_, std::ios::binary);
        if (direction == SOAPY_SDR_RX && !heard_.is_open())
            heard_.open(variable("FSCSS_HEARD", path_), std::ios::binary);
        return reinterpret_cast<Stream*>(&active_[direction]);
    }
    void closeStream(Stream*) override {}
    int activateStream(Stream* stream, int, long long, size_t) override
    {
        return set(stream, true);
    }
    int deactivateStream(Stream* stream, int, long long) override { return set(stream, false); }
    size_t getStreamMTU(Stream*) const override { return 4096; }

    int readStream(Stream*, void* const* buffers, size_t count, int& flags, long long& time,
                   long timeout) override
    {
        if (!active_[SOAPY_SDR_RX] || at_fault("unplug", received_))
            return wait(timeout);
        if (at_fault("overflow", received_)) {
            fault_.clear();
            heard_.ignore(dropped_samples * sizeof(Sample));
            received_ += dropped_samples;
            return SOAPY_SDR_OVERFLOW;
        }
        count = std::min(count, getStreamMTU(nullptr));
        std::fill_n(static_cast<Sample*>(buffers[0]), count, 0);
        if (!heard_.read(static_cast<char*>(buffers[0]), count * sizeof(Sample))) {
            heard_.clear(); // the file may grow
            wait(1e6 * count / rate_);
        }
        flags = SOAPY_SDR_HAS_TIME;
        time = start_time_ + std::llround(1e9 * received_ / rate_);
        received_ += count;
        return count;
    }

    int writeStream(Stream*, const void* const* buffers, size_t count, int& flags, long long,
                    long timeout) override
    {
        if (at_fault("unplug", written_))
            return wait(timeout);
        sent_.write(static_cast<const char*>(buffers[0]), count * sizeof(Sample)).flush();
        written_ += count;
        if (flags & SOAPY_SDR_END_BURST)
            note("end_of_burst", written_);
        return count;
    }

    int readStreamStatus(Stream*, size_t&, int&, long long&, long timeout) override
    {
        return wait(timeout);
    }

private:
    static int wait(long microseconds)
    {
        std::this_thread::sleep_for(std::chrono::microseconds(microseconds));
        return SOAPY_SDR_TIMEOUT;
    }

    int set(Stream* stream, bool active)
    {
        auto* flag = reinterpret_cast<std::atomic<bool>*>(stream);
        if (flag->exchange(active) != active && flag == &active_[SOAPY_SDR_TX])
            note(active ? "start_tx" : "stop_tx", written_);
        return 0;
    }

    bool at_fault(const char* kind, long at) const { return fault_ == kind && at >= fault_at_; }

    template <class Value>
    void note(const char* name, const Value& value)
    {
        log_ << std::fixed << name << ' ' << value << std::endl;
    }

    std::string path_, antenna_ = "A", fault_;
    std::ofstream log_;
    std::ifstream heard_;
    std::ofstream sent_;
    const std::string name_ = variable("FSCSS_MODEL");
    const Model& model_ = models.at(name_);
    const long long start_time_ = std::stoll(variable("FSCSS_TIME", "0")) * 1000000000; // ns
    mutable std::map<std::string, double> gains_[2];
    double frequency_ = 1e9, rate_ = 1e6, filter_ = 200e3;
    long received_ = 0, written_ = 0, fault_at_ = 0;
    std::atomic<bool> active_[2] = {false, false};
};

KwargsList find(const Kwargs& args)
{
    const bool asked_for = args.count("driver") && args.at("driver") == "mock";
    return asked_for && std::getenv("FSCSS_AIR") ? KwargsList{{{"driver", "mock"}}} : KwargsList{};
}

const Registry registry(
    "mock", find, [](const Kwargs&) -> Device* { return new Mock; }, SOAPY_SDR_ABI_VERSION);

} // namespace
