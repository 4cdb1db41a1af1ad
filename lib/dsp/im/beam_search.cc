// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/im/beam_search.h"

#include "dsp/im/bits.h"

#include <array>

namespace gr::fscss::dsp
{

namespace
{

/// A path this far behind the best one will not catch up.
constexpr std::size_t max_lag = 512;

constexpr std::uint32_t branch_mask = (1 << BeamSearch::branch_bits) - 1;

} // namespace

std::size_t BeamSearch::run(const TreeCode& code, const Costs& costs, const Limits& limits,
                            const PrefixFilter& filter)
{
    lag_ = limits.lag ? limits.lag : max_lag;
    best_cost_ = 0;
    offsets_.assign(1, 0);
    positions_.assign(1, 0);
    for (const int count : code.step_bits)
        positions_.push_back(positions_.back() + count);
    states_.assign(1, code.seed);
    cheaper_ = {0, 1};

    for (std::size_t step = 0; step < costs.size() && !states_.empty(); ++step) {
        shifts_.resize(states_.size());
        for (std::size_t path = 0; path < states_.size(); ++path)
            shifts_[path] = code.shift(states_[path]);
        sort_letters(costs[step], code.letters);

        // A fifth of the work is there from the start, and the rest comes step by step.
        const std::size_t earned =
            limits.work / 5 + limits.work * 4 / 5 * (step + 1) / costs.size();
        width_ = std::min({limits.width, max_width,
                           limits.work ? std::max(earned, work() + 1) - work() : max_width});
        // extend() may write past its width, by as many links as there are paths.
        links_.resize(std::max(links_.size(), work() + width_ + states_.size() + 1));
        next_states_.resize(extend(code, step, filter));
        offsets_.push_back(work() + next_states_.size());
        const std::uint32_t* links = &links_[offsets_[step]];
        for (std::size_t path = 0; path < next_states_.size(); ++path)
            next_states_[path] =
                TreeCode::next(states_[links[path] >> branch_bits], links[path] & branch_mask);
        states_.swap(next_states_);
        cheaper_.swap(next_cheaper_);
        if (limits.cost && best_cost_ > limits.cost + limits.cost_a_step * step)
            return 0;
    }
    return states_.size();
}

void BeamSearch::sort_letters(const std::uint8_t* costs, int count)
{
    std::array<std::uint32_t, 256> slots{};
    for (int letter = 0; letter < count; ++letter)
        ++slots[costs[letter]];
    letter_bands_.clear();
    std::uint32_t end = 0;
    for (int cost = 0; cost < 256; ++cost) {
        const std::uint32_t size = slots[cost];
        slots[cost] = end;
        end += size;
        if (size > 0)
            letter_bands_.push_back({cost, end});
    }
    letters_.resize(count);
    for (int letter = 0; letter < count; ++letter)
        letters_[slots[costs[letter]]++] = letter;
}

std::size_t BeamSearch::extend(const TreeCode& code, std::size_t step, const PrefixFilter& filter)
{
    const std::uint32_t branches = 1u << code.step_bits[step];
    const int path_costs = cheaper_.size() - 1;
    const int total_costs = path_costs + letter_bands_.back().cost;
    const std::int32_t* shifts = shifts_.data();
    const std::int32_t letters = code.letters;
    const std::size_t width = width_;
    std::uint32_t* links = &links_[offsets_[step]];
    std::size_t count = 0;

    next_cheaper_.assign(1, 0);
    for (int total = 0; total < total_costs && count < width; ++total) {
        std::uint32_t first_letter = 0;
        for (const Band& band : letter_bands_) {
            const int path_cost = total - band.cost;
            if (path_cost < 0)
                break;
            const std::uint32_t begin = cheaper_[std::min(path_cost, path_costs)];
            const std::uint32_t end = cheaper_[std::min(path_cost + 1, path_costs)];
            for (auto i = first_letter; begin < end && i < band.end && count < width; ++i) {
                const std::int32_t letter = letters_[i];
                const std::size_t before = count;
                // Branch-free, since whether a path can send the letter is a coin toss.
                for (std::uint32_t path = begin; path < end; ++path) {
                    const std::int32_t difference = letter - shifts[path];
                    const std::uint32_t branch = difference + (difference < 0 ? letters : 0);
                    links[count] = path << branch_bits | branch;
                    count += branch < branches;
                }
                if (filter)
                    count = keep_allowed(code, step, before, count, filter);
            }
            first_letter = band.end;
        }
        count = std::min(count, width);
        if (count > 0)
            next_cheaper_.push_back(count);
        else
            ++best_cost_;
        if (next_cheaper_.size() > lag_)
            break;
    }
    return count;
}

template <class Visit>
void BeamSearch::trace(const TreeCode& code, std::size_t step, std::uint32_t link,
                       Visit visit) const
{
    for (;; --step) {
        visit(positions_[step], code.step_bits[step], link & branch_mask);
        if (step == 0)
            return;
        link = links_[offsets_[step - 1] + (link >> branch_bits)];
    }
}

std::size_t BeamSearch::keep_allowed(const TreeCode& code, std::size_t step, std::size_t from,
                                     std::size_t to, const PrefixFilter& filter)
{
    std::uint32_t* links = &links_[offsets_[step]];
    const auto* end = std::remove_if(links + from, links + to, [&](std::uint32_t link) {
        std::uint64_t prefix = 0;
        trace(code, step, link,
              [&](std::size_t position, int, std::uint64_t bits) { prefix |= bits << position; });
        return !filter(prefix, positions_[step + 1]);
    });
    return end - links;
}

Bytes BeamSearch::message(const TreeCode& code, std::size_t rank) const
{
    Bytes bytes((positions_.back() + 7) / 8);
    const std::size_t last = code.step_bits.size() - 1;
    trace(code, last, links_[offsets_[last] + rank],
          [&](auto position, int count, auto bits) { write_bits(bytes, position, count, bits); });
    return bytes;
}

} // namespace gr::fscss::dsp
