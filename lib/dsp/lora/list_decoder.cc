// SPDX-License-Identifier: GPL-3.0-or-later
// CRC-aided list decoding.
//
// The CRC is linear, so each entry of a block's list changes its remainder by a fixed pattern. The
// likeliest few hundred combinations of entries are tried, and the best that passes wins.
//
// Sixteen bits are too few to vouch for it alone. The doubt is the odds of every other combination
// that passes, plus a 2^−16 share of all, over the winner's; or those of its TailRivals, if more.

#include "dsp/lora/list_decoder.h"

#include "dsp/erase_if.h"
#include "dsp/lora/tail_rivals.h"

#include <algorithm>
#include <limits>

namespace gr::fscss::dsp::lora
{

namespace
{

constexpr std::size_t max_combinations = 256;
constexpr double least_relative_odds = 1e-7;
constexpr double sure_share = 0.995;

/// On the doubts that can be counted, for likelihoods that are too sure.
constexpr double margin = 3;

constexpr double chance_pass = margin / 65536; ///< that a wrong payload passes

struct Combination {
    double odds; ///< over the likeliest's
    int remainder;
    int before; ///< its place among the combinations of the blocks before
    int entry;
};

/// For each bit of each nibble of a frame, what flipping it does to the CRC's remainder.
std::vector<std::array<int, 4>> remainders(const Mode& mode, const Header& header, int nibbles)
{
    std::vector<std::array<int, 4>> all(nibbles);
    if (!header.crc)
        return all;
    const auto bit = [&](int byte, int place) -> int& {
        return all[payload_start(mode) + 2 * byte + place / 4][place % 4];
    };
    for (int place = 0; place < 16; ++place)
        bit(header.length + place / 8, place % 8) = 1 << place;
    int power = 1;
    for (int byte = header.length - 1; byte >= 0; --byte)
        for (int place = 0; place < 8; ++place) {
            bit(byte, place) = power;
            power = (power << 1 & 0xFFFF) ^ (power >> 15 ? crc_polynomial : 0);
        }
    return all;
}

/// Entries that differ only in padding are one payload.
void merge_padding(BlockList& list, int used)
{
    std::vector<BlockList::Entry> merged;
    for (const BlockList::Entry& entry : list.entries) {
        const auto same = std::find_if(merged.begin(), merged.end(), [&](auto& other) {
            return std::equal(entry.nibbles.begin(), entry.nibbles.begin() + used,
                              other.nibbles.begin());
        });
        if (same == merged.end())
            merged.push_back(entry);
        else
            same->odds += entry.odds;
    }
    std::stable_sort(merged.begin(), merged.end(),
                     [](auto& a, auto& b) { return a.odds > b.odds; });
    list.entries = std::move(merged);
}

void keep_header(BlockList& first, const Header& header)
{
    const Bytes wanted = header_as_nibbles(header);
    const auto other = [&](auto& entry) {
        return !std::equal(wanted.begin(), wanted.end(), entry.nibbles.begin());
    };
    auto& entries = first.entries;
    if (std::all_of(entries.begin(), entries.end(), other)) {
        // An earlier pass read the header. This one then has nothing to say of the block.
        entries.resize(1);
        std::copy(wanted.begin(), wanted.end(), entries[0].nibbles.begin());
        first.unlisted = entries[0].odds;
        return;
    }
    erase_if(entries, other);
    first.unlisted = std::ldexp(first.unlisted, -4 * header_nibbles);
}

/// What taking an entry in place of the list's first does to the remainder.
int change_of(const BlockList& list, int entry, const std::array<int, 4>* changes, int nibbles)
{
    int change = 0;
    for (int i = 0; i < nibbles; ++i)
        for (int bit = 0; bit < 4; ++bit)
            if ((list.entries[entry].nibbles[i] ^ list.entries[0].nibbles[i]) >> bit & 1)
                change ^= changes[i][bit];
    return change;
}

std::vector<Combination> extended(const std::vector<Combination>& before, const BlockList& list,
                                  const std::array<int, 4>* changes, int nibbles)
{
    std::vector<Combination> after;
    const BlockList::Entry& best = list.entries.front();
    for (int entry = 0; entry < int(list.entries.size()); ++entry) {
        const int change = change_of(list, entry, changes, nibbles);
        const double odds = list.entries[entry].odds / best.odds;
        // Both lists are sorted, so further down neither can make the cut.
        for (int i = 0; i < int(std::min(before.size(), max_combinations / (entry + 1))); ++i)
            if (before[i].odds * odds > least_relative_odds)
                after.push_back({before[i].odds * odds, before[i].remainder ^ change, i, entry});
    }
    std::stable_sort(after.begin(), after.end(), [](auto& a, auto& b) { return a.odds > b.odds; });
    after.resize(std::min(after.size(), max_combinations));
    return after;
}

} // namespace

std::optional<HeaderReading> read_header(const Mode& mode, const BlockList& first,
                                         const std::optional<Header>& implicit)
{
    std::optional<HeaderReading> best;
    Bytes best_nibbles;
    // About one block in 512 holds a valid header.
    double same = 0, others = implicit ? 0 : first.unlisted / 512;
    for (const BlockList::Entry& entry : first.entries) {
        const auto header = implicit ? implicit : header_from_nibbles(entry.nibbles.data());
        if (!header)
            continue;
        if (!best) {
            best = HeaderReading{*header, {}, entry.odds, 0};
            best_nibbles = header_as_nibbles(*header);
            encode_block(first_block(mode), entry.nibbles.data(), best->shifts);
        }
        (header_as_nibbles(*header) == best_nibbles ? same : others) += entry.odds;
    }
    if (best)
        best->certainty = same / (same + others);
    return best;
}

PayloadReading read_payload(const Mode& mode, const Header& header, std::vector<BlockList> blocks)
{
    const int count = blocks.size();
    const auto shape = [&](int block) {
        return block == 0 ? first_block(mode) : later_block(mode, header);
    };
    const auto start = [&](int block) {
        return block == 0 ? 0 : shape(0).nibbles() + (block - 1) * shape(1).nibbles();
    };
    if (!mode.implicit_header)
        keep_header(blocks.front(), header);
    merge_padding(blocks.back(), used_nibbles(mode, header) - start(count - 1));

    Bytes nibbles;
    for (int block = 0; block < count; ++block)
        nibbles.insert(nibbles.end(), blocks[block].entries[0].nibbles.begin(),
                       blocks[block].entries[0].nibbles.begin() + shape(block).nibbles());
    const auto changes = remainders(mode, header, nibbles.size());
    std::vector<std::vector<Combination>> stages = {
        {{1, unpack(mode, header, nibbles).remainder, 0, 0}}};
    PayloadReading reading{{}, {}, {}, std::numeric_limits<double>::infinity(), 1, 0};
    for (int block = 0; block < count; ++block) {
        stages.push_back(
            extended(stages.back(), blocks[block], &changes[start(block)], shape(block).nibbles()));
        reading.confusion += std::log(blocks[block].total() / blocks[block].entries[0].odds);
    }

    const auto& ends = stages.back();
    const auto passes = [](const Combination& each) { return each.remainder == 0; };
    const auto winner = std::find_if(ends.begin(), ends.end(), passes);
    if (winner != ends.end()) {
        double rivals =
            header.crc ? std::exp(reading.confusion) * chance_pass : std::expm1(reading.confusion);
        for (auto other = winner + 1; header.crc && other != ends.end(); ++other)
            rivals += passes(*other) ? other->odds : 0;
        reading.doubt = rivals / winner->odds;
    }
    for (int block = count - 1, place = winner == ends.end() ? 0 : winner - ends.begin();
         block >= 0; --block) {
        const Combination& step = stages[block + 1][place];
        const BlockList::Entry& entry = blocks[block].entries[step.entry];
        std::copy_n(entry.nibbles.begin(), shape(block).nibbles(), &nibbles[start(block)]);
        reading.least_odds = std::min(reading.least_odds, entry.odds);
        reading.sure.insert(reading.sure.begin(), shape(block).symbols(),
                            entry.odds > sure_share * blocks[block].total());
        place = step.before;
    }
    TailRivals tail(used_nibbles(mode, header));
    // A shorter payload has no two bytes to flip, and its rivals are among the combinations.
    for (int block = 0; header.crc && header.length >= 2 && winner != ends.end() && block < count;
         ++block)
        tail.add(shape(block), blocks[block], nibbles, start(block));
    reading.doubt = std::max(reading.doubt, margin * tail.odds());
    for (int block = 0; block < count; ++block)
        encode_block(shape(block), &nibbles[start(block)], reading.shifts);
    reading.payload = unpack(mode, header, nibbles).payload;
    return reading;
}

} // namespace gr::fscss::dsp::lora
