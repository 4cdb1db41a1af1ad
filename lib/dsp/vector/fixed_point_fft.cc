// SPDX-License-Identifier: GPL-3.0-or-later
// A Stockham FFT by decimation in frequency, which needs no reordering at its end. The two timings
// lie side by side, as if a first pass had parted them. A pass of radix 2 that also dechirps is
// followed by passes of radix 4, and by one more of radix 2 at an even SF.
//
// Each pass keeps the mean power. So by Parseval's theorem no sum can overflow, even if one value
// gathers all of a window's energy.

#include "dsp/vector/fixed_point_fft.h"

#include "dsp/vector/search_loops.h"
#include "dsp/vector/twiddles.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector/fixed_point_fft.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::fscss::dsp::search_loops::HWY_NAMESPACE
{

namespace hn = hwy::HWY_NAMESPACE;

constexpr int max_lanes = Twiddles::max_lanes;
using Shorts = hn::CappedTag<std::int16_t, max_lanes>;
using Vector = hn::Vec<Shorts>;
constexpr Shorts shorts;
constexpr int lanes = hn::MaxLanes(shorts);

struct Values {
    Vector re, im;
};

struct Planes {
    std::int16_t *re, *im;
};

HWY_INLINE Values load(Planes from, std::ptrdiff_t at)
{
    return {hn::LoadU(shorts, from.re + at), hn::LoadU(shorts, from.im + at)};
}

HWY_INLINE void store(Values values, Planes to, std::ptrdiff_t at)
{
    hn::StoreU(values.re, shorts, to.re + at);
    hn::StoreU(values.im, shorts, to.im + at);
}

HWY_INLINE Values plus(Values a, Values b)
{
    return {hn::Add(a.re, b.re), hn::Add(a.im, b.im)};
}

HWY_INLINE Values minus(Values a, Values b)
{
    return {hn::Sub(a.re, b.re), hn::Sub(a.im, b.im)};
}

HWY_INLINE Values times(Values a, Values b)
{
    return {hn::Sub(hn::MulFixedPoint15(a.re, b.re), hn::MulFixedPoint15(a.im, b.im)),
            hn::Add(hn::MulFixedPoint15(a.re, b.im), hn::MulFixedPoint15(a.im, b.re))};
}

/// A gain just under ½ rounds ties toward zero. Rounding them up would build a peak in one bin.
HWY_INLINE Values scaled(Values a, double gain)
{
    const Vector by = hn::Set(shorts, std::int16_t(gain * INT16_MAX));
    return {hn::MulFixedPoint15(a.re, by), hn::MulFixedPoint15(a.im, by)};
}

HWY_INLINE Values doubled(Values a)
{
    return {hn::SaturatedAdd(a.re, a.re), hn::SaturatedAdd(a.im, a.im)};
}

/// Factor `index` of the `factors` that a table has for each value.
HWY_INLINE Values factor_at(const std::int16_t* table, int factors, int index, int place)
{
    table += (place / max_lanes * factors + index) * 2 * max_lanes + place % max_lanes;
    return {hn::LoadU(shorts, table), hn::LoadU(shorts, table + max_lanes)};
}

HWY_INLINE Vector broadcast(std::uint32_t both_halves)
{
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(shorts, std::int16_t(both_halves));
#else
    return hn::BitCast(shorts, hn::Set(hn::Repartition<std::uint32_t, Shorts>(), both_halves));
#endif
}

/// Each part times its own of `scales`, which repeat every two chips.
HWY_INLINE Values rounded(const Sample* samples, const float* scales, int place)
{
    const float* parts = reinterpret_cast<const float*>(samples + place);
#if HWY_TARGET == HWY_SCALAR
    const auto part = [&](int i) { return std::lrint(parts[i] * scales[2 * place % 8]); };
    return {hn::Set(shorts, part(0)), hn::Set(shorts, part(1))};
#else
    const hn::Repartition<float, Shorts> floats;
    const auto part = [&](int i) HWY_ATTR { // the bias rounds it into the low bits
        return hn::BitCast(shorts, hn::MulAdd(hn::LoadU(floats, parts + i * lanes / 2),
                                              hn::LoadU(floats, scales + i * lanes / 2 % 8),
                                              hn::Set(floats, 0x1.8p23f)));
    };
    const Vector low = hn::ConcatEven(shorts, part(1), part(0)),
                 high = hn::ConcatEven(shorts, part(3), part(2));
    return {hn::ConcatEven(shorts, high, low), hn::ConcatOdd(shorts, high, low)};
#endif
}

/// Runs of values as long as a Word, from each vector in turn.
template <class Word, class... Vectors>
HWY_INLINE void store_in_turns(std::int16_t* to, int place, Vectors... vectors)
{
    constexpr int radix = sizeof...(vectors);
#if HWY_TARGET == HWY_SCALAR
    constexpr int stride = sizeof(Word) / sizeof(*to);
    to += radix * (place - place % stride) + place % stride - stride;
    (hn::StoreU(vectors, shorts, to += stride), ...);
#else
    const hn::Repartition<Word, Shorts> words;
    Word* first = reinterpret_cast<Word*>(to + radix * place);
    if constexpr (radix == 2)
        hn::StoreInterleaved2(hn::BitCast(words, vectors)..., words, first);
    else
        hn::StoreInterleaved4(hn::BitCast(words, vectors)..., words, first);
#endif
}

HWY_INLINE std::array<Values, 4> butterfly(Planes in, std::ptrdiff_t at, std::ptrdiff_t quarter)
{
    const Values a = load(in, at), b = load(in, at + quarter), c = load(in, at + 2 * quarter),
                 d = load(in, at + 3 * quarter);
    const Values even = plus(a, c), odd = plus(b, d), near = minus(a, c), far = minus(b, d);
    return {plus(even, odd),
            {hn::Add(near.re, far.im), hn::Sub(near.im, far.re)},
            minus(even, odd),
            {hn::Sub(near.re, far.im), hn::Add(near.im, far.re)}};
}

/// A chirp's second half is its first with every other chip negated, so one product serves both.
HWY_NOINLINE void first_pass(const Sample* samples, int half, float scale,
                             const std::int16_t* table, Planes out)
{
    const float s = scale, same[] = {s, s, s, s, s, s, s, s},
                alternating[] = {s, s, s, s, -s, -s, -s, -s};
    for (int i = 0; i < half; i += lanes) {
        const Values a = rounded(samples, same, i), b = rounded(samples + half, alternating, i);
        const Values sum = times(plus(a, b), factor_at(table, 2, 0, i)),
                     difference = times(minus(a, b), factor_at(table, 2, 1, i));
        store_in_turns<std::uint32_t>(out.re, i, sum.re, difference.re);
        store_in_turns<std::uint32_t>(out.im, i, sum.im, difference.im);
    }
}

HWY_NOINLINE void second_pass(Planes in, int quarter, const std::int16_t* table, Planes out)
{
    for (int i = 0; i < quarter; i += lanes) {
        const auto sums = butterfly(in, i, quarter);
        const Values a = scaled(sums[0], 0.5), b = times(sums[1], factor_at(table, 3, 0, i)),
                     c = times(sums[2], factor_at(table, 3, 1, i)),
                     d = times(sums[3], factor_at(table, 3, 2, i));
        store_in_turns<std::uint64_t>(out.re, i, a.re, b.re, c.re, d.re);
        store_in_turns<std::uint64_t>(out.im, i, a.im, b.im, c.im, d.im);
    }
}

/// Returns the next pass's table.
HWY_NOINLINE const std::uint32_t* later_pass(Planes in, std::ptrdiff_t quarter,
                                             std::ptrdiff_t stride, const std::uint32_t* table,
                                             Planes out)
{
    const double gain = Twiddles::gain_at(stride, 4 * quarter);
    for (std::ptrdiff_t first = 0; first < quarter; first += stride, table += 6)
        for (std::ptrdiff_t i = first; i < first + stride; i += lanes) {
            const auto sums = butterfly(in, i, quarter);
            const std::ptrdiff_t at = i + 3 * first;
            store(scaled(sums[0], gain), out, at);
            for (int k = 1; k < 4; ++k)
                store(times(sums[k], {broadcast(table[2 * k - 2]), broadcast(table[2 * k - 1])}),
                      out, at + k * stride);
        }
    return table;
}

HWY_NOINLINE void last_pass(Planes in, std::ptrdiff_t count, std::ptrdiff_t stride, Planes out)
{
    if (2 * stride == count)
        for (std::ptrdiff_t i = 0; i < stride; i += lanes) {
            const Values a = load(in, i), b = load(in, i + stride);
            store(doubled(plus(a, b)), out, i);
            store(doubled(minus(a, b)), out, i + stride);
        }
    else
        for (std::ptrdiff_t i = 0; i < stride; i += lanes) {
            const auto sums = butterfly(in, i, stride);
            for (int k = 0; k < 4; ++k)
                store(doubled(sums[k]), out, i + k * stride);
        }
}

void dechirp_both_timings(const Sample* samples, int sf, float scale, std::int16_t* scratch,
                          std::int16_t* re, std::int16_t* im)
{
    const Twiddles& twiddles = Twiddles::shared(sf);
    const int count = 2 << sf, plane = count + 2 * max_lanes; // so that they share no cache sets
    Planes in{scratch, scratch + plane}, out{scratch + 2 * plane, scratch + 3 * plane};
    first_pass(samples, count / 2, scale, twiddles.first.data(), out);
    second_pass(out, count / 4, twiddles.second.data(), in);
    int stride = Twiddles::third_stride;
    for (const std::uint32_t* table = twiddles.later.data(); 4 * stride < count; stride *= 4) {
        table = later_pass(in, count / 4, stride, table, out);
        std::swap(in, out);
    }
    last_pass(in, count, stride, {re, im});
}

} // namespace gr::fscss::dsp::search_loops::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fscss::dsp::search_loops
{

HWY_EXPORT(dechirp_both_timings);

void dechirp_both_timings(const Sample* samples, int sf, float power, std::int16_t* re,
                          std::int16_t* im)
{
    constexpr float silence = 1e-33;
    constexpr float working_unit = unit / 4; // the RMS between passes; the last doubles it twice
    // The thread's own, so that many channels share one place in the cache.
    thread_local volk::vector<std::int16_t> scratch(
        4 * ((2 << Twiddles::highest_sf) + 2 * Twiddles::max_lanes));
    const float scale = power > silence ? working_unit / std::sqrt(power) : 0;
    HWY_DYNAMIC_DISPATCH(dechirp_both_timings)(samples, sf, scale, scratch.data(), re, im);
}

} // namespace gr::fscss::dsp::search_loops
#endif
