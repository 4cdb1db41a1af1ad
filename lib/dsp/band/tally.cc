// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band/tally.h"

#include <tuple>

namespace gr::fscss::dsp
{

namespace
{

void add_sibling(ReceiverStats& sum, const ReceiverStats& branch)
{
    sum.preambles = std::max(sum.preambles, branch.preambles);
    if (branch.foreign_preambles > sum.foreign_preambles) {
        sum.foreign_preambles = branch.foreign_preambles;
        sum.foreign_sync_word = branch.foreign_sync_word;
    }
    sum.frames += branch.frames;
    sum.bad_payloads += branch.bad_payloads;
    sum.bad_headers += branch.bad_headers;
    sum.newer_headers += branch.newer_headers;
    sum.long_interleaved += branch.long_interleaved;
}

/// Of a named and an exact bandwidth, the failures of the one that is in use count.
ReceiverStats of_siblings(const ReceiverStats& named, const ReceiverStats& exact)
{
    const auto use = [](const ReceiverStats& of) {
        return std::tuple(of.frames, of.preambles, of.foreign_preambles);
    };
    ReceiverStats sum = use(exact) >= use(named) ? exact : named;
    sum.frames = named.frames + exact.frames;
    sum.foreign_preambles -= std::min(sum.foreign_preambles, sum.frames); // perhaps misread
    sum.preambles = std::max(sum.preambles, sum.frames);
    const std::uint64_t failed = sum.preambles - sum.frames;
    sum.bad_payloads = std::min(sum.bad_payloads, failed);
    sum.bad_headers = std::min(sum.bad_headers, failed - sum.bad_payloads);
    sum.newer_headers = std::min(sum.newer_headers, sum.bad_headers);
    sum.long_interleaved = std::min(sum.long_interleaved, sum.bad_headers - sum.newer_headers);
    return sum;
}

} // namespace

ReceiverStats tally(const Plan& plan, const std::vector<Branch>& branches,
                    const std::vector<std::uint64_t>& dropped)
{
    ReceiverStats total;
    std::uint64_t most_foreign = 0;
    for (std::size_t first = 0, branch = 0; first < branches.size(); first = branch) {
        ReceiverStats sums[2]; // at the named bandwidth, and at the exact one
        for (; branch < branches.size() &&
               plan.branches[branch].channel == plan.branches[first].channel;
             ++branch) {
            ReceiverStats own = branches[branch].receiver().stats();
            own.frames -= dropped[branch];
            own.preambles -= std::min(own.preambles, dropped[branch]);
            add_sibling(sums[plan.branches[branch].lora_only], own);
            total.skipped += own.skipped;
        }
        const ReceiverStats channel = branch == first + 1 ? sums[0] : of_siblings(sums[0], sums[1]);
        total.preambles += channel.preambles;
        total.bad_headers += channel.bad_headers;
        total.newer_headers += channel.newer_headers;
        total.long_interleaved += channel.long_interleaved;
        total.bad_payloads += channel.bad_payloads;
        total.frames += channel.frames;
        total.foreign_preambles += channel.foreign_preambles;
        if (channel.foreign_preambles > most_foreign) {
            most_foreign = channel.foreign_preambles;
            total.foreign_sync_word = channel.foreign_sync_word;
        }
    }
    return total;
}

} // namespace gr::fscss::dsp
