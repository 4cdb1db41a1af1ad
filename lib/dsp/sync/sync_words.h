// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/waveform/burst.h"

namespace gr::fscss::dsp
{

/// What a receiver makes of the two chirps of a sync word, at one spreading factor.
class SyncWords
{
public:
    SyncWords(const RxSettings& settings, int sf);

    /// Every shift that a sync word could have.
    const std::vector<int>& shifts() const { return shifts_; }

    /// Those of them that are expected of the first chirp (0) or the second (1).
    const std::vector<int>& expected(int place) const { return expected_[place]; }

    bool any() const { return any_; }

    /// The word, if frames of this PHY with these shifts are wanted.
    std::optional<int> wanted(Phy phy, const SyncShifts& shifts) const;

    /// The word that these shifts stand for, or come nearest to.
    int word(const SyncShifts& shifts) const;

private:
    struct Listened {
        Phy phy;
        int word;
        std::array<std::vector<int>, 2> shifts;
    };

    bool any_;
    std::vector<Listened> listened_;
    std::vector<int> shifts_;
    std::array<std::vector<int>, 2> expected_;
};

} // namespace gr::fscss::dsp
