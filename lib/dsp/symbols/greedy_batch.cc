// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/symbols/greedy_batch.h"

#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/symbols/greedy_batch.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::fscss::dsp::HWY_NAMESPACE
{

namespace hn = hwy::HWY_NAMESPACE;

constexpr int symbols = GreedyBatch::symbols;
constexpr int row = 2 * symbols; ///< floats
using Floats = hn::CappedTag<float, symbols>;
using Vector = hn::Vec<Floats>;
constexpr Floats floats;
constexpr int lanes = hn::MaxLanes(floats);

/// Two neighbouring bins of `lanes` symbols, as real, imaginary, real and imaginary parts.
HWY_INLINE void load_transposed(const Sample* first, int size, Vector (&parts)[4])
{
    const float* values = reinterpret_cast<const float*>(first);
#if HWY_TARGET == HWY_SCALAR
    (void)size;
    for (int i = 0; i < 4; ++i)
        parts[i] = hn::Set(floats, values[i]);
#else
    Vector v[4];
    for (int i = 0; i < 4; ++i) {
#if HWY_TARGET <= HWY_AVX2
        const hn::Half<Floats> half;
        v[i] = hn::Combine(floats, hn::LoadU(half, values + 2 * size * (i + 4)),
                           hn::LoadU(half, values + 2 * size * i));
#else
        v[i] = hn::LoadU(floats, values + 2 * size * i);
#endif
    }
    const Vector a = hn::InterleaveLower(floats, v[0], v[2]),
                 b = hn::InterleaveLower(floats, v[1], v[3]);
    const Vector c = hn::InterleaveUpper(floats, v[0], v[2]),
                 d = hn::InterleaveUpper(floats, v[1], v[3]);
    parts[0] = hn::InterleaveLower(floats, a, b);
    parts[1] = hn::InterleaveUpper(floats, a, b);
    parts[2] = hn::InterleaveLower(floats, c, d);
    parts[3] = hn::InterleaveUpper(floats, c, d);
#endif
}

HWY_INLINE Vector power(Vector re, Vector im)
{
    return hn::MulAdd(re, re, hn::Mul(im, im));
}

HWY_INLINE void transpose(const Sample* values, const Sample* rotations, int size, float* rows)
{
    for (int bin = 0; bin < size; bin += 2) {
        Vector parts[4];
        load_transposed(values + bin, size, parts);
        for (int i = 0; i < 2; ++i) {
            const Vector re = parts[2 * i], im = parts[2 * i + 1];
            const Vector by_re = hn::Set(floats, rotations[bin + i].real());
            const Vector by_im = hn::Set(floats, rotations[bin + i].imag());
            float* out = rows + (bin + i) * row;
            hn::StoreU(hn::NegMulAdd(im, by_im, hn::Mul(re, by_re)), floats, out);
            hn::StoreU(hn::MulAdd(im, by_re, hn::Mul(re, by_im)), floats, out + symbols);
        }
    }
}

/// Each lane's largest |sum + Y|², and the first bin that has it. A bin that is NaN never wins.
template <bool with_sum>
HWY_INLINE Vector scan(const float* rows, int size, Vector sum_re, Vector sum_im, Vector& where)
{
    // Two chains of comparisons, so that neither waits for the other.
    Vector best[2] = {hn::Set(floats, -1), hn::Set(floats, -1)};
    Vector bins[2] = {hn::Zero(floats), hn::Zero(floats)}, bin = hn::Zero(floats);
#pragma GCC unroll 2
    for (const float* end = rows + size * row; rows < end; rows += 2 * row) {
        for (int i = 0; i < 2; ++i) {
            const Vector re = hn::LoadU(floats, rows + i * row);
            const Vector im = hn::LoadU(floats, rows + i * row + symbols);
            const Vector score =
                with_sum ? power(hn::Add(re, sum_re), hn::Add(im, sum_im)) : power(re, im);
            bins[i] = hn::Max(bins[i], hn::IfThenElseZero(hn::Gt(score, best[i]), bin));
            // Where a processor's maximum passes NaN on, the symbol ends up unsettled.
            best[i] = hn::Max(score, best[i]);
        }
        bin = hn::Add(bin, hn::Set(floats, 2));
    }
    const auto odd = hn::Or(hn::Gt(best[1], best[0]),
                            hn::And(hn::Eq(best[1], best[0]), hn::Lt(bins[1], bins[0])));
    where = hn::IfThenElse(odd, hn::Add(bins[1], hn::Set(floats, 1)), bins[0]);
    return hn::Max(best[0], best[1]);
}

/// Writes index k of symbol s to sets[k · symbols + s], and whether it is settled to settled[s].
void choose(const Sample* values, const Sample* rotations, int size, int chirps, bool optimal,
            float* all_rows, int* sets, int* settled)
{
    const hn::RebindToSigned<Floats> ints;
    for (int first = 0; first < symbols; first += lanes) {
        float* rows = all_rows + first;
        transpose(values + first * size, rotations, size, rows);

        Vector sum_re = hn::Zero(floats), sum_im = sum_re, total = sum_re,
               weakest = hn::Set(floats, 1e30f);
        Vector reach = sum_re, where, sorted[max_chirps];
        auto sane = hn::Eq(reach, reach);
        for (int k = 0; k < chirps; ++k) {
            reach = k == 0 ? scan<false>(rows, size, sum_re, sum_im, where)
                           : scan<true>(rows, size, sum_re, sum_im, where);
            sane = hn::And(sane, hn::And(hn::Ge(reach, hn::Zero(floats)),
                                         hn::Lt(reach, hn::Set(floats, 1e36f))));
            Vector moving = where;
            for (int i = 0; i < k; ++i) {
                const Vector lower = hn::Min(sorted[i], moving);
                moving = hn::Max(sorted[i], moving);
                sorted[i] = lower;
            }
            sorted[k] = moving;
            if (k + 1 == chirps && !optimal)
                break;
            const auto places = hn::Add(hn::ConvertTo(ints, hn::Mul(where, hn::Set(floats, row))),
                                        hn::Iota(ints, 0));
            const Vector re = hn::GatherIndex(floats, rows, places);
            const Vector im = hn::GatherIndex(floats, rows + symbols, places);
            hn::ScatterIndex(hn::Set(floats, std::numeric_limits<float>::quiet_NaN()), floats, rows,
                             places);
            sum_re = hn::Add(sum_re, re);
            sum_im = hn::Add(sum_im, im);
            const Vector magnitude = hn::Sqrt(power(re, im));
            total = hn::Add(total, magnitude);
            weakest = hn::Min(weakest, magnitude);
        }
        if (optimal && chirps > 1) {
            const Vector rival = hn::Sqrt(scan<false>(rows, size, sum_re, sum_im, where));
            sane = hn::And(sane, hn::Le(hn::Add(hn::Sub(total, weakest), rival), hn::Sqrt(reach)));
        }
        for (int k = 0; k < chirps; ++k)
            hn::StoreU(hn::ConvertTo(ints, sorted[k]), ints, sets + k * symbols + first);
        hn::StoreU(hn::BitCast(ints, hn::VecFromMask(floats, sane)), ints, settled + first);
    }
}

} // namespace gr::fscss::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fscss::dsp
{

HWY_EXPORT(choose);

GreedyBatch::GreedyBatch(const Codebook& book, bool optimal)
    : book_(book), optimal_(optimal), rows_(2 * symbols * book.size())
{
}

const std::array<GreedyBatch::Result, GreedyBatch::symbols>&
GreedyBatch::run(const Sample* values, const Sample* rotations)
{
    int sets[max_chirps * symbols], settled[symbols];
    HWY_DYNAMIC_DISPATCH(choose)
    (values, rotations, book_.size(), book_.chirps(), optimal_, rows_.data(), sets, settled);
    for (int symbol = 0; symbol < symbols; ++symbol) {
        const std::uint64_t rank = book_.rank(sets + symbol, symbols);
        results_[symbol] = {rank, settled[symbol] && rank < book_.codewords()};
    }
    return results_;
}

} // namespace gr::fscss::dsp
#endif
