// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sync/sync_words.h"

#include "dsp/phys.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

constexpr int nibbles = 16;

bool holds(const std::vector<int>& shifts, int shift)
{
    return std::find(shifts.begin(), shifts.end(), shift) != shifts.end();
}

void include(std::vector<int>& shifts, int shift)
{
    if (!holds(shifts, shift))
        shifts.push_back(shift);
}

} // namespace

SyncWords::SyncWords(const RxSettings& settings, int sf) : any_(settings.any_sync_word)
{
    for (const auto shift_of : {sync_shift, signed_sync_shift})
        for (int nibble = 0; nibble < nibbles; ++nibble)
            include(shifts_, shift_of(nibble, sf));
    for (const Phy phy : phys_of(settings)) {
        LinkSettings link = settings;
        link.phy = phy;
        if (phy == Phy::im)
            link.sync_symbols.reset();
        const SyncShifts sent = sync_shifts(link, sf);
        Listened listened{phy, link.sync_symbols ? word(sent) : sync_word_of(link), {}};
        for (const int place : {0, 1}) {
            listened.shifts[place] = {sent[place]};
            if (!link.sync_symbols) // older chips and programs send no sign
                include(listened.shifts[place],
                        sync_shift(listened.word >> 4 * (1 - place) & 0xF, sf));
            for (const int shift : listened.shifts[place]) {
                include(expected_[place], shift);
                include(shifts_, shift);
            }
        }
        listened_.push_back(std::move(listened));
    }
}

std::optional<int> SyncWords::wanted(Phy phy, const SyncShifts& shifts) const
{
    for (const Listened& listened : listened_)
        if (listened.phy == phy && holds(listened.shifts[0], shifts[0]) &&
            holds(listened.shifts[1], shifts[1]))
            return listened.word;
    return any_ ? std::optional(word(shifts)) : std::nullopt;
}

int SyncWords::word(const SyncShifts& shifts) const
{
    // Signed or not, a nibble is its shift over 8, modulo 16.
    const auto nibble = [](int shift) { return (shift + 4) / 8 % nibbles; };
    return nibble(shifts[0]) << 4 | nibble(shifts[1]);
}

} // namespace gr::fscss::dsp
