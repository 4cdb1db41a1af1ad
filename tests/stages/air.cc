// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"

#include "dsp/sim/gaussian_noise.h"

#include <random>

namespace stages
{

namespace
{

std::mt19937_64 generator; // the standard fixes its output, but not that of its distributions

struct Reseeder : doctest::IReporter {
    explicit Reseeder(const doctest::ContextOptions& options) : seed(options.rand_seed) {}

    void test_case_start(const doctest::TestCaseData&) override { generator.seed(seed); }

    void report_query(const doctest::QueryData&) override {}
    void test_run_start() override {}
    void test_run_end(const doctest::TestRunStats&) override {}
    void test_case_reenter(const doctest::TestCaseData&) override {}
    void test_case_end(const doctest::CurrentTestCaseStats&) override {}
    void test_case_exception(const doctest::TestCaseException&) override {}
    void subcase_start(const doctest::SubcaseSignature&) override {}
    void subcase_end() override {}
    void log_assert(const doctest::AssertData&) override {}
    void log_message(const doctest::MessageData&) override {}
    void test_case_skipped(const doctest::TestCaseData&) override {}

    unsigned seed;
};

REGISTER_LISTENER("reseeder", 1, Reseeder);

constexpr int pulse_reach = 6, pulse_phases = 512;
using PulseTaps = std::array<float, 2 * pulse_reach>;

/// The root-raised-cosine pulse with a roll-off of ¼, by integrating its spectrum.
const PulseTaps& pulse_taps(double fraction)
{
    static const auto bank = [] {
        std::vector<PulseTaps> rows(pulse_phases + 1);
        constexpr int steps = 100;
        constexpr double step = 0.625 / steps;
        for (int phase = 0; phase <= pulse_phases; ++phase)
            for (int tap = 0; tap < 2 * pulse_reach; ++tap)
                for (double f = step / 2; f < 0.625; f += step) {
                    const double time = double(phase) / pulse_phases + pulse_reach - 1 - tap;
                    rows[phase][tap] += 2 * step * std::cos(2 * pi * std::max(0.0, f - 0.375)) *
                                        std::cos(2 * pi * f * time);
                }
        return rows;
    }();
    return bank[int(fraction * pulse_phases + 0.5)];
}

/// A frame's waveform at any time, in chips from its start.
class Baseband
{
public:
    explicit Baseband(const Signal& signal) : size_(signal.size), swept_(signal.phy == Phy::lora)
    {
        for (int n = 0; n < size_; ++n)
            base_.emplace_back(phasor(0.5 * n * n / size_));
        for (int i = 0; i < signal.up_chirps; ++i)
            append_shifted(0, size_, false);
        for (const int shift : signal.sync)
            append_shifted(shift, size_, false);
        for (const int chips : {size_, size_, size_ / 4})
            append_shifted(0, chips, true);
        for (const Symbol& symbol : signal.bins)
            swept_ ? append_shifted((symbol[0] + size_ / 2) % size_, size_, false) : append(symbol);
        length_ = chips_.size();
        chips_.insert(chips_.begin(), 2 * pulse_reach, 0);
        chips_.insert(chips_.end(), 2 * pulse_reach, 0);
    }

    int length() const { return length_; }

    Sample at(double time) const
    {
        const int chip = std::floor(time);
        if (swept_)
            return chip < 0 || chip >= length_ ? 0 : sweep(chip, time - chip);
        if (chip < -pulse_reach || chip >= length_ + pulse_reach)
            return 0;
        const PulseTaps& taps = pulse_taps(time - chip);
        Sample sum = 0;
        for (int tap = 0; tap < 2 * pulse_reach; ++tap)
            sum += chips_[chip + pulse_reach + 1 + tap] * taps[tap];
        return sum;
    }

private:
    struct Sweep {
        float frequency, rate; ///< cycles a chip at the chip, and what a chip adds to that
    };

