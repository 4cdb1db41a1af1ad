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
constexpr hn::Rebind<std::uint8_t, Shorts> bytes;

void to_planes(const Sample* values, int count, float scale, std::int16_t* re, std::int16_t* im)
{
    const hn::CappedTag<float, 8> floats;
    const hn::Rebind<std::int16_t, decltype(floats)> narrow;
    const hn::RebindToSigned<decltype(floats)> ints;
    // Added to this, a value is rounded into the low bits. NearestInt takes twice as long.
    const auto by = hn::Set(floats, scale), bias = hn::Set(floats, 0x1.8p23f);
    const auto narrowed = [&](auto part) HWY_ATTR {
        const auto biased = hn::BitCast(ints, hn::MulAdd(part, by, bias));
        return hn::DemoteTo(narrow, hn::Sub(biased, hn::BitCast(ints, bias)));
    };
#pragma GCC unroll 2
    for (int i = 0; i < count; i += hn::Lanes(floats)) {
        hn::Vec<decltype(floats)> x, y;
        hn::LoadInterleaved2(floats, reinterpret_cast<const float*>(values + i), x, y);
        hn::StoreU(narrowed(x), narrow, re + i);
        hn::StoreU(narrowed(y), narrow, im + i);
    }
}

HWY_INLINE Vector half_bins(const std::int16_t* part)
{
    const auto term = [part](int j) HWY_ATTR {
        return hn::MulFixedPoint15(
            hn::SaturatedSub(hn::LoadU(shorts, part - j), hn::LoadU(shorts, part + 1 + j)),
            hn::Set(shorts, std::int16_t(half_bin_taps[j] * 32768)));
    };
    return hn::SaturatedAdd(term(0), hn::Add(term(1), term(2)));
}

HWY_INLINE Vector slide(Vector re, Vector im, int limit, std::uint8_t* levels, std::int16_t* sums)
{
    // Unsigned, since on x86 the square of −32768 comes out as itself.
    const hn::RebindToUnsigned<Shorts> words;
    const auto power = hn::SaturatedAdd(hn::BitCast(words, hn::MulFixedPoint15(re, re)),
                                        hn::BitCast(words, hn::MulFixedPoint15(im, im)));
    const Vector level = hn::BitCast(shorts, hn::Min(power, hn::Set(words, limit)));
    const Vector change = hn::Sub(level, hn::PromoteTo(shorts, hn::LoadU(bytes, levels)));
    const Vector sum = hn::Add(hn::LoadU(shorts, sums), change);
    hn::StoreU(hn::DemoteTo(bytes, level), bytes, levels);
    hn::StoreU(sum, shorts, sums);
    return sum;
}

int slide_levels(const std::int16_t* re, const std::int16_t* im, int count, int limit,
                 std::uint8_t* levels, std::int16_t* sums)
{
    const int lanes = hn::Lanes(shorts);
    Vector largest = hn::Zero(shorts);
    for (int i = 0; i < count; i += lanes) {
        const Vector on_bins = slide(hn::LoadU(shorts, re + i), hn::LoadU(shorts, im + i), limit,
                                     levels + i, sums + i);
        const Vector between = slide(half_bins(re + i), half_bins(im + i), limit,
                                     levels + count + i, sums + count + i);
        largest = hn::Max(largest, hn::Max(on_bins, between));
    }
    HWY_ALIGN std::int16_t each[hn::MaxLanes(shorts)];
    hn::Store(largest, shorts, each);
    return *std::max_element(each, each + lanes);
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

HWY_EXPORT(to_planes);
HWY_EXPORT(slide_levels);
HWY_EXPORT(find_sums);

void to_planes(const Sample* values, int count, float scale, std::int16_t* re, std::int16_t* im)
{
    HWY_DYNAMIC_DISPATCH(to_planes)(values, count, scale, re, im);
}

int slide_levels(const std::int16_t* re, const std::int16_t* im, int count, int limit,
                 std::uint8_t* levels, std::int16_t* sums)
{
    return HWY_DYNAMIC_DISPATCH(slide_levels)(re, im, count, limit, levels, sums);
}

void find_sums(const std::int16_t* sums, int count, int threshold, std::vector<int>& places)
{
    HWY_DYNAMIC_DISPATCH(find_sums)(sums, count, threshold, places);
}

} // namespace gr::fscss::dsp::search_loops
#endif
