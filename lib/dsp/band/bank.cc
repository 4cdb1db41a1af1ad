// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band/bank.h"

#include <utility>

namespace gr::fscss::dsp
{

namespace
{

/// Outputs of a block. A block is at most one symbol, so that frames are not kept waiting. Beyond
/// this, less overlap no longer pays for transforms that outgrow the cache.
constexpr int longest_block = 512;

/// A DownConverter costs about half of what transforming its input would, so one halving gains
/// nothing.
constexpr int fewest_halvings = 2;

} // namespace

Bank::Bank(double samples_a_chip, std::vector<double> frequencies, int lowest_sf)
    : converter_block_(DownConverter::block_for(samples_a_chip))
{
    const auto [lowest, highest] = std::minmax_element(frequencies.begin(), frequencies.end());
    const double centre = (*lowest + *highest) / 2;
    const double span = *highest - *lowest + 2 * DownConverter::pass_band / samples_a_chip;
    const int halvings = std::ilogb(DownConverter::pass_band / span);
    const int decimation = halvings >= fewest_halvings ? 1 << halvings : 1;
    const double ratio = samples_a_chip / 2 / decimation;
    const auto sizes =
        block_sizes(ratio, std::min(longest_block, 2 << lowest_sf), frequencies.size());

    if (frequencies.size() == 1 || !sizes) {
        for (const double frequency : frequencies)
            converters_.emplace_back(samples_a_chip, frequency);
        return;
    }
    if (decimation > 1) {
        narrower_.emplace(2 * decimation, centre);
        for (double& frequency : frequencies)
            frequency = (frequency - centre) * decimation;
    }
    channeliser_.emplace(ratio, *sizes, frequencies);
}

Bank::Batch Bank::before_first() const
{
    return {0, SampleBuffer(narrower_ ? -channeliser_->needed_from() : 0), {}, {}};
}

bool Bank::take(const SampleBuffer& input, std::int64_t end, const Batch& last, Batch& batch)
{
    batch.end = end;
    if (!channeliser_) {
        const std::int64_t whole = end / converter_block_ * converter_block_;
        return std::exchange(tuned_, whole) < whole;
    }
    batch.dues.clear();
    batch.blocks.count = batch.blocks.transformed = 0;
    return take_more(input, end, last, batch);
}

bool Bank::take_more(const SampleBuffer& input, std::int64_t end, const Batch& last, Batch& batch)
{
    if (narrower_) {
        batch.narrowed.continue_from(last.narrowed, channeliser_->needed_from());
        narrower_->advance(input, end, [&](const Sample* samples, std::size_t count) {
            batch.narrowed.append(samples, count);
            while (channeliser_->take_block(batch.narrowed.end(), batch.blocks))
                batch.dues.push_back(narrower_->taken());
        });
    } else {
        while (const auto block_end = channeliser_->take_block(end, batch.blocks))
            batch.dues.push_back(*block_end);
    }
    return !batch.dues.empty();
}

void Bank::transform(const SampleBuffer& input, Batch& batch) const
{
    if (channeliser_)
        channeliser_->transform(narrower_ ? batch.narrowed : input, batch.blocks);
}

void Bank::serve(const SampleBuffer& input, const Batch& batch, int index, Branch& branch)
{
    if (!channeliser_) {
        DownConverter& converter = converters_[index];
        converter.advance(input, batch.end, [&](const Sample* samples, std::size_t count) {
            branch.feed(samples, count, converter.taken());
        });
    }
    for (int block = 0; block < batch.blocks.count; ++block)
        branch.feed(channeliser_->extract(index, batch.blocks, block), channeliser_->hop(),
                    batch.dues[block]);
}

std::int64_t Bank::needed_from() const
{
    if (narrower_)
        return narrower_->taken();
    return channeliser_ ? channeliser_->needed_from() : tuned_;
}

} // namespace gr::fscss::dsp
