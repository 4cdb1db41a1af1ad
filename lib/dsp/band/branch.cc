// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band/branch.h"

namespace gr::fscss::dsp
{

namespace
{

/// Branches that share one core's budget of work. More need further cores anyway.
constexpr std::size_t most_sharers = 256;

} // namespace

Branch::Branch(const RxSettings& settings, std::size_t branches, bool mirrors)
    : settings_(settings), among_others_(branches > 1), mirrors_(mirrors),
      receiver_(std::make_unique<ChannelReceiver>(settings, 1.0 / std::min(branches, most_sharers)))
{
    begin_stream();
}

void Branch::begin_stream()
{
    exciser_.emplace(settings_.bandwidth, settings_.sfs.front(), settings_.sfs.back(),
                     settings_.excise);
    activities_.assign(1, {});
    spell_ = {};
    fed_ = 0;
    end_ = INT64_MAX;
}

Sink Branch::to_receiver()
{
    return [this](const Sample* samples, std::size_t count) {
        receiver_->feed(samples, count, findings_);
    };
}

void Branch::feed(const Sample* samples, std::size_t count, std::int64_t due)
{
    count = std::clamp<std::int64_t>(end_ - fed_, 0, count);
    fed_ += count;
    if (mirrors_) {
        mirrored_.resize(count);
        std::transform(samples, samples + count, mirrored_.begin(),
                       [](Sample s) { return std::conj(s); });
        samples = mirrored_.data();
    }
    exciser_->feed(samples, count, to_receiver());
    stamp(due);
    if (!among_others_)
        return;
    if (receiver_->busy() || exciser_->held() > 0) {
        if (!activities_.back().busy)
            spell_.from = due;
        spell_.to = due;
        activities_.push_back({due, true, exciser_->power(), exciser_->held() / 2.f});
    } else if (activities_.back().busy) {
        activities_.push_back({due});
    }
}

void Branch::end_at(std::int64_t inputs)
{
    end_ = std::ceil(inputs * 2 / (settings_.sample_rate / settings_.bandwidth));
}

void Branch::flush(std::int64_t due)
{
    exciser_->flush(to_receiver());
    receiver_->flush(findings_);
    stamp(due);
    begin_stream();
}

void Branch::stamp(std::int64_t due)
{
    for (Frame& frame : findings_.frames)
        reports_.push_back({due, std::move(frame)});
    for (const Failure& failure : findings_.failures)
        failures_.push_back({due, failure});
    findings_.frames.clear();
    findings_.failures.clear();
}

Branch::Activity Branch::activity_at(std::int64_t due) const
{
    const auto is_earlier = [](std::int64_t due, const Activity& each) { return due < each.since; };
    return std::upper_bound(activities_.begin() + 1, activities_.end(), due, is_earlier)[-1];
}

void Branch::forget()
{
    reports_.clear();
    failures_.clear();
    activities_.erase(activities_.begin(), activities_.end() - 1);
}

} // namespace gr::fscss::dsp
