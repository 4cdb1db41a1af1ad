// SPDX-License-Identifier: GPL-3.0-or-later
// Information-set list decoding, akin to ordered-statistics decoding.
//
// Undo its Gray code and its rotation, and symbol i is the word of bit i of all the block's Hamming
// codewords. The block is then one short code over words: each parity symbol is the XOR of some of
// the first four. So any four independent symbols fix the rest. Trying the likeliest few values of
// every such four finds the likeliest codewords, whichever symbols a fade or a collision took, and
// it keeps what bit likelihoods would forget: that a symbol's bits are right or wrong together.

#include "dsp/lora/block_list.h"

#include <algorithm>
#include <cmath>

namespace gr::fscss::dsp::lora
{

namespace
{

constexpr float max_cost = 16;     ///< nats; an interferer may have won any one symbol
constexpr float off_grid_cost = 6; ///< nats, for each bin beside the shifts of a reduced block
constexpr float list_range = 12;   ///< nats behind the best codeword

/// Nats behind the best shift; the parity can still call for any other.
constexpr float choice_range = 9;

constexpr std::size_t max_entries = 32;
constexpr int known_words = 128;

using Words = std::array<int, 8>;

/// Four symbols, and for every symbol the mask of those whose XOR it is.
struct InformationSet {
    std::array<int, 4> members;
    std::array<int, 8> masks;
};

std::vector<InformationSet> find_information_sets(int parity_bits)
{
    const int count = 4 + parity_bits;
    std::vector<InformationSet> sets;
    for (int chosen = 0; chosen < 1 << count; ++chosen) {
        if (__builtin_popcount(chosen) != 4)
            continue;
        InformationSet set{};
        for (int i = 0, found = 0; i < count; ++i)
            if (chosen >> i & 1)
                set.members[found++] = i;
        // The codeword that is 1 in one member alone tells which symbols that member adds to.
        int solved = 0;
        for (int nibble = 1; nibble < 16; ++nibble)
            for (int k = 0; k < 4; ++k)
                if (const int bits = codeword(nibble, parity_bits);
                    (bits & chosen) == 1 << set.members[k]) {
                    solved |= 1 << k;
                    for (int i = 0; i < count; ++i)
                        set.masks[i] |= (bits >> i & 1) << k;
                }
        if (solved == 0xF)
            sets.push_back(set);
    }
    return sets;
}

const std::vector<InformationSet>& information_sets(int parity_bits)
{
    static const std::array all = {find_information_sets(1), find_information_sets(2),
                                   find_information_sets(3), find_information_sets(4)};
    return all[parity_bits - 1];
}

class Lister
{
public:
    Lister(const BlockShape& shape, const SymbolCosts* symbols)
        : shape_(shape), symbols_(symbols), size_(1 << shape.sf),
          // The more sets there are, the less deep each needs searching.
          depth_(std::array{32, 12, 6, 4}[shape.parity_bits - 1])
    {
    }

    BlockList run();

private:
    struct Choice {
        int word;
        float cost;
    };
    struct Found {
        std::uint64_t key; ///< the first four words
        float cost;
    };

    int word_at(int symbol, int bin) const
    {
        return word_of(shape_, symbol, (bin + size_ / 2) & (size_ - 1));
    }
    float cost_of(int symbol, int word);
    void trim();
    void rank_choices(int symbol);
    void search(const InformationSet& set, int member, Words& picked, float cost, int depth);
    void complete(const InformationSet& set, const Words& picked);
    double unlisted() const;

