// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/filters/conditioner.h"

#include "dsp/filters/down_converter.h"

#include <limits>

namespace gr::fscss::dsp
{

Conditioner::Conditioner(double sample_rate, double bandwidth, bool mirror,
                         std::optional<PulseBlanker::Band> band)
    : block_(DownConverter::block_for(sample_rate / bandwidth)),
      block_chips_(block_ / (sample_rate / bandwidth)), q_sign_(mirror ? -1 : 1), powers_(block_)
{
    if (band)
        blanker_.emplace(sample_rate, bandwidth, block_, *band);
}

void Conditioner::feed(const Sample* samples, std::size_t count, SampleBuffer& buffer)
{
    const Sample* end = samples + count;
    if (!held_.empty()) {
        const std::size_t taken = std::min(count, block_ - held_.size());
        held_.insert(held_.end(), samples, samples + taken);
        samples += taken;
        if (int(held_.size()) < block_)
            return;
        process(held_.data(), buffer);
    }
    for (; end - samples >= block_; samples += block_)
        process(samples, buffer);
    held_.assign(samples, end);
}

void Conditioner::pad(SampleBuffer& buffer)
{
    for (const std::int64_t before = settled(); settled() == before; held_.clear()) {
        // These are zeroed, whereas zeros would have the DC taken off them.
        held_.resize(block_, std::numeric_limits<float>::quiet_NaN());
        process(held_.data(), buffer);
    }
}

void Conditioner::process(const Sample* samples, SampleBuffer& buffer)
{
    const auto moments =
        stream_loops::condition(samples, block_, dc_.value(), q_sign_, buffer.extend(block_));
    dc_.add(moments, block_, block_chips_);
    powers_.add(moments.blanked ? 0 : moments.energy);
    end_ += block_;
    if (blanker_)
        blanker_->scan(buffer, moments.energy);
}

} // namespace gr::fscss::dsp
