// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/im/tree_code.h"

#include <functional>

namespace gr::fscss::dsp
{

/// Decodes a tree code by keeping only its cheapest paths at each step (the M-algorithm).
///
/// Costs are small integers, and both paths and letters are held in bands of equal cost. Pairing
/// the bands in order of their sum yields the best extensions already sorted, and never looks at
/// the rest, so a path costs a few nanoseconds a step whatever the number of letters.
class BeamSearch
{
public:
    /// For each step, the cost of each letter.
    using Costs = std::vector<const std::uint8_t*>;

    /// Whether a message can begin with these bits. For messages of at most 64 bits.
    using PrefixFilter = std::function<bool(std::uint64_t bits, int count)>;

    struct Limits {
        std::size_t width; ///< paths kept at a step

        /// Cost by which a path may trail the best; zero for any that could catch up.
        std::size_t lag = 0;

        /// Paths at all steps together, if that is less. What easy steps save, hard ones may use.
        std::size_t work = 0;

        /// If not zero, the search ends empty once the best path has cost this much, and
        /// `cost_a_step` more for each step.
        std::size_t cost = 0, cost_a_step = 0;
    };

    /// Search, and return how many whole messages were found.
    std::size_t run(const TreeCode& code, const Costs& costs, const Limits& limits,
                    const PrefixFilter& = {});

    /// The paths that run() kept, at all steps.
    std::size_t work() const { return offsets_.back(); }

    /// The steps that run() took.
    std::size_t steps() const { return offsets_.size() - 1; }

    /// One of the messages found by run(), counted from the cheapest.
    Bytes message(const TreeCode& code, std::size_t rank) const;

    static constexpr int branch_bits = 12;
    static constexpr std::size_t max_width = std::size_t{1} << (32 - branch_bits);

private:
    /// Items up to `end` that the band before does not hold, all of one cost.
    struct Band {
        int cost;
        std::uint32_t end;
    };

    void sort_letters(const std::uint8_t* costs, int count);
    std::size_t extend(const TreeCode& code, std::size_t step, const PrefixFilter& filter);
    std::size_t keep_allowed(const TreeCode& code, std::size_t step, std::size_t from,
                             std::size_t to, const PrefixFilter& filter);

    /// Call visit(position, count, bits) for each step of a path, from `step` back to the first.
    template <class Visit>
    void trace(const TreeCode& code, std::size_t step, std::uint32_t link, Visit visit) const;

    std::size_t width_ = 0, lag_ = 0;
    std::size_t best_cost_ = 0;
    std::vector<std::size_t> offsets_; ///< of each step in links_
    std::vector<std::uint16_t> letters_;
    std::vector<Band> letter_bands_;
    std::vector<std::uint64_t> states_, next_states_;
    std::vector<std::int32_t> shifts_;
    std::vector<std::uint32_t> cheaper_, next_cheaper_; ///< paths that cost less than the index
    std::vector<std::uint32_t> links_;   ///< by step and rank: the parent's rank, then the branch
    std::vector<std::size_t> positions_; ///< of each step's bits in the message
};

} // namespace gr::fscss::dsp
