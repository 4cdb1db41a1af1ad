// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Signals with known parameters, made from their formulas and not by the transmitter, and the
// theory to hold a stage against. SNRs are Es/N0 as a ratio, for a path with a gain of 1.

#include "dsp/channel/frame_layout.h"
#include "dsp/channel/soft_metrics.h"
#include "dsp/channel/symbol_sampler.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <functional>

namespace stages
{

using namespace gr::fscss::dsp;
using Complex = std::complex<double>;
using Samples = std::vector<Sample>;

inline constexpr double bandwidth = 125e3; ///< Hz

// Each test case starts from the same seed, so it draws the same alone as among the others.
double uniform(double from, double to);
double gaussian();
Complex complex_gaussian(double power = 1);
Samples noise(std::size_t count, double power = 1);

/// exp(j2π · cycles)
Complex phasor(double cycles);

double db(double power_ratio);
double from_db(double decibels);
double mean_power(const Samples& samples, std::size_t from, std::size_t to);

/// Add a tone between two samples. Its frequency is in cycles a sample.
void add_tone(Samples& samples, double frequency, double power, std::size_t from = 0,
              std::size_t to = SIZE_MAX);

/// The same for binary FSK with a continuous phase. `bit` is in samples.
void add_fsk(Samples& samples, double centre, double deviation, int bit, double power,
             std::size_t from, std::size_t to);

/// The complex amplitude of that frequency between two samples, through a Hann window.
Complex tone_in(const Samples& samples, double frequency, std::size_t from, std::size_t to);

/// Of a rate, or of errors.
class Average
{
public:
    void add(double value) { sum_ += value, squares_ += value * value, ++count_; }
    double mean() const { return sum_ / count_; }
    double mean_square() const { return squares_ / count_; }
    double rms() const { return std::sqrt(mean_square()); }

private:
    double sum_ = 0, squares_ = 0, count_ = 0;
};

/// By the time in symbols from the end of the preamble.
using PathGain = std::function<Complex(double time)>;

PathGain fixed(Complex gain);

/// Rayleigh fading with Jakes' spectrum. `doppler` is in cycles a symbol.
PathGain rayleigh(double doppler, double power = 1);

struct Path {
    double delay; ///< chips
    PathGain gain;
};

/// A frame on its way to a channel at two samples a chip.
struct Signal {
    /// Random symbols of so many chirps, at a random time, phase and carrier offset.
    Signal(int sf, int symbols, int chirps = 1);

    int sf, size;
    Phy phy = Phy::im; ///< IM has a pulse a chip, and LoRa an exact sweep
    int up_chirps = 8;
    SyncShifts sync;
    Symbols bins;
    SyncState end; ///< of the first symbol after the preamble
    std::vector<Path> paths = {{0, fixed(1)}};

    double symbol_time() const { return size / bandwidth; }
    void set_cfo(double in_bins) { end.frequency = 2 * pi * in_bins / size; }
    void set_drift(double hertz_a_second);
    SyncState at(double time) const { return end.after(time, size); }
    Preamble preamble(double snr) const;
    FrameLayout layout() const;

    void add_to(Samples& samples) const;

    /// Noise for this Es/N0, from sample 0 until well after the frame.
    Samples background(double snr) const;
    Samples in_noise(double snr) const;

    /// The share of the chirps that these metrics have wrong.
    double error_rate(const SoftMetrics& metrics) const;
};

/// Samples, ready for the stages that read a history.
struct Received {
    Received(const Samples& samples, int sf);

    History history;
    SymbolSampler sampler;
};

/// The symbol error rate of coherent detection among `size` orthogonal signals.
double coherent_error_rate(int size, double snr);

/// Marcum's Q: how often a tone of this SNR, in noise of power 1, exceeds a power.
double detection_probability(double snr, double threshold);

} // namespace stages
