// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/excision/exciser.h"

namespace gr::fscss::dsp
{

namespace
{

using Verdict = NarrowbandDetector::Verdict;

constexpr int longest_block = 128; ///< samples; half the shortest symbol, if that is less

// In windows, which lie 256 chips apart.

/// A spot check this often costs about 1% of the search for preambles. More often would find sooner
/// what is too weak, or starts too slowly, to show as a rise.
constexpr int spot_check_interval = 16;

/// After a cut, bursts are likely to come again, so spot checks are more frequent for a while.
constexpr int alert_interval = 2, alert_time = 1024;

/// Engaged after the last cut, for as long as OnsetDetector remembers the burst and could miss
/// another.
constexpr int hangover = 10;

PulseBlanker blanker_for(double bandwidth, int block)
{
    const double passed = 0.3; // cycles a sample, by the matched filter
    return {2 * bandwidth, bandwidth, block, {-passed, passed}};
}

} // namespace

Exciser::Cutting::Cutting(double bandwidth) : blanker(blanker_for(bandwidth, longest_block)) {}

Exciser::Exciser(double bandwidth, int lowest_sf, int highest_sf, bool enabled)
    : bandwidth_(bandwidth), block_(std::min(longest_block, 1 << lowest_sf)),
      detector_(bandwidth, highest_sf), onset_(block_), blanker_(blanker_for(bandwidth, block_)),
      enabled_(enabled), engaged_(enabled)
{
}

void Exciser::feed(const Sample* samples, std::size_t count, const Sink& sink)
{
    buffer_.append(samples, count);
    if (enabled_)
        blanker_.scan(buffer_);
    while (watched_ + block_ <= (enabled_ ? blanker_.settled() : buffer_.end()))
        step(sink);
    pass_on(engaged_ ? judged_ : watched_ - onset_.age(), sink);
    buffer_.forget_before(judged_ - (detector_.reach() + 2) * hop);
}

void Exciser::step(const Sink& sink)
{
    if (!engaged_)
        judged_ = std::max(judged_, watched_ - onset_.age());
    onset_.add(buffer_.at(watched_));
    watched_ += block_;
    if (!enabled_)
        return onset_.dismiss();
    const std::int64_t latest = watched_ / hop - 1; // window
    if (onset_.age() >= hop) {
        onset_.dismiss();
        engage(latest + 2);
    }
    if (watched_ % hop != 0)
        return;
    if (!engaged_ && latest >= next_spot_check_) {
        next_spot_check_ =
            latest + (latest < last_cut_ + alert_time ? alert_interval : spot_check_interval);
        if (detector_.spot_check(buffer_, latest) &&
            detector_.judge(buffer_, latest, latest) == Verdict::narrow)
            engage(latest + 2);
    }
    if (engaged_) {
        pass_on(judged_, sink);
        judge_windows(latest, false, sink);
    }
}

void Exciser::engage(std::int64_t until)
{
    if (!engaged_)
        next_ = judged_ / hop;
    engaged_ = true;
    engaged_until_ = until;
}

void Exciser::judge_windows(std::int64_t latest, bool ending, const Sink& sink)
{
    for (; engaged_ && next_ <= latest; ++next_) {
        const std::int64_t last = next_ + detector_.reach();
        if (last > latest && !ending && last_cut_ == next_ - 1)
            return; // it will hardly be clear, so one verdict on it will do
        const Verdict verdict = detector_.judge(buffer_, next_, std::min(last, latest));
        if (verdict != Verdict::clear && last > latest && !ending)
            return;
        // The samples up to this window's middle lie in no later one.
        const std::int64_t end = std::max(judged_, next_ * hop);
        if (verdict == Verdict::narrow) {
            last_cut_ = next_;
            if (!cutting_)
                cutting_.emplace(bandwidth_);
        }
        if (cutting_)
            cut(verdict == Verdict::narrow ? detector_.interference(buffer_) : nullptr, end, sink);
        else
            pass_on(end, sink);
        if (next_ >= std::max(engaged_until_, last_cut_ + hangover))
            come_to_rest(sink);
    }
}

void Exciser::cut(const Sample* interference, std::int64_t end, const Sink& sink)
{
    Cutting& cutting = *cutting_;
    const int count = end - judged_, skipped = hop - count;
    const Sample* in = buffer_.at(judged_);
    Sample* out = cutting.buffer.extend(count);
    for (int n = 0; n < count; ++n)
        out[n] = in[n] - cutting.overlap[skipped + n] -
                 (interference ? interference[skipped + n] : Sample(0));
    if (interference)
        std::copy_n(interference + hop, hop, cutting.overlap.begin());
    else
        cutting.overlap.fill(0);
    judged_ = end;

    cutting.blanker.scan(cutting.buffer);
    pass_cut(cutting.blanker.settled(), sink);
}

void Exciser::pass_cut(std::int64_t end, const Sink& sink)
{
    Cutting& cutting = *cutting_;
    const std::int64_t count = std::min(end - cutting.passed, stream_end_ - passed_);
    sink(cutting.buffer.at(cutting.passed), count);
    passed_ += count;
    cutting.buffer.forget_before(cutting.passed += count);
}

void Exciser::come_to_rest(const Sink& sink)
{
    if (cutting_) {
        pass_cut(cutting_->buffer.end(), sink);
        detector_.rest();
    }
    cutting_.reset();
    engaged_ = false;
}

void Exciser::pass_on(std::int64_t end, const Sink& sink)
{
    judged_ = std::max(judged_, end);
    const std::int64_t count = std::min(judged_, stream_end_) - passed_;
    if (cutting_ || count <= 0)
        return;
    buffer_.pass(passed_, passed_ + count, sink);
    passed_ += count;
}

void Exciser::flush(const Sink& sink)
{
    stream_end_ = buffer_.end();
    const std::int64_t latest = (stream_end_ + hop - 1) / hop;
    const std::vector<Sample> silence((latest + 1) * hop - stream_end_);
    buffer_.append(silence.data(), silence.size());
    pass_on(judged_, sink);
    judge_windows(latest, true, sink);
    come_to_rest(sink);
    pass_on(stream_end_, sink);
}

} // namespace gr::fscss::dsp
