// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/types.h>

namespace gr::fscss::dsp
{

/// An energy detector for the start of a narrow burst, at the cost of one sum a block.
///
/// A rise is suspect for as long as what it added is coherent from one chip to the next. A chirp
/// ceases to be so within its first symbol, and noise never is.
class OnsetDetector
{
public:
    explicit OnsetDetector(int block);

    void add(const Sample* block);

    /// Samples since a rise that is still suspect, or 0.
    int age() const { return age_; }
    void dismiss() { age_ = 0; }

    /// Of a sample, over the last few hundred chips.
    float power() const { return power_; }

private:
    int block_;
    float rise_;
    float power_ = 0;
    float peaks_[2] = {}; ///< energies, in the last stretch and in this one
    int stretch_age_ = 0;
    int age_ = 0;
    float before_ = 0, added_ = 0; ///< energy: of a block before the rise, and on top of that since
    Sample correlation_ = 0;
};

} // namespace gr::fscss::dsp
