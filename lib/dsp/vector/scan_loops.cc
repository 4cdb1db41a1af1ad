// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector/scan_loops.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector/scan_loops.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::fscss::dsp::scan_loops::HWY_NAMESPACE
{

namespace hn = hwy::HWY_NAMESPACE;

void to_levels(const Sample* bins, const float* scales, int count, int limit, std::int16_t* levels)
{
    const hn::CappedTag<float, 8> floats;
    const hn::Rebind<std::int16_t, decltype(floats)> narrow;
    const hn::RebindToSigned<decltype(floats)> ints;
    const auto most = hn::Set(floats, limit);
    for (int first = 0; first < count; first += group) {
        const auto scale = hn::Set(floats, scales[first / group]);
#pragma GCC unroll 4
        for (int i = first; i < first + group; i += hn::Lanes(floats)) {
            hn::Vec<decltype(floats)> re, im;
            hn::LoadInterleaved2(floats, reinterpret_cast<const float*>(bins + i), re, im);
            const auto level = hn::Min(hn::Mul(hn::MulAdd(re, re, hn::Mul(im, im)), scale), most);
            hn::StoreU(hn::DemoteTo(narrow, hn::ConvertTo(ints, level)), narrow, levels + i);
        }
    }
}

int average_pairs(const std::int16_t* lower, const std::int16_t* upper, int count, int limit,
                  float weight, std::int16_t* means)
{
    const hn::CappedTag<std::int16_t, 16> shorts;
    const auto most = hn::Set(shorts, limit), by = hn::Set(shorts, std::int16_t(weight * 32768));
    auto largest = hn::Zero(shorts);
    for (int i = 0; i < count; i += hn::Lanes(shorts)) {
        const auto pair =
            hn::Min(hn::Add(hn::LoadU(shorts, lower + i), hn::LoadU(shorts, upper + i)), most);
        const auto before = hn::LoadU(shorts, means + i);
        const auto mean = hn::Add(before, hn::MulFixedPoint15(hn::Sub(pair, before), by));
        hn::StoreU(mean, shorts, means + i);
        largest = hn::Max(largest, mean);
    }
    HWY_ALIGN std::int16_t each[hn::MaxLanes(shorts)];
    hn::Store(largest, shorts, each);
    return *std::max_element(each, each + hn::Lanes(shorts));
}

} // namespace gr::fscss::dsp::scan_loops::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fscss::dsp::scan_loops
{

HWY_EXPORT(to_levels);
HWY_EXPORT(average_pairs);

void to_levels(const Sample* bins, const float* scales, int count, int limit, std::int16_t* levels)
{
    HWY_DYNAMIC_DISPATCH(to_levels)(bins, scales, count, limit, levels);
}

int average_pairs(const std::int16_t* lower, const std::int16_t* upper, int count, int limit,
                  float weight, std::int16_t* means)
{
    return HWY_DYNAMIC_DISPATCH(average_pairs)(lower, upper, count, limit, weight, means);
}

} // namespace gr::fscss::dsp::scan_loops
#endif
