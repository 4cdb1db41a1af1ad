// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector/search_loops.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector/search_loops.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::fscss::dsp::search_loops::HWY_NAMESPACE
{

namespace hn = hwy::HWY_NAMESPACE;

using Shorts = hn::CappedTag<std::int16_t, 16>;
using Vector = hn::Vec<Shorts>;
constexpr Shorts shorts;
constexpr hn::RebindToUnsigned<Shorts> words;
using Words = hn::Vec<decltype(words)>;

void coarse_low_pass(const Sample* in, const float* taps, int count, Sample* out)
{
    const hn::CappedTag<float, 8> floats;
    constexpr int lanes = hn::MaxLanes(floats), together = 4; // they read the same vectors
    const auto near = hn::Set(floats, taps[0]), middle = hn::Set(floats, taps[1]),
               far = hn::Set(floats, taps[2]);
    for (std::ptrdiff_t i = 0; i < 2 * count; i += together * lanes) {
        hn::Vec<decltype(floats)> sums[together];
        for (int j = 0; j < together; ++j) {
            const float* parts = reinterpret_cast<const float*>(in) + i + j * lanes;
            const auto pair = [&](int apart) HWY_ATTR {
                return hn::Add(hn::LoadU(floats, parts - 2 * apart),
                               hn::LoadU(floats, parts + 2 * apart));
            };
            const auto centre = hn::Mul(hn::LoadU(floats, parts), hn::Set(floats, 0.5f));
            sums[j] = hn::MulAdd(pair(5), far,
                                 hn::MulAdd(pair(3), middle, hn::MulAdd(pair(1), near, centre)));
        }
        for (int j = 0; j < together; ++j)
            hn::StoreU(sums[j], floats, reinterpret_cast<float*>(out) + i + j * lanes);
    }
}

HWY_INLINE Vector half_bins(const std::int16_t* part)
{
    const auto term = [part](int j) HWY_ATTR {
        return hn::MulFixedPoint15(
            hn::SaturatedSub(hn::LoadU(shorts, part - 2 * j), hn::LoadU(shorts, part + 2 + 2 * j)),
            hn::Set(shorts, std::int16_t(half_bin_taps[j] * 32768)));
    };
    return hn::SaturatedAdd(term(0), hn::Add(term(1), term(2)));
}

HWY_INLINE Words level_of(Vector re, Vector im, int limit)
{
    // Unsigned, since on x86 the square of −32768 comes out as itself.
    const Words power = hn::SaturatedAdd(hn::BitCast(words, hn::MulFixedPoint15(re, re)),
                                         hn::BitCast(words, hn::MulFixedPoint15(im, im)));
    return hn::Min(power, hn::Set(words, limit));
}

HWY_INLINE Vector slide(Words level, Words before, std::int16_t* sums)
{
    const Vector sum =
        hn::Add(hn::LoadU(shorts, sums), hn::BitCast(shorts, hn::Sub(level, before)));
    hn::StoreU(sum, shorts, sums);
    return sum;
}

HWY_INLINE int largest_lane(Vector values)
{
    HWY_ALIGN std::int16_t each[hn::MaxLanes(shorts)];
    hn::Store(values, shorts, each);
    return *std::max_element(each, each + hn::Lanes(shorts));
}

int slide_levels(const std::int16_t* re, const std::int16_t* im, int count, int limit,
                 std::uint16_t* levels, std::int16_t* sums)
{
    const int lanes = hn::Lanes(shorts);
    Vector largest = hn::Zero(shorts);
    for (std::ptrdiff_t i = 0; i < count; i += lanes) {
        const Words on_bins = level_of(hn::LoadU(shorts, re + i), hn::LoadU(shorts, im + i), limit);
        const Words between = level_of(half_bins(re + i), half_bins(im + i), limit);
        __builtin_prefetch(levels + i + 512, 1);
        const Words before = hn::LoadU(words, levels + i);
        hn::StoreU(hn::Or(on_bins, hn::ShiftLeft<8>(between)), words, levels + i);
        largest = hn::Max(largest, slide(on_bins, hn::And(before, hn::Set(words, 255)), sums + i));
        largest = hn::Max(largest, slide(between, hn::ShiftRight<8>(before), sums + count + i));
    }
    return largest_lane(largest);
}

float to_bytes(const std::int16_t* values, int count, std::int8_t* out)
{
    const int lanes = hn::Lanes(shorts);
    Vector most = hn::Set(shorts, INT8_MAX + 1), least = hn::Zero(shorts);
    for (std::ptrdiff_t i = 0; i < count; i += lanes) {
        __builtin_prefetch(out + i, 1); // with many channels it has left the cache
        most = hn::Max(most, hn::LoadU(shorts, values + i));
        least = hn::Min(least, hn::LoadU(shorts, values + i));
    }
    const int factor = (INT8_MAX << 15) / largest_lane(hn::Max(most, hn::Not(least)));
    const hn::Rebind<std::int8_t, Shorts> bytes;
#pragma GCC unroll 2
    for (std::ptrdiff_t i = 0; i < count; i += lanes) {
        const Vector scaled =
            hn::MulFixedPoint15(hn::LoadU(shorts, values + i), hn::Set(shorts, factor));
        hn::StoreU(hn::DemoteTo(bytes, scaled), bytes, out + i);
    }
    return 32768.f / factor;
}

void find_sums(const std::int16_t* sums, int count, int threshold, std::vector<int>& places)
{
    const int lanes = hn::Lanes(shorts);
    for (int i = 0; i < count; i += lanes)
        if (!hn::AllTrue(shorts, hn::Lt(hn::LoadU(shorts, sums + i), hn::Set(shorts, threshold))))
            for (int place = i; place < i + lanes; ++place)
                if (sums[place] >= threshold)
                    places.push_back(place);
}

} // namespace gr::fscss::dsp::search_loops::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fscss::dsp::search_loops
{

HWY_EXPORT(coarse_low_pass);
HWY_EXPORT(slide_levels);
HWY_EXPORT(to_bytes);
HWY_EXPORT(find_sums);

void coarse_low_pass(const Sample* in, const float* taps, int count, Sample* out)
{
    HWY_DYNAMIC_DISPATCH(coarse_low_pass)(in, taps, count, out);
}

int slide_levels(const std::int16_t* re, const std::int16_t* im, int count, int limit,
                 std::uint16_t* levels, std::int16_t* sums)
{
    return HWY_DYNAMIC_DISPATCH(slide_levels)(re, im, count, limit, levels, sums);
}

float to_bytes(const std::int16_t* values, int count, std::int8_t* out)
{
    return HWY_DYNAMIC_DISPATCH(to_bytes)(values, count, out);
}

void find_sums(const std::int16_t* sums, int count, int threshold, std::vector<int>& places)
{
    HWY_DYNAMIC_DISPATCH(find_sums)(sums, count, threshold, places);
}

} // namespace gr::fscss::dsp::search_loops
#endif
