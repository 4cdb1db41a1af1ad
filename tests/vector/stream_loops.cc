// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector/stream_loops.h"

#include "checks.h"

#include <limits>

namespace checks
{

namespace
{

namespace loops = stream_loops;

void condition(int count)
{
    const Sample dc(0.25, -0.5);
    auto in = random_samples(count), out = in;
    const loops::Moments moments = loops::condition(in.data(), count, dc, -1, out.data());
    Exact sum = 0;
    double energy = 0;
    for (int n = 0; n < count; ++n) {
        expect("condition", out[n], std::conj(in[n] - dc));
        sum += in[n] - dc;
        energy += std::norm(in[n] - dc);
    }
    expect("condition", moments.sum, sum, 1e-5 * count);
    expect("condition", moments.energy, energy, 1e-5 * count);
    expect("condition", moments.blanked, false);

    using Limits = std::numeric_limits<float>;
    for (const float absurd : {Limits::quiet_NaN(), Limits::infinity(), -Limits::max()}) {
        in[5] = {0, absurd};
        in[6] = Limits::denorm_min();
        expect("condition", loops::condition(in.data(), count, 0, 1, out.data()).blanked, true);
        for (int n = 0; n < count; ++n)
            expect("condition", out[n], n == 5 || n == 6 ? 0 : in[n], 0);
    }
    std::fill(in.begin(), in.end(), Limits::denorm_min());
    loops::condition(in.data(), count, 0, 1, out.data());
    for (int n = 0; n < count; ++n)
        expect("condition", out[n], 0, 0);
}

void halfband(int count, int pairs)
{
    const auto centres = random_samples(count), sides = random_samples(count + 2 * pairs);
    const auto taps = random_floats(pairs);
    auto out = centres;
    loops::halfband(centres.data(), sides.data(), taps.data(), pairs, count, out.data());
    for (int n = 0; n < count; ++n) {
        Exact sum = centres[n] / 2.f;
        for (int k = 0; k < pairs; ++k)
            sum += taps[k] * (sides[n + k] + sides[n + 2 * pairs - 1 - k]);
        expect("halfband", out[n], sum);
    }
}

void sample_by_sample(int count)
{
    const auto a = random_samples(2 * count), b = random_samples(count);
    const auto re = random_floats(count), im = random_floats(count);
    auto product = b, even = b, odd = b, turned = a, limited = a, phasors = b, reversed = b;
    auto angles = re, powers = re;
    for (float& angle : angles)
        angle *= pi;
    loops::multiply(a.data(), b.data(), count, product.data());
    loops::split(a.data(), count, even.data(), odd.data());
    loops::rotate(a.data(), count, b[0], re.data(), im.data(), turned.data());
    loops::rotate_reversed(&a[2 * count], count, b[0], b.data(), reversed.data());
    loops::powers(a.data(), count, powers.data());
    loops::limit(limited.data(), count, 1.5, 0.9);
    loops::phasors(angles.data(), count, phasors.data());
    for (int n = 0; n < count; ++n) {
        expect("multiply", product[n], a[n] * b[n]);
        expect("split", even[n], a[2 * n], 0);
        expect("split", odd[n], a[2 * n + 1], 0);
        expect("rotate", turned[n], a[n] * b[0] * Sample(re[n], im[n]));
        expect("rotate_reversed", reversed[n], a[2 * count - n] * b[0] * b[n]);
        expect("powers", powers[n], std::norm(a[n]));
        expect("limit", limited[n], a[n] * std::min(1.5f, 0.9f / std::abs(a[n])));
        expect("phasors", phasors[n], std::polar<double>(1, angles[n]));
    }
    expect("multiply", product[count], b[count], 0);
}

void sums(int size)
{
    const int cells = 3, lag = 5;
    const auto in = random_samples(cells * size);
    float energies[cells];
    loops::energies(in.data(), cells, size, energies);
    for (int cell = 0; cell < cells; ++cell) {
        double energy = 0;
        for (int n = 0; n < size; ++n)
            energy += std::norm(in[cell * size + n]);
        expect("energies", energies[cell], energy, 1e-5 * size);
    }
    Exact correlation = 0;
    for (int n = 0; n + lag < size; ++n)
        correlation += in[n + lag] * std::conj(in[n]);
    expect("correlation", loops::correlation(in.data(), size, lag), correlation, 1e-5 * size);
}

void packing(int count)
{
    auto parts = random_floats(count), back = parts;
    parts[count - 1] = -1.25;
    std::vector<std::int8_t> packed(count);
    expect("narrow", loops::narrow(parts.data(), count, 100, packed.data()), 1.25, 0);
    loops::widen(packed.data(), count, 0.01, back.data());
    for (int i = 0; i < count; ++i) {
        expect("narrow", packed[i], 100 * parts[i], 0.501);
        expect("widen", back[i], 0.01 * packed[i]);
    }
}

} // namespace

void stream_kernels()
{
    for (const int count : {16, 48, 1024}) {
        condition(count);
        sample_by_sample(count - 8);
        sums(count - 8);
        packing(2 * count);
        for (const int pairs : {1, 3, 10, 15})
            halfband(count - 1, pairs);
    }
}

} // namespace checks
