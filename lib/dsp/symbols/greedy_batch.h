// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/codebook.h>
#include <gnuradio/fscss/dsp/types.h>

#include <volk/volk_alloc.hh>

namespace gr::fscss::dsp
{

/// The paper's Algorithm 1 on eight symbols at once, one in each lane of a vector. A short symbol
/// alone spends most of its time in finding which lane won.
class GreedyBatch
{
public:
    static constexpr int symbols = 8;
    static constexpr int max_size = 512; ///< beyond this a batch outgrows the cache

    struct Result {
        std::uint64_t rank; ///< of the set
        bool settled;       ///< or else the symbol must be detected alone
    };

    /// With `optimal`, a symbol is settled only if no other set can have a larger |ΣY|.
    GreedyBatch(const Codebook& book, bool optimal);

    /// Y[l] of symbol s is values[s · M + l] · rotations[l].
    const std::array<Result, symbols>& run(const Sample* values, const Sample* rotations);

private:
    const Codebook& book_;
    bool optimal_;
    volk::vector<float> rows_; ///< for each bin, eight real parts and eight imaginary ones
    std::array<Result, symbols> results_;
};

} // namespace gr::fscss::dsp