    Sample sweep(int chip, double since) const
    {
        const auto [frequency, rate] = sweeps_[chip];
        return chips_[chip + 2 * pulse_reach] *
               std::polar<float>(1, 2 * pi * since * (frequency + rate * since / 2));
    }

    void append_shifted(int shift, int chips, bool down)
    {
        const int bin = (shift + size_ / 2) % size_;
        const float sign = down ? -1 : 1;
        for (int n = 0; n < chips; ++n) {
            const Sample chip = base_[(n + bin) & (size_ - 1)] * std::conj(base_[bin]);
            chips_.push_back(down ? std::conj(chip) : chip);
            if (swept_)
                sweeps_.push_back(
                    {sign * (float((n + shift) % size_) / size_ - 0.5f), sign / size_});
        }
    }

    void append(const Symbol& symbol)
    {
        const float scale = 1 / std::sqrt(symbol.size());
        for (int n = 0; n < size_; ++n) {
            Sample& chip = chips_.emplace_back();
            for (const int bin : symbol)
                chip += base_[(n + bin) & (size_ - 1)] * scale;
        }
    }

    int size_, length_;
    bool swept_;
    Samples base_, chips_;
    std::vector<Sweep> sweeps_;
};

} // namespace

double uniform(double from, double to)
{
    return from + (to - from) * (generator() >> 11) * 0x1p-53;
}

double gaussian()
{
    return complex_gaussian(2).real();
}

Complex complex_gaussian(double power)
{
    const double radius = std::sqrt(-power * std::log1p(-uniform(0, 1)));
    return radius * phasor(uniform(0, 1));
}

Samples noise(std::size_t count, double power)
{
    Samples samples(count);
    GaussianNoise(generator()).add(samples.data(), count, power);
    return samples;
}

Complex phasor(double cycles)
{
    return std::polar(1.0, 2 * pi * cycles);
}

double db(double power_ratio)
{
    return 10 * std::log10(power_ratio);
}

double from_db(double decibels)
{
    return std::pow(10, decibels / 10);
}

double mean_power(const Samples& samples, std::size_t from, std::size_t to)
{
    double sum = 0;
    for (std::size_t n = from; n < to; ++n)
        sum += std::norm(samples.at(n));
    return sum / (to - from);
}

void add_tone(Samples& samples, double frequency, double power, std::size_t from, std::size_t to)
{
    const Complex step = phasor(frequency);
    Complex value = std::sqrt(power) * phasor(frequency * from);
    for (std::size_t n = from; n < std::min(to, samples.size()); ++n, value *= step)
        samples[n] += Sample(value);
}

void add_fsk(Samples& samples, double centre, double deviation, int bit, double power,
             std::size_t from, std::size_t to)
{
    Complex value = std::sqrt(power), step;
    for (std::size_t n = from; n < to; ++n, value *= step) {
        if ((n - from) % bit == 0)
            step = phasor(centre + (generator() % 2 ? deviation : -deviation));
        samples.at(n) += Sample(value);
    }
}

Complex tone_in(const Samples& samples, double frequency, std::size_t from, std::size_t to)
{
    const Complex step = phasor(-frequency), window_step = phasor(1.0 / (to - from));
    Complex sum = 0, mixer = phasor(-frequency * from), window = 1;
    for (std::size_t n = from; n < to; ++n, mixer *= step, window *= window_step)
        sum += Complex(samples.at(n)) * mixer * (1 - window.real());
    return sum / double(to - from);
}

PathGain fixed(Complex gain)
{
    return [gain](double) { return gain; };
}

PathGain rayleigh(double doppler, double power)
{
    constexpr int count = 16;
    std::vector<std::pair<double, Complex>> rays;
    const double first_angle = uniform(0, 1);
    for (int i = 0; i < count; ++i)
        rays.emplace_back(doppler * std::cos(pi * (i + first_angle) / count),
                          std::sqrt(power / count) * phasor(uniform(0, 1)));
    return [rays](double time) {
        Complex sum = 0;
        for (const auto& [shift, gain] : rays)
            sum += gain * Complex(std::polar<float>(1, 2 * pi * shift * time));
        return sum;
    };
}

Signal::Signal(int sf, int symbols, int chirps)
    : sf(sf), size(1 << sf), sync(sync_shifts({}, sf)), bins(symbols), end{uniform(24, 25) * size}
{
    set_cfo(uniform(-0.15, 0.15) * size);
    end.phase = uniform(-pi, pi);
    const int letters = size / chirps;
    for (Symbol& symbol : bins)
        for (int chirp = 0; chirp < chirps; ++chirp)
            symbol.push_back(chirp * letters + generator() % letters);
}

void Signal::set_drift(double hertz_a_second)
{
    end.drift = 2 * pi * hertz_a_second * symbol_time() * symbol_time();
}

Preamble Signal::preamble(double snr) const
{
    Preamble preamble{sf, end, up_chirps, sync};
    preamble.level = {double(size) * size, size / snr * size};
    return preamble;
}

FrameLayout Signal::layout() const
{
    return {phy, 0, int(bins.size()), int(bins[0].size())};
}

void Signal::add_to(Samples& samples) const
{
    const Baseband baseband(*this);
    const double lead = (up_chirps + 4.25) * size, chip = 1 + end.sfo;
    const int piece = size / 4; // samples, over which the gain and the phase are straight lines
    for (const Path& path : paths) {
        const auto since_end = [&](int sample) { return sample / 2.0 - end.start; };
        const auto time_of = [&](int sample) { return since_end(sample) / chip / size; };
        const auto phase_at = [&](int sample) {
            const double time = time_of(sample);
            return end.phase + end.frequency * since_end(sample) +
                   end.drift * time * (time - 1) / 2;
        };
        const double start = end.start - lead * chip + path.delay;
        const int first = std::max(0.0, 2 * (start - pulse_reach));
        const int last =
            std::min<double>(samples.size(), 2 * (start + baseband.length() * chip + pulse_reach));
        Sample gain(path.gain(time_of(first)));
        for (int from = first; from < last; from += piece) {
            const Sample slope = (Sample(path.gain(time_of(from + piece))) - gain) / float(piece);
            const Complex step = std::polar(1.0, (phase_at(from + piece) - phase_at(from)) / piece);
            Complex carrier = std::polar(1.0, phase_at(from));
            for (int n = from; n < std::min(last, from + piece);
                 ++n, carrier *= step, gain += slope)
                samples[n] += baseband.at((n / 2.0 - start) / chip) * gain * Sample(carrier);
        }
    }
}

Samples Signal::background(double snr) const
{
    return noise(2 * at(bins.size() + 12).start, 2 * size / snr);
}

Samples Signal::in_noise(double snr) const
{
    Samples samples = background(snr);
    add_to(samples);
    return samples;
}

double Signal::error_rate(const SoftMetrics& metrics) const
{
    Average errors;
    int row = 0;
    for (const Symbol& symbol : bins)
        for (const int bin : symbol)
            errors.add(metrics.peak(row++).bin != bin);
    return errors.mean();
}

Received::Received(const Samples& samples, int sf) : sampler(history, sf)
{
    history.append(samples.data(), samples.size());
}

double coherent_error_rate(int size, double snr)
{
    constexpr double step = 0.25;
    double sum = 0;
    for (double x = -6; x <= 6; x += step) {
        const double beaten = std::erfc(x / std::sqrt(2) + std::sqrt(snr)) / 2;
        sum += std::exp(-x * x / 2) * (1 - std::pow(1 - beaten, size - 1));
    }
    return sum * step / std::sqrt(2 * pi);
}

double detection_probability(double snr, double threshold)
{
    // A non-central chi-square is a Poisson mixture of central ones.
    double sum = 0, weight = std::exp(-snr), term = std::exp(-threshold), tail = term;
    for (int k = 1; k < 200; ++k) {
        sum += weight * tail;
        weight *= snr / k;
        tail += term *= threshold / k;
    }
    return sum;
}

} // namespace stages
