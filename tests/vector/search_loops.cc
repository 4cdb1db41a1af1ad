// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector/search_loops.h"

#include "checks.h"

#include <algorithm>

namespace checks
{

namespace
{

namespace loops = search_loops;

using Plane = std::vector<std::int16_t>;

constexpr int beyond = 3; ///< bins read at each end

void to_planes(int count, float scale)
{
    const auto values = random_samples(count);
    Plane re(count), im(count);
    loops::to_planes(values.data(), count, scale, re.data(), im.data());
    for (int n = 0; n < count; ++n) {
        expect("to_planes", re[n], std::clamp(values[n].real() * scale, -32768.f, 32767.f), 0.51);
        expect("to_planes", im[n], std::clamp(values[n].imag() * scale, -32768.f, 32767.f), 0.51);
    }
}

double half_bin(const std::int16_t* part)
{
    double sum = 0;
    for (int j = 0; j < beyond; ++j)
        sum += loops::half_bin_taps[j] * (part[-j] - part[1 + j]);
    return sum;
}

/// Noise of about unit power, and two peaks at the ends of the range.
void slide_levels(int count)
{
    constexpr int limit = 64;
    const auto noise = random_samples(count + 2 * beyond);
    Plane all_re, all_im;
    for (const Sample value : noise) {
        all_re.push_back(value.real() * 1.5 * loops::unit);
        all_im.push_back(value.imag() * 1.5 * loops::unit);
    }
    std::int16_t *re = &all_re[beyond], *im = &all_im[beyond];
    re[5] = im[5] = re[20] = INT16_MIN;
    re[21] = INT16_MAX;

    std::vector<std::uint8_t> levels(2 * count, 7);
    Plane sums(2 * count, 100);
    const int largest = loops::slide_levels(re, im, count, limit, levels.data(), sums.data());
    for (int n = 0; n < 2 * count; ++n) {
        const int bin = n % count;
        const Exact value =
            n < count ? Exact(re[bin], im[bin]) : Exact(half_bin(re + bin), half_bin(im + bin));
        const double level = std::norm(value / double(loops::unit)) * loops::levels_per_unit;
        expect("slide_levels", levels[n], std::min<double>(level, limit), 1.25);
        expect("slide_levels", sums[n], 100 - 7 + levels[n], 0);
    }
    expect("slide_levels", largest, *std::max_element(sums.begin(), sums.end()), 0);

    std::vector<int> places{-1}, wanted{-1};
    loops::find_sums(sums.data(), 2 * count, 120, places);
    for (int n = 0; n < 2 * count; ++n)
        if (sums[n] >= 120)
            wanted.push_back(n);
    expect("find_sums", places == wanted && wanted.size() > 1, true);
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
        to_planes(count, 300);
        to_planes(count, 50e3);
        slide_levels(count);
    }
}

} // namespace checks
