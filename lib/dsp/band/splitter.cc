// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band/splitter.h"

#include "dsp/filters/mirror.h"

#include <map>

namespace gr::fscss::dsp
{

namespace
{

/// One branch does best with a slice of input samples that stays in the cache. Many do best with a
/// long one, for which each branch's own data stay there.
constexpr std::size_t slice_for_one = 1 << 11, longest_slice = 1 << 19, longest_gathered = 1 << 20;
constexpr double slice_chips = 1 << 15;

/// With one thread, a long slice is transformed in pieces, which stay in the cache until then.
constexpr std::size_t transformed_piece = 1 << 15;

/// Input samples by which one branch may fall behind the others, before their threads wait for it.
constexpr std::size_t leeway = 1 << 21;

/// Threads get a short call in several slices, since they all wait for the first.
constexpr std::size_t slices_a_call = 4, shortest_shared_slice = 1 << 15;

std::size_t slice_size_for(const RxSettings& settings, const Plan& plan, std::size_t longest)
{
    const double samples = slice_chips * settings.sample_rate / plan.branches.front().bandwidth;
    return plan.branches.size() == 1 ? slice_for_one : std::min<double>(samples, longest);
}

Conditioner conditioner_for(const RxSettings& settings, const Plan& plan)
{
    double widest = 0;
    PulseBlanker::Band common{-1, 1};
    for (const BranchPlan& branch : plan.branches) {
        const double centre = tuned_frequency(settings, branch.offset);
        const double reach = DownConverter::pass_band * branch.bandwidth / settings.sample_rate;
        common = {std::max(common.low, centre - reach), std::min(common.high, centre + reach)};
        widest = std::max(widest, branch.bandwidth);
    }
    return {settings.sample_rate, widest, mirrors_input(settings),
            settings.excise ? std::optional(common) : std::nullopt};
}

} // namespace

Splitter::Splitter(const RxSettings& settings, const Plan& plan)
    : conditioner_(conditioner_for(settings, plan)), places_(plan.branches.size())
{
    std::map<double, std::vector<int>> by_bandwidth;
    for (std::size_t branch = 0; branch < plan.branches.size(); ++branch)
        by_bandwidth[plan.branches[branch].bandwidth].push_back(branch);

    std::vector<Bank::Batch> batches;
    for (const auto& [bandwidth, members] : by_bandwidth) {
        std::vector<double> frequencies;
        int lowest_sf = INT32_MAX;
        for (const int branch : members) {
            places_[branch] = {int(banks_.size()), int(frequencies.size())};
            frequencies.push_back(tuned_frequency(settings, plan.branches[branch].offset));
            lowest_sf =
                std::min(lowest_sf, plan.channels[plan.branches[branch].channel].sfs.front());
        }
        banks_.emplace_back(settings.sample_rate / bandwidth, frequencies, lowest_sf);
        batches.push_back(banks_.back().before_first());
    }
    const bool shared = settings.threads > 1 && plan.branches.size() > 1;
    gathers_ =
        !shared && std::all_of(banks_.begin(), banks_.end(), std::mem_fn(&Bank::channelises));
    slice_size_ = slice_size_for(settings, plan, gathers_ ? longest_gathered : longest_slice);
    slices_.assign(shared ? leeway / slice_size_ : 1, {SampleBuffer(-needed_from()), batches});
}

void Splitter::feed(const Sample* samples, std::size_t count, std::vector<Branch>& branches,
                    Workers& workers)
{
    if (gathers_) {
        for (std::size_t done = 0; done < count || holds(); held_ = 0) {
            const std::size_t taken = std::min(count - done, slice_size_ - held_);
            hold(samples + done, taken);
            done += taken;
            for (std::size_t branch = 0; branch < branches.size(); ++branch)
                serve(slices_.front(), branch, branches);
        }
        return;
    }
    const std::size_t shared = std::max(shortest_shared_slice, count / slices_a_call + 1);
    const std::size_t size = workers.threads() > 1 ? std::min(slice_size_, shared) : slice_size_;
    const auto condition = [&](int slice, SampleBuffer& buffer) {
        conditioner_.feed(samples + slice * size, std::min(size, count - slice * size), buffer);
    };
    run((count + size - 1) / size, std::cref(condition), branches, workers);
}

void Splitter::hold(const Sample* samples, std::size_t count)
{
    auto& [buffer, batches] = slices_.front();
    for (std::size_t done = 0, taken; done < count; done += taken, held_ += taken) {
        taken = std::min(count - done, transformed_piece);
        buffer.forget_before(needed_from());
        conditioner_.feed(samples + done, taken, buffer);
        for (std::size_t bank = 0; bank < banks_.size(); ++bank) {
            if (holds())
                banks_[bank].take_more(buffer, now(), batches[bank], batches[bank]);
            else
                banks_[bank].take(buffer, now(), batches[bank], batches[bank]);
            banks_[bank].transform(buffer, batches[bank]);
        }
    }
}

void Splitter::pad(std::vector<Branch>& branches, Workers& workers)
{
    run(
        1, [this](int, SampleBuffer& buffer) { conditioner_.pad(buffer); }, branches, workers);
}

void Splitter::serve(const Slice& slice, int branch, std::vector<Branch>& branches)
{
    const auto [bank, index] = places_[branch];
    banks_[bank].serve(slice.buffer, slice.batches[bank], index, branches[branch]);
}

void Splitter::run(int slices, const Source& source, std::vector<Branch>& branches,
                   Workers& workers)
{
    // All earlier slices have been served, so the first needs no new place.
    const auto place_of = [this](int slice) -> Slice& {
        return slices_[(latest_ + slice) % slices_.size()];
    };
    const auto transform = [&](int slice) {
        for (std::size_t bank = 0; bank < banks_.size(); ++bank)
            banks_[bank].transform(place_of(slice).buffer, place_of(slice).batches[bank]);
    };
    const auto take = [&](int slice) {
        const Slice& last = place_of(std::max(0, slice - 1));
        Slice& next = place_of(slice);
        next.buffer.continue_from(last.buffer, needed_from());
        source(slice, next.buffer);
        bool has_work = false;
        for (std::size_t bank = 0; bank < banks_.size(); ++bank)
            has_work |=
                banks_[bank].take(next.buffer, now(), last.batches[bank], next.batches[bank]);
        return has_work;
    };
    const auto serve_one = [&](int branch, int slice) { serve(place_of(slice), branch, branches); };
    // By reference, or each call would allocate.
    run_pipeline(workers, {std::cref(take), std::cref(transform), std::cref(serve_one)}, slices,
                 branches.size(), slices_.size());
    latest_ = (latest_ + slices - 1) % slices_.size();
}

std::int64_t Splitter::needed_from() const
{
    std::int64_t needed = now();
    for (const Bank& bank : banks_)
        needed = std::min(needed, bank.needed_from());
    return needed;
}

} // namespace gr::fscss::dsp
