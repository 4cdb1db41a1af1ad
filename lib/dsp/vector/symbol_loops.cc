// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector/symbol_loops.h"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector/symbol_loops.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::fscss::dsp::symbol_loops::HWY_NAMESPACE
{

namespace hn = hwy::HWY_NAMESPACE;

constexpr int max_lanes = 8;
using Floats = hn::CappedTag<float, max_lanes>;
using Vector = hn::Vec<Floats>;
constexpr Floats floats;
constexpr hn::Rebind<std::int32_t, Floats> ints;
constexpr hn::Rebind<std::uint8_t, Floats> bytes;

HWY_INLINE const float* parts(const Sample* values)
{
    return reinterpret_cast<const float*>(values);
}

HWY_INLINE void rotate_by(Vector& re, Vector& im, Vector by_re, Vector by_im)
{
    const Vector rotated_re = hn::NegMulAdd(im, by_im, hn::Mul(re, by_re));
    im = hn::MulAdd(im, by_re, hn::Mul(re, by_im));
    re = rotated_re;
}

#if HWY_TARGET == HWY_SCALAR
void filter(const Sample* in, double phase, double step, const float* taps, int chips, Sample* out)
{
    Sample shifted[2 * (max_filter_chips + filter_overhang)];
    std::complex<double> phasor = std::polar(1.0, phase);
    const std::complex<double> rotation = std::polar(1.0, step);
    for (int n = 0; n < 2 * (chips + filter_overhang); ++n, phasor *= rotation)
        shifted[n] = in[n] * Sample(phasor);
    for (int n = 0; n < chips; ++n)
        out[n] = std::inner_product(taps, taps + filter_taps, shifted + 2 * n, Sample(0));
}
#else
/// out[n] = in[n] · exp(j(phase + step · n)), by two oscillators that take turns. Each finds its
/// next value from its last two: cos(x + d) = 2 · cos(d) · cos(x) − cos(x − d), and the same for
/// sin.
HWY_INLINE void shift(const Sample* in, int count, double phase, double step, float* out)
{
    constexpr int lanes = hn::MaxLanes(floats), samples = lanes / 2;
    const Vector signs = hn::OddEven(hn::Zero(floats), hn::Set(floats, -0.f));
    const std::complex<double> sample_step = std::polar(1.0, step), start = std::polar(1.0, phase);
    std::complex<double> vector_step = 1;
    HWY_ALIGN Sample first[samples];
    for (int n = 0; n < samples; ++n, vector_step *= sample_step)
        first[n] = start * vector_step;
    const Vector by_cos = hn::Set(floats, vector_step.real()),
                 by_sin = hn::Xor(hn::Set(floats, vector_step.imag()), signs);
    const Vector twice_cos = hn::Set(floats, 2 * (vector_step * vector_step).real());
    Vector phasors = hn::Load(floats, parts(first)), cosines[4], sines[4];
    for (int j = 0; j < 4; ++j) {
        cosines[j] = hn::DupEven(phasors);
        sines[j] = hn::Xor(hn::DupOdd(phasors), signs);
        phasors = hn::MulAdd(phasors, by_cos, hn::Mul(hn::Reverse2(floats, phasors), by_sin));
    }
    for (std::ptrdiff_t i = 0; i < 2 * count; i += 4 * lanes)
#pragma GCC unroll 4
        for (int j = 0; j < 4; ++j) {
            const Vector x = hn::LoadU(floats, parts(in) + i + j * lanes);
            hn::Store(hn::MulAdd(x, cosines[j], hn::Mul(hn::Reverse2(floats, x), sines[j])), floats,
                      out + i + j * lanes);
            cosines[j] = hn::MulSub(twice_cos, cosines[j ^ 2], cosines[j]);
            sines[j] = hn::MulSub(twice_cos, sines[j ^ 2], sines[j]);
        }
}

void filter(const Sample* in, double phase, double step, const float* taps, int chips, Sample* out)
{
    // A vector holds whole chips, and gathers the sums of their even and their odd samples apart.
    // Taps that lie a vector apart come together, since they read the same vectors.
    constexpr int lanes = hn::MaxLanes(floats), chips_a_vector = lanes / 4, together = 8;
    constexpr int pairs = filter_taps / 2, spaced = pairs / chips_a_vector;
    HWY_ALIGN float shifted[4 * (max_filter_chips + filter_overhang)];
    shift(in, 2 * (chips + filter_overhang), phase, step, shifted);
    Vector weights[pairs];
    for (int pair = 0; pair < pairs; ++pair) {
        HWY_ALIGN const float each[] = {taps[2 * pair], taps[2 * pair], taps[2 * pair + 1],
                                        taps[2 * pair + 1]};
        weights[pair] = hn::LoadDup128(floats, each);
    }
    const hn::Repartition<std::uint64_t, Floats> words; // one sample
    for (std::ptrdiff_t n = 0; n < chips; n += together * chips_a_vector) {
        Vector sums[together];
        for (Vector& sum : sums)
            sum = hn::Zero(floats);
#pragma GCC unroll 1
        for (int first = 0; first < chips_a_vector; ++first)
#pragma GCC unroll 24
            for (int read = 0; read < together + spaced - 1; ++read) {
                const Vector x = hn::LoadU(floats, shifted + 4 * (n + first) + read * lanes);
#pragma GCC unroll 12
                for (int k = std::max(0, read - together + 1); k < std::min(spaced, read + 1); ++k)
                    sums[read - k] =
                        hn::MulAdd(weights[first + k * chips_a_vector], x, sums[read - k]);
            }
        for (int j = 0; j < together; j += 2) {
            const auto low = hn::BitCast(words, sums[j]), high = hn::BitCast(words, sums[j + 1]);
            hn::StoreU(hn::Add(hn::BitCast(floats, hn::ConcatEven(words, high, low)),
                               hn::BitCast(floats, hn::ConcatOdd(words, high, low))),
                       floats, reinterpret_cast<float*>(out + n + j * chips_a_vector));
        }
    }
}
#endif

float energy(const Sample* values, int count)
{
    constexpr int lanes = hn::MaxLanes(floats), together = 8; // hides an addition's latency
    Vector sums[together];
    for (Vector& sum : sums)
        sum = hn::Zero(floats);
    for (std::ptrdiff_t i = 0; i < 2 * count; i += together * lanes)
        for (int j = 0; j < together; ++j) {
            const Vector x = hn::LoadU(floats, parts(values) + i + j * lanes);
            sums[j] = hn::MulAdd(x, x, sums[j]);
        }
    for (int half = together / 2; half > 0; half /= 2)
        for (int j = 0; j < half; ++j)
            sums[j] = hn::Add(sums[j], sums[j + half]);
    return hn::GetLane(hn::SumOfLanes(floats, sums[0]));
}

float slide_powers(const Sample* values, int count, float scale, float limit, std::uint8_t* levels,
                   float* sums)
{
    Vector largest = hn::Zero(floats);
    for (int i = 0; i < count; i += hn::Lanes(floats)) {
        Vector re, im;
        hn::LoadInterleaved2(floats, parts(values + i), re, im);
        const Vector power = hn::Mul(hn::MulAdd(re, re, hn::Mul(im, im)), hn::Set(floats, scale));
        // Whole numbers, so that the sums never drift.
        const auto level = hn::NearestInt(hn::Min(power, hn::Set(floats, limit)));
        const auto change = hn::Sub(level, hn::PromoteTo(ints, hn::LoadU(bytes, levels + i)));
        const Vector sum = hn::Add(hn::LoadU(floats, sums + i), hn::ConvertTo(floats, change));
        hn::StoreU(hn::DemoteTo(bytes, level), bytes, levels + i);
        hn::StoreU(sum, floats, sums + i);
        largest = hn::Max(largest, sum);
    }
    return hn::GetLane(hn::MaxOfLanes(floats, largest));
}

void blend(const Sample* values, int count, float scale, float penalty, float* out)
{
    for (int i = 0; i < count; i += hn::Lanes(floats)) {
        Vector re, im;
        hn::LoadInterleaved2(floats, parts(values + i), re, im);
        const Vector magnitude = hn::Sqrt(hn::MulAdd(re, re, hn::Mul(im, im)));
        const Vector best = hn::Max(re, hn::Sub(magnitude, hn::Set(floats, penalty)));
        hn::StoreU(hn::Mul(best, hn::Set(floats, scale)), floats, out + i);
    }
}

float sum_log_powers(const Sample* values, int count, float floor)
{
    Vector sum = hn::Zero(floats);
    for (int i = 0; i < count; i += hn::Lanes(floats)) {
        Vector re, im;
        hn::LoadInterleaved2(floats, parts(values + i), re, im);
        sum = hn::Add(
            sum, hn::Log(floats, hn::MulAdd(re, re, hn::MulAdd(im, im, hn::Set(floats, floor)))));
    }
    return hn::GetLane(hn::SumOfLanes(floats, sum));
}

HWY_INLINE Vector one_plus_power(Vector re, Vector im, float scale)
{
    const Vector power = hn::MulAdd(re, re, hn::Mul(im, im));
    // The limit keeps a ratio of two finite.
    return hn::Min(hn::MulAdd(power, hn::Set(floats, scale), hn::Set(floats, 1)),
                   hn::Set(floats, 1e15f));
}

void add_llr(const Sample* values, const Sample* rotations, int count, Sample mean, float empty,
             float full, float weight, float* sums)
{
    for (int i = 0; i < count; i += hn::Lanes(floats)) {
        Vector re, im, by_re, by_im;
        hn::LoadInterleaved2(floats, parts(values + i), re, im);
        if (rotations != nullptr) {
            hn::LoadInterleaved2(floats, parts(rotations + i), by_re, by_im);
            rotate_by(re, im, by_re, by_im);
        }
        const Vector misfit = one_plus_power(hn::Sub(re, hn::Set(floats, mean.real())),
                                             hn::Sub(im, hn::Set(floats, mean.imag())), full);
        const Vector evidence = hn::Log(floats, hn::Div(one_plus_power(re, im, empty), misfit));
        hn::StoreU(hn::MulAdd(evidence, hn::Set(floats, weight), hn::LoadU(floats, sums + i)),
                   floats, sums + i);
    }
}

#if HWY_TARGET != HWY_SCALAR
/// Of complex numbers whose parts alternate, and a factor as factor_of() gives it.
HWY_INLINE Vector add_product(Vector x, Vector by_re, Vector by_im, Vector sum)
{
    return hn::MulAdd(x, by_re, hn::MulAdd(hn::Reverse2(floats, x), by_im, sum));
}

HWY_INLINE std::array<Vector, 2> factor_of(Sample value)
{
    return {hn::Set(floats, value.real()),
            hn::OddEven(hn::Set(floats, value.imag()), hn::Set(floats, -value.imag()))};
}
#endif

void sum_delayed(const Sample* in, const int* lags, const Sample* weights, int paths, int count,
                 Sample* out)
{
    std::ptrdiff_t i = 0;
#if HWY_TARGET != HWY_SCALAR
    constexpr int lanes = hn::MaxLanes(floats), together = 4;
    for (; i + together * lanes / 2 <= count; i += together * lanes / 2) {
        const Vector zero = hn::Zero(floats);
        Vector sums[together] = {zero, zero, zero, zero};
        for (int path = 0; path < paths; ++path) {
            const auto [re, im] = factor_of(weights[path]);
            for (int j = 0; j < together; ++j)
                sums[j] = add_product(hn::LoadU(floats, parts(in + i - lags[path]) + j * lanes), re,
                                      im, sums[j]);
        }
        for (int j = 0; j < together; ++j)
            hn::StoreU(sums[j], floats, reinterpret_cast<float*>(out + i) + j * lanes);
    }
#endif
    for (; i < count; ++i) {
        out[i] = 0;
        for (int path = 0; path < paths; ++path)
            out[i] += in[i - lags[path]] * weights[path];
    }
}

void subtract_ramp(const Sample* values, int count, Sample gain, Sample step, Sample* from)
{
    int i = 0;
#if HWY_TARGET != HWY_SCALAR
    constexpr int samples = hn::MaxLanes(floats) / 2;
    const auto [gain_re, gain_im] = factor_of(-gain);
    const auto [step_re, step_im] = factor_of(-step);
    Vector place = hn::DupEven(hn::Mul(hn::Iota(floats, 0), hn::Set(floats, 0.5f)));
    for (; i + samples <= count; i += samples, place = hn::Add(place, hn::Set(floats, samples)))
        hn::StoreU(
            add_product(hn::LoadU(floats, parts(values + i)), hn::MulAdd(place, step_re, gain_re),
                        hn::MulAdd(place, step_im, gain_im), hn::LoadU(floats, parts(from + i))),
            floats, reinterpret_cast<float*>(from + i));
#endif
    for (; i < count; ++i)
        from[i] -= values[i] * (gain + step * float(i));
}

void interpolate(const Sample* in, const float* taps, int count, double phase, double step,
                 Sample* out)
{
    const int lanes = hn::Lanes(floats);
    for (int i = 0; i < 2 * count; i += 2 * lanes) {
        Vector first = hn::Zero(floats), second = first;
        for (int k = 0; k < interpolation_taps; ++k) {
            const Vector tap = hn::Set(floats, taps[k]);
            first = hn::MulAdd(tap, hn::LoadU(floats, parts(in + k) + i), first);
            second = hn::MulAdd(tap, hn::LoadU(floats, parts(in + k) + i + lanes), second);
        }
        hn::StoreU(first, floats, reinterpret_cast<float*>(out) + i);
        hn::StoreU(second, floats, reinterpret_cast<float*>(out) + i + lanes);
    }
    const std::complex<double> sample_step = std::polar(1.0, step), start = std::polar(1.0, phase);
    std::complex<double> lanes_step = 1;
    HWY_ALIGN float first_re[max_lanes], first_im[max_lanes];
    for (int lane = 0; lane < lanes; ++lane, lanes_step *= sample_step) {
        first_re[lane] = (start * lanes_step).real();
        first_im[lane] = (start * lanes_step).imag();
    }
    Vector by_re = hn::Load(floats, first_re), by_im = hn::Load(floats, first_im);
    for (int i = 0; i < count; i += lanes) {
        Vector re, im;
        hn::LoadInterleaved2(floats, parts(out + i), re, im);
        rotate_by(re, im, by_re, by_im);
        hn::StoreInterleaved2(re, im, floats, reinterpret_cast<float*>(out + i));
        rotate_by(by_re, by_im, hn::Set(floats, lanes_step.real()),
                  hn::Set(floats, lanes_step.imag()));
    }
}

float maximum(const float* values, int count)
{
    const int lanes = hn::Lanes(floats);
    Vector largest = hn::Set(floats, std::numeric_limits<float>::lowest());
    int i = 0;
    for (; i + lanes <= count; i += lanes)
        largest = hn::Max(largest, hn::LoadU(floats, values + i));
    float result = hn::GetLane(hn::MaxOfLanes(floats, largest));
    for (; i < count; ++i)
        result = std::max(result, values[i]);
    return result;
}

int find_above(const float* values, int count, float threshold, int* places)
{
    const int lanes = hn::Lanes(floats);
    int found = 0;
    for (int i = 0; i < count; i += lanes) {
        if (i + lanes <= count &&
            hn::AllFalse(floats, hn::Ge(hn::LoadU(floats, values + i), hn::Set(floats, threshold))))
            continue;
        for (int place = i; place < std::min(i + lanes, count); ++place) {
            places[found] = place;
            found += values[place] >= threshold;
        }
    }
    return found;
}

void quantise_gaps(const float* values, int count, float top, float scale, float limit,
                   std::uint8_t* out)
{
    const int lanes = hn::Lanes(floats);
    int i = 0;
    for (; i + lanes <= count; i += lanes) {
        const Vector gap = hn::Sub(hn::Set(floats, top), hn::LoadU(floats, values + i));
        const Vector level = hn::Min(hn::Mul(gap, hn::Set(floats, scale)), hn::Set(floats, limit));
        hn::StoreU(hn::DemoteTo(bytes, hn::NearestInt(level)), bytes, out + i);
    }
    for (; i < count; ++i)
        out[i] = std::min(limit, (top - values[i]) * scale + 0.5f);
}

} // namespace gr::fscss::dsp::symbol_loops::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fscss::dsp::symbol_loops
{

HWY_EXPORT(filter);
HWY_EXPORT(energy);
HWY_EXPORT(slide_powers);
HWY_EXPORT(blend);
HWY_EXPORT(sum_log_powers);
HWY_EXPORT(add_llr);
HWY_EXPORT(sum_delayed);
HWY_EXPORT(subtract_ramp);
HWY_EXPORT(interpolate);
HWY_EXPORT(maximum);
HWY_EXPORT(find_above);
HWY_EXPORT(quantise_gaps);

void filter(const Sample* in, double phase, double step, const float* taps, int chips, Sample* out)
{
    HWY_DYNAMIC_DISPATCH(filter)(in, phase, step, taps, chips, out);
}

float energy(const Sample* values, int count)
{
    return HWY_DYNAMIC_DISPATCH(energy)(values, count);
}

float slide_powers(const Sample* values, int count, float scale, float limit, std::uint8_t* levels,
                   float* sums)
{
    return HWY_DYNAMIC_DISPATCH(slide_powers)(values, count, scale, limit, levels, sums);
}

void blend(const Sample* values, int count, float scale, float penalty, float* out)
{
    HWY_DYNAMIC_DISPATCH(blend)(values, count, scale, penalty, out);
}

float sum_log_powers(const Sample* values, int count, float floor)
{
    return HWY_DYNAMIC_DISPATCH(sum_log_powers)(values, count, floor);
}

void add_llr(const Sample* values, const Sample* rotations, int count, Sample mean, float empty,
             float full, float weight, float* sums)
{
    HWY_DYNAMIC_DISPATCH(add_llr)(values, rotations, count, mean, empty, full, weight, sums);
}

void sum_delayed(const Sample* in, const int* lags, const Sample* weights, int paths, int count,
                 Sample* out)
{
    HWY_DYNAMIC_DISPATCH(sum_delayed)(in, lags, weights, paths, count, out);
}

void subtract_ramp(const Sample* values, int count, Sample gain, Sample step, Sample* from)
{
    HWY_DYNAMIC_DISPATCH(subtract_ramp)(values, count, gain, step, from);
}

void interpolate(const Sample* in, const float* taps, int count, double phase, double step,
                 Sample* out)
{
    HWY_DYNAMIC_DISPATCH(interpolate)(in, taps, count, phase, step, out);
}

float maximum(const float* values, int count)
{
    return HWY_DYNAMIC_DISPATCH(maximum)(values, count);
}

int place_of_maximum(const float* values, int count)
{
    // The last place is not compared, so that NaNs cannot give one past the end.
    return std::find(values, values + count - 1, maximum(values, count)) - values;
}

int find_above(const float* values, int count, float threshold, int* places)
{
    return HWY_DYNAMIC_DISPATCH(find_above)(values, count, threshold, places);
}

void quantise_gaps(const float* values, int count, float top, float scale, float limit,
                   std::uint8_t* out)
{
    HWY_DYNAMIC_DISPATCH(quantise_gaps)(values, count, top, scale, limit, out);
}

} // namespace gr::fscss::dsp::symbol_loops
#endif