    const BlockShape& shape_;
    const SymbolCosts* symbols_;
    int size_, depth_;
    std::array<std::vector<Choice>, 8> metrics_; ///< cheapest first
    std::array<double, 8> listed_odds_{}, other_odds_{};
    std::vector<Found> found_;
    std::array<std::array<Choice, known_words>, 8> known_costs_{}; ///< their words are one too high
    float best_ = 1e9, limit_ = 1e9; ///< the cost of the best, and the least that is not listed
    int tried_ = 0;
};

float Lister::cost_of(int symbol, int word)
{
    // The same few words come up again and again.
    auto& [known_word, cost] = known_costs_[symbol][word % known_words];
    if (known_word == word + 1)
        return cost;
    known_word = word + 1;
    return cost = word_cost(shape_, symbols_[symbol], symbol, word);
}

void Lister::rank_choices(int symbol)
{
    const SymbolCosts& costs = symbols_[symbol];
    std::vector<Choice>& choices = metrics_[symbol];
    const int limit = choice_range / costs.nats_per_cost;
    const int first = word_at(symbol, costs.likeliest);
    choices.push_back({first, cost_of(symbol, first)});
    for (int bin = shape_.reduced ? 1 : 0; bin < size_; bin += shape_.reduced ? 4 : 1)
        if (costs.by_bin[bin] < limit)
            if (const int word = word_at(symbol, bin); word != first)
                choices.push_back({word, cost_of(symbol, word)});
    const std::size_t kept = std::min<std::size_t>(choices.size(), depth_);
    std::partial_sort(choices.begin(), choices.begin() + kept, choices.end(),
                      [](Choice a, Choice b) {
                          return a.cost < b.cost || (a.cost == b.cost && a.word < b.word);
                      });
    for (std::size_t i = 0; i < choices.size(); ++i)
        (2 * i < std::size_t(depth_) ? listed_odds_ : other_odds_)[symbol] +=
            std::exp(-choices[i].cost);
    choices.resize(kept);
}

/// The ranks of the four choices, counted from 1, multiply to at most `depth`.
void Lister::search(const InformationSet& set, int member, Words& picked, float cost, int depth)
{
    if (member == 4)
        return complete(set, picked);
    const std::vector<Choice>& choices = metrics_[set.members[member]];
    for (int rank = 0; rank < std::min<int>(choices.size(), depth); ++rank) {
        // A codeword's cheapest four symbols bear no more than their share of its cost.
        if ((cost + choices[rank].cost) * shape_.symbols() > 4 * limit_)
            return;
        picked[member] = choices[rank].word;
        search(set, member + 1, picked, cost + choices[rank].cost, depth / (rank + 1));
    }
}

void Lister::complete(const InformationSet& set, const Words& picked)
{
    ++tried_;
    Found found{0, 0};
    for (int i = 0; i < shape_.symbols() && found.cost < limit_; ++i) {
        int word = 0;
        for (int k = 0; k < 4; ++k)
            word ^= set.masks[i] >> k & 1 ? picked[k] : 0;
        found.cost += cost_of(i, word);
        found.key |= i < 4 ? std::uint64_t(word) << 16 * i : 0;
    }
    if (found.cost >= limit_)
        return;
    found_.push_back(found);
    best_ = std::min(best_, found.cost);
    limit_ = std::min(limit_, best_ + list_range);
    if (found_.size() == 3 * max_entries)
        trim();
}

void Lister::trim()
{
    std::sort(found_.begin(), found_.end(), [](Found a, Found b) {
        return a.cost < b.cost || (a.cost == b.cost && a.key < b.key);
    });
    found_.erase(
        std::unique(found_.begin(), found_.end(), [](Found a, Found b) { return a.key == b.key; }),
        found_.end());
    if (found_.size() >= max_entries) {
        found_.resize(max_entries);
        limit_ = found_.back().cost;
    }
}

/// The search misses a codeword only if fewer than four of its symbols are among their first
/// choices. Of such rows of symbols, one in 2^(bits of parity) is a codeword.
double Lister::unlisted() const
{
    std::array<double, 4> by_listed = {1};
    for (int i = 0; i < shape_.symbols(); ++i)
        for (int listed = 3; listed >= 0; --listed)
            by_listed[listed] = by_listed[listed] * other_odds_[i] +
                                (listed ? by_listed[listed - 1] * listed_odds_[i] : 0);
    return std::ldexp(by_listed[0] + by_listed[1] + by_listed[2] + by_listed[3],
                      -shape_.nibbles() * shape_.parity_bits);
}

BlockList Lister::run()
{
    const auto& sets = information_sets(shape_.parity_bits);
    Words heard{};
    for (int i = 0; i < 4; ++i)
        heard[i] = word_at(i, symbols_[i].likeliest);
    complete(sets.front(), heard);
    if (best_ > 0 ||
        !std::all_of(symbols_, symbols_ + shape_.symbols(), [](auto& each) { return each.sure; })) {
        for (int i = 0; i < shape_.symbols(); ++i)
            rank_choices(i);
        for (const InformationSet& set : sets)
            search(set, 0, heard, 0, depth_);
    }
    trim();
    BlockList list{{}, unlisted(), tried_};
    std::copy_n(symbols_, shape_.symbols(), list.symbols.begin());
    for (const Found& found : found_) {
        BlockList::Entry& entry =
            list.entries.emplace_back(BlockList::Entry{{}, std::exp(-double(found.cost))});
        for (int word = 0; word < shape_.nibbles(); ++word)
            for (int bit = 0; bit < 4; ++bit)
                entry.nibbles[word] |= (found.key >> (16 * bit + word) & 1) << bit;
    }
    // A full list has lost about as many again, each nearly as likely.
    if (list.entries.size() == max_entries)
        list.unlisted += max_entries * list.entries.back().odds;
    return list;
}

} // namespace

float word_cost(const BlockShape& shape, const SymbolCosts& costs, int symbol, int word)
{
    const int size = 1 << shape.sf, bin = shift_of(shape, symbol, word) + size / 2;
    float cost = max_cost;
    for (int off = shape.reduced ? -2 : 0; off <= (shape.reduced ? 1 : 0); ++off)
        cost = std::min(cost, costs.by_bin[(bin + off) & (size - 1)] * costs.nats_per_cost +
                                  off_grid_cost * std::abs(off));
    return cost;
}

double BlockList::total() const
{
    double sum = unlisted;
    for (const Entry& entry : entries)
        sum += entry.odds;
    return sum;
}

BlockList list_block(const BlockShape& shape, const SymbolCosts* symbols)
{
    return Lister(shape, symbols).run();
}

} // namespace gr::fscss::dsp::lora
