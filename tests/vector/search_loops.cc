// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector/search_loops.h"

#include "checks.h"
#include "dsp/vector/fixed_point_fft.h"

#include <gnuradio/fscss/dsp/chirp.h>

#include <algorithm>

namespace checks
{

namespace
{

namespace loops = search_loops;

using Plane = std::vector<std::int16_t>;

constexpr int beyond = 3; ///< bins read at each end

void coarse_low_pass(int count)
{
    const auto all = random_samples(count + 2 * loops::coarse_reach);
    const auto taps = random_floats(3);
    const Sample* in = &all[loops::coarse_reach];
    volk::vector<Sample> out(count);
    loops::coarse_low_pass(in, taps.data(), count, out.data());
    for (int n = 0; n < count; ++n) {
        Exact sum = in[n] / 2.f;
        for (int k = 0; k < 3; ++k)
            sum += taps[k] * (in[n - 2 * k - 1] + in[n + 2 * k + 1]);
        expect("coarse_low_pass", out[n], sum);
    }
}

/// Against the DFT's own sum, at the first bins and at others all over.
void dechirp_both_timings(const volk::vector<Sample>& samples, int sf)
{
    const int size = 1 << sf;
    const std::vector<Sample> chirp = base_chirp(size);
    std::vector<Exact> roots;
    double power = 0, error = 0, count = 0;
    for (int n = 0; n < size; ++n) {
        roots.push_back(std::polar(1.0, -2 * pi * n / size));
        power += (std::norm(samples[2 * n]) + std::norm(samples[2 * n + 1])) / (2 * size);
    }
    Plane re(2 * size), im(2 * size);
    loops::dechirp_both_timings(samples.data(), sf, power, re.data(), im.data());
    const auto limited = [](double part) { return std::clamp<double>(part, INT16_MIN, INT16_MAX); };
    for (int i = 0; i < 2 * size; i += i < 64 ? 1 : 1 + size / 64 * 2) {
        Exact sum = 0;
        for (int n = 0; n < size; ++n)
            sum += Exact(samples[2 * n + i % 2] * std::conj(chirp[n])) * roots[n * (i / 2) % size];
        sum *= loops::unit / std::sqrt(size * power);
        const Exact found(re[i], im[i]), wanted(limited(sum.real()), limited(sum.imag()));
        expect("dechirp_both_timings", found, wanted, 0.06 * loops::unit + std::abs(sum) / 500);
        error += std::norm((found - wanted) / (loops::unit + std::abs(sum) / 20));
        ++count;
    }
    expect("dechirp_both_timings", error / count, 0, std::pow(10, -3.5));
}

/// Noise at any level, and all the energy in one bin or one sample, which could overflow.
void dechirp_both_timings(int sf)
{
    const int size = 1 << sf;
    const std::vector<Sample> chirp = base_chirp(size);
    for (const float level : {1e-12f, 1.f, 1e9f}) {
        auto noise = random_samples(2 * size);
        for (Sample& sample : noise)
            sample *= level;
        dechirp_both_timings(noise, sf);
    }
    volk::vector<Sample> one_bin(2 * size), one_sample(2 * size);
    for (int n = 0; n < size; ++n)
        one_bin[2 * n + 1] = chirp[n] * std::polar<float>(1, 2 * pi * 3 * n / size);
    one_sample[size + 2] = -1;
    dechirp_both_timings(one_bin, sf);
    dechirp_both_timings(one_sample, sf);
}

double half_bin(const std::int16_t* part)
{
    double sum = 0;
    for (int j = 0; j < beyond; ++j)
        sum += loops::half_bin_taps[j] * (part[-2 * j] - part[2 + 2 * j]);
    return sum;
}

/// Noise of about unit power, and two peaks at the ends of the range.
void slide_levels(int count)
{
    constexpr int limit = 64;
    const auto noise = random_samples(count + 4 * beyond);
    Plane all_re, all_im;
    for (const Sample value : noise) {
        all_re.push_back(value.real() * 1.5 * loops::unit);
        all_im.push_back(value.imag() * 1.5 * loops::unit);
    }
    std::int16_t *re = &all_re[2 * beyond], *im = &all_im[2 * beyond];
    re[5] = im[5] = re[20] = INT16_MIN;
    re[22] = INT16_MAX;

    std::vector<std::uint16_t> levels(count, 7 | 9 << 8);
    Plane sums(2 * count, 100);
    const int largest = loops::slide_levels(re, im, count, limit, levels.data(), sums.data());
    for (int n = 0; n < 2 * count; ++n) {
        const int bin = n % count;
        const Exact value =
            n < count ? Exact(re[bin], im[bin]) : Exact(half_bin(re + bin), half_bin(im + bin));
        const double level = std::norm(value / double(loops::unit)) * loops::levels_per_unit;
        const int found = n < count ? levels[bin] & 255 : levels[bin] >> 8;
        expect("slide_levels", found, std::min<double>(level, limit), 1.25);
        expect("slide_levels", sums[n], 100 - (n < count ? 7 : 9) + found, 0);
    }
    expect("slide_levels", largest, *std::max_element(sums.begin(), sums.end()), 0);

    std::vector<int> places{-1}, wanted{-1};
    loops::find_sums(sums.data(), 2 * count, 120, places);
    for (int n = 0; n < 2 * count; ++n)
        if (sums[n] >= 120)
            wanted.push_back(n);
    expect("find_sums", places == wanted && wanted.size() > 1, true);
}

void to_bytes(int count, int peak)
{
    Plane values;
    for (const float value : random_floats(count))
        values.push_back(value * std::min(std::abs(peak), 1000));
    values[count - 1] = peak;
    std::vector<std::int8_t> bytes(count);
    const float step = loops::to_bytes(values.data(), count, bytes.data());
    expect("to_bytes", step, std::max(1.0, std::abs(peak) / 127.0), 0.01 * step);
    for (int n = 0; n < count; ++n)
        expect("to_bytes", bytes[n], values[n] / step, n == count - 1 ? 1 : 0.501);
}

void half_bin_keeps_a_tone()
{
    constexpr int size = 128;
    Exact sum = 0;
    const auto bin = [](int k) { // of a tone of unit power at bin ½
        Exact value = 0;
        for (int n = 0; n < size; ++n)
            value += std::polar(1.0 / size, -2 * pi * n * (k - 0.5) / size);
        return value;
    };
    for (int j = 0; j < beyond; ++j)
        sum += double(loops::half_bin_taps[j]) * (bin(-j) - bin(1 + j));
    expect("half_bin_taps", std::norm(sum), 0.93, 0.01);
}

} // namespace

void search_kernels()
{
    half_bin_keeps_a_tone();
    for (const int count : {32, 96, 1024}) {
        coarse_low_pass(count);
        slide_levels(count);
        for (const int peak : {0, 2000, INT16_MAX, INT16_MIN})
            to_bytes(count, peak);
    }
    for (int sf = 5; sf <= 12; ++sf)
        dechirp_both_timings(sf);
}

} // namespace checks
