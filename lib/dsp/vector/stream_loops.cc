// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector/stream_loops.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector/stream_loops.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::fscss::dsp::stream_loops::HWY_NAMESPACE
{

namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, 8>;
using Vector = hn::Vec<Floats>;
constexpr Floats floats;

/// Below this, powers stay finite through the FFT of the longest symbol.
constexpr float absurd_power = 1e20f;

constexpr int prefetch_ahead = 1024; ///< floats

HWY_INLINE void load(const Sample* from, Vector& re, Vector& im)
{
    hn::LoadInterleaved2(floats, reinterpret_cast<const float*>(from), re, im);
}

HWY_INLINE void store(Vector re, Vector im, Sample* to)
{
    hn::StoreInterleaved2(re, im, floats, reinterpret_cast<float*>(to));
}

HWY_INLINE float total(Vector values)
{
    return hn::GetLane(hn::SumOfLanes(floats, values));
}

HWY_INLINE Vector sum_of(const Vector (&four)[4])
{
    return hn::Add(hn::Add(four[0], four[1]), hn::Add(four[2], four[3]));
}

void condition(const Sample* in, int count, Sample dc, float q_sign, Sample* out, Moments& moments)
{
    // Denormal numbers would slow every later stage a hundredfold.
    constexpr float least_power = 1e-30f;
#if HWY_TARGET == HWY_SCALAR
    moments = {};
    for (int n = 0; n < count; ++n) {
        const Sample value = in[n] - dc;
        moments.sum += value;
        moments.energy += std::norm(value);
        out[n] = {value.real(), q_sign * value.imag()};
    }
#else
    constexpr int lanes = hn::MaxLanes(floats), together = 4;
    const Vector zero = hn::Zero(floats);
    const Vector offset = hn::OddEven(hn::Set(floats, dc.imag()), hn::Set(floats, dc.real()));
    const Vector signs = hn::OddEven(hn::Set(floats, std::copysign(0.f, q_sign)), zero);
    Vector sums[together] = {zero, zero, zero, zero}, energies[together] = {zero, zero, zero, zero};
    for (std::ptrdiff_t i = 0; i < 2 * count; i += together * lanes)
        for (int j = 0; j < together; ++j) {
            const float* parts = reinterpret_cast<const float*>(in) + i + j * lanes;
            if (j % 2 == 0) // this is the first look at the caller's samples
                __builtin_prefetch(parts + prefetch_ahead);
            const Vector x = hn::Sub(hn::LoadU(floats, parts), offset);
            sums[j] = hn::Add(sums[j], x);
            energies[j] = hn::MulAdd(x, x, energies[j]);
            hn::StoreU(hn::Xor(x, signs), floats, reinterpret_cast<float*>(out) + i + j * lanes);
        }
    const Vector sum = sum_of(sums);
    moments.sum = {total(hn::OddEven(zero, sum)), total(hn::OddEven(sum, zero))};
    moments.energy = total(sum_of(energies));
#endif
    moments.blanked = !(moments.energy < absurd_power);
    if (!moments.blanked && moments.energy > count * least_power)
        return;
    for (int n = 0; n < count; n += hn::Lanes(floats)) {
        Vector re, im;
        load(out + n, re, im);
        const Vector power = hn::MulAdd(re, re, hn::Mul(im, im));
        const auto usable = hn::And(hn::Lt(power, hn::Set(floats, absurd_power)),
                                    hn::Gt(power, hn::Set(floats, least_power)));
        store(hn::IfThenElseZero(usable, re), hn::IfThenElseZero(usable, im), out + n);
    }
}

#if HWY_TARGET != HWY_SCALAR
/// Of complex numbers whose real and imaginary parts alternate.
HWY_INLINE Vector product(Vector x, Vector y)
{
    const Vector signs = hn::OddEven(hn::Zero(floats), hn::Set(floats, -0.f));
    const Vector crossed = hn::Mul(hn::Reverse2(floats, x), hn::Xor(hn::DupOdd(y), signs));
    return hn::MulAdd(x, hn::DupEven(y), crossed);
}
#endif

void multiply(const Sample* a, const Sample* b, int count, Sample* out)
{
#if HWY_TARGET == HWY_SCALAR
    for (int n = 0; n < count; ++n)
        out[n] = a[n] * b[n];
#else
#pragma GCC unroll 4
    for (int i = 0; i < 2 * count; i += hn::Lanes(floats)) {
        const Vector x = hn::LoadU(floats, reinterpret_cast<const float*>(a) + i);
        const Vector y = hn::LoadU(floats, reinterpret_cast<const float*>(b) + i);
        hn::StoreU(product(x, y), floats, reinterpret_cast<float*>(out) + i);
    }
#endif
}

void rotate_reversed(const Sample* last, int count, Sample start, const Sample* rotations,
                     Sample* out)
{
#if HWY_TARGET == HWY_SCALAR
    for (int n = 0; n < count; ++n)
        out[n] = last[-n] * start * rotations[n];
#else
    const int lanes = hn::Lanes(floats);
    const Vector by = hn::OddEven(hn::Set(floats, start.imag()), hn::Set(floats, start.real()));
    const float* end = reinterpret_cast<const float*>(last + 1);
    for (int i = 0; i < 2 * count; i += lanes) {
        const Vector x =
            hn::Reverse2(floats, hn::Reverse(floats, hn::LoadU(floats, end - i - lanes)));
        const Vector y = hn::LoadU(floats, reinterpret_cast<const float*>(rotations) + i);
        hn::StoreU(product(product(x, by), y), floats, reinterpret_cast<float*>(out) + i);
    }
#endif
}

void powers(const Sample* in, int count, float* out)
{
    for (int n = 0; n < count; n += hn::Lanes(floats)) {
        Vector re, im;
        load(in + n, re, im);
        hn::StoreU(hn::MulAdd(re, re, hn::Mul(im, im)), floats, out + n);
    }
}

void energies(const Sample* in, int cells, int size, float* out)
{
    constexpr int lanes = hn::MaxLanes(floats);
    const Vector zero = hn::Zero(floats);
    for (int cell = 0; cell < cells; ++cell) {
        const float* parts = reinterpret_cast<const float*>(in + cell * size);
        Vector sums[4] = {zero, zero, zero, zero};
        const auto add = [&](std::ptrdiff_t first, int vectors) HWY_ATTR {
            for (int j = 0; j < vectors; ++j) {
                const Vector x = hn::LoadU(floats, parts + first + j * lanes);
                sums[j] = hn::MulAdd(x, x, sums[j]);
            }
        };
        std::ptrdiff_t i = 0;
        for (; i + 4 * lanes <= 2 * size; i += 4 * lanes)
            add(i, 4);
        if (i < 2 * size)
            add(i, 2);
        out[cell] = total(sum_of(sums));
    }
}

void split(const Sample* in, int count, Sample* even, Sample* odd)
{
    using Word = std::uint64_t; // one sample
    const hn::CappedTag<Word, 4> words;
#pragma GCC unroll 2
    for (std::ptrdiff_t n = 0; n < count; n += hn::Lanes(words)) {
        hn::Vec<decltype(words)> first, second;
        hn::LoadInterleaved2(words, reinterpret_cast<const Word*>(in + 2 * n), first, second);
        hn::StoreU(first, words, reinterpret_cast<Word*>(even + n));
        hn::StoreU(second, words, reinterpret_cast<Word*>(odd + n));
    }
}

void rotate(const Sample* in, int count, Sample start, const float* phasor_re,
            const float* phasor_im, Sample* out)
{
    const Vector start_re = hn::Set(floats, start.real()), start_im = hn::Set(floats, start.imag());
    for (int n = 0; n < count; n += hn::Lanes(floats)) {
        const Vector a = hn::LoadU(floats, phasor_re + n), b = hn::LoadU(floats, phasor_im + n);
        const Vector by_re = hn::NegMulAdd(b, start_im, hn::Mul(a, start_re));
        const Vector by_im = hn::MulAdd(b, start_re, hn::Mul(a, start_im));
        Vector re, im;
        load(in + n, re, im);
        store(hn::NegMulAdd(im, by_im, hn::Mul(re, by_re)),
              hn::MulAdd(im, by_re, hn::Mul(re, by_im)), out + n);
    }
}

/// Samples in a vector. Taps so far apart read the same vectors, for neighbouring outputs.
constexpr int tap_spacing = std::max<int>(1, hn::MaxLanes(floats) / 2);

template <int count>
HWY_INLINE void add_taps(const float* early, const float* late, const float* taps, Vector* sums)
{
    constexpr int lanes = hn::MaxLanes(floats), apart = 2 * tap_spacing;
#pragma GCC unroll 4
    for (int j = 0; j < 4; ++j)
#pragma GCC unroll 3
        for (int k = 0; k < count; ++k)
            sums[j] = hn::MulAdd(hn::Add(hn::LoadU(floats, early + j * lanes + k * apart),
                                         hn::LoadU(floats, late + j * lanes - k * apart)),
                                 hn::Set(floats, taps[k * tap_spacing]), sums[j]);
}

HWY_INLINE void halve(const Sample* centres, const Sample* sides, const float* taps, int pairs,
                      int count, Sample* out)
{
    const int lanes = hn::Lanes(floats);
    const float* centre = reinterpret_cast<const float*>(centres);
    const float* side = reinterpret_cast<const float*>(sides);
    for (int i = 0; i < 2 * count; i += 4 * lanes) {
        Vector sums[4];
        for (int j = 0; j < 4; ++j)
            sums[j] = hn::Mul(hn::LoadU(floats, centre + i + j * lanes), hn::Set(floats, 0.5f));
        for (int first = 0; first < pairs; first += 3 * tap_spacing)
#pragma GCC unroll 4
            for (int k = first; k < std::min(pairs, first + tap_spacing); ++k) {
                const float *early = side + i + 2 * k, *late = side + i + 2 * (2 * pairs - 1 - k);
                if (k + 2 * tap_spacing < pairs)
                    add_taps<3>(early, late, taps + k, sums);
                else if (k + tap_spacing < pairs)
                    add_taps<2>(early, late, taps + k, sums);
                else
                    add_taps<1>(early, late, taps + k, sums);
            }
        for (int j = 0; j < 4; ++j)
            hn::StoreU(sums[j], floats, reinterpret_cast<float*>(out) + i + j * lanes);
    }
}

void halfband(const Sample* centres, const Sample* sides, const float* taps, int pairs, int count,
              Sample* out)
{
    // The usual lengths get code with no branches: the shortest, and the last before two a chip.
    if (pairs == 3)
        halve(centres, sides, taps, 3, count, out);
    else if (pairs == 10)
        halve(centres, sides, taps, 10, count, out);
    else
        halve(centres, sides, taps, pairs, count, out);
}

float narrow(const float* parts, int count, float scale, std::int8_t* out)
{
    constexpr int lanes = hn::MaxLanes(floats);
    Vector largest[] = {hn::Zero(floats), hn::Zero(floats)};
    for (std::ptrdiff_t i = 0; i < count; i += 4 * lanes) {
        Vector biased[4]; // rounded into their lowest bytes
        for (int j = 0; j < 4; ++j) {
            const Vector part = hn::LoadU(floats, parts + i + j * lanes);
            largest[j % 2] = hn::Max(largest[j % 2], hn::Abs(part));
            biased[j] = hn::MulAdd(part, hn::Set(floats, scale), hn::Set(floats, 0x1.8p23f));
        }
#if HWY_TARGET == HWY_SCALAR
        for (int j = 0; j < 4; ++j)
            out[i + j] = hn::GetLane(hn::BitCast(hn::RebindToSigned<Floats>(), biased[j]));
#else
        const hn::Repartition<std::int16_t, Floats> shorts;
        const hn::Repartition<std::int8_t, Floats> bytes;
        const auto halved = [&](int j) HWY_ATTR {
            return hn::BitCast(bytes, hn::ConcatEven(shorts, hn::BitCast(shorts, biased[j + 1]),
                                                     hn::BitCast(shorts, biased[j])));
        };
        hn::StoreU(hn::ConcatEven(bytes, halved(2), halved(0)), bytes, out + i);
#endif
    }
    return hn::GetLane(hn::MaxOfLanes(floats, hn::Max(largest[0], largest[1])));
}

void widen(const std::int8_t* parts, int count, float step, float* out)
{
    const hn::Rebind<std::int8_t, Floats> bytes;
    const hn::RebindToSigned<Floats> ints;
    for (int i = 0; i < count; i += hn::Lanes(floats)) {
        const Vector value =
            hn::ConvertTo(floats, hn::PromoteTo(ints, hn::LoadU(bytes, parts + i)));
        hn::StoreU(hn::Mul(value, hn::Set(floats, step)), floats, out + i);
    }
}

void limit(Sample* values, int count, float gain, float limit)
{
    for (int n = 0; n < count; n += hn::Lanes(floats)) {
        Vector re, im;
        load(values + n, re, im);
        const Vector magnitude = hn::Sqrt(hn::MulAdd(re, re, hn::Mul(im, im)));
        const Vector scale =
            hn::Div(hn::Set(floats, limit), hn::Max(magnitude, hn::Set(floats, limit / gain)));
        store(hn::Mul(re, scale), hn::Mul(im, scale), values + n);
    }
}

void phasors(const float* angles, int count, Sample* out)
{
    for (int n = 0; n < count; n += hn::Lanes(floats)) {
        const Vector angle = hn::LoadU(floats, angles + n);
        store(hn::Cos(floats, angle), hn::Sin(floats, angle), out + n);
    }
}

} // namespace gr::fscss::dsp::stream_loops::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fscss::dsp::stream_loops
{

HWY_EXPORT(condition);
HWY_EXPORT(multiply);
HWY_EXPORT(split);
HWY_EXPORT(rotate);
HWY_EXPORT(rotate_reversed);
HWY_EXPORT(powers);
HWY_EXPORT(energies);
HWY_EXPORT(halfband);
HWY_EXPORT(narrow);
HWY_EXPORT(widen);
HWY_EXPORT(limit);
HWY_EXPORT(phasors);

Moments condition(const Sample* in, int count, Sample dc, float q_sign, Sample* out)
{
    Moments moments;
    HWY_DYNAMIC_DISPATCH(condition)(in, count, dc, q_sign, out, moments);
    return moments;
}

void multiply(const Sample* a, const Sample* b, int count, Sample* out)
{
    HWY_DYNAMIC_DISPATCH(multiply)(a, b, count, out);
}

void split(const Sample* in, int count, Sample* even, Sample* odd)
{
    HWY_DYNAMIC_DISPATCH(split)(in, count, even, odd);
}

void rotate(const Sample* in, int count, Sample start, const float* re, const float* im,
            Sample* out)
{
    HWY_DYNAMIC_DISPATCH(rotate)(in, count, start, re, im, out);
}

void rotate_reversed(const Sample* last, int count, Sample start, const Sample* rotations,
                     Sample* out)
{
    HWY_DYNAMIC_DISPATCH(rotate_reversed)(last, count, start, rotations, out);
}

void powers(const Sample* in, int count, float* out)
{
    HWY_DYNAMIC_DISPATCH(powers)(in, count, out);
}

void energies(const Sample* in, int cells, int size, float* out)
{
    HWY_DYNAMIC_DISPATCH(energies)(in, cells, size, out);
}

Sample correlation(const Sample* in, int count, int lag)
{
    Sample sum = 0;
    for (int n = lag; n < count; ++n)
        sum += in[n] * std::conj(in[n - lag]);
    return sum;
}

void halfband(const Sample* centres, const Sample* sides, const float* taps, int pairs, int count,
              Sample* out)
{
    HWY_DYNAMIC_DISPATCH(halfband)(centres, sides, taps, pairs, count, out);
}

float narrow(const float* parts, int count, float scale, std::int8_t* out)
{
    return HWY_DYNAMIC_DISPATCH(narrow)(parts, count, scale, out);
}

void widen(const std::int8_t* parts, int count, float step, float* out)
{
    HWY_DYNAMIC_DISPATCH(widen)(parts, count, step, out);
}

void limit(Sample* values, int count, float gain, float limit)
{
    HWY_DYNAMIC_DISPATCH(limit)(values, count, gain, limit);
}

void phasors(const float* angles, int count, Sample* out)
{
    HWY_DYNAMIC_DISPATCH(phasors)(angles, count, out);
}

} // namespace gr::fscss::dsp::stream_loops
#endif
