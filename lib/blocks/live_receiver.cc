// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/live_receiver.h"

#include "dsp/band/plan.h"
#include "dsp/phys.h"

#include <algorithm>

namespace gr::fscss
{

namespace
{

constexpr std::size_t max_listeners = 4; ///< bounds the work while a slider is dragged
constexpr std::size_t max_given = 256;
constexpr std::size_t max_centres = 4096;
constexpr int noticing_symbols = 16; ///< after the up-chirps
constexpr int filter_chips = 4096;   ///< that the stages before the search may hold

dsp::ReceiverStats operator+(const dsp::ReceiverStats& earlier, dsp::ReceiverStats sum)
{
    sum.preambles += earlier.preambles;
    sum.bad_headers += earlier.bad_headers;
    sum.bad_payloads += earlier.bad_payloads;
    sum.foreign_preambles += earlier.foreign_preambles;
    sum.skipped += earlier.skipped;
    sum.newer_headers += earlier.newer_headers;
    sum.long_interleaved += earlier.long_interleaved;
    if (!sum.foreign_sync_word)
        sum.foreign_sync_word = earlier.foreign_sync_word;
    return sum;
}

} // namespace

LiveReceiver::Listener::Listener(const dsp::RxSettings& settings)
    : receiver(settings), sample_rate(settings.sample_rate)
{
    // No code is slower than rate 1/2 on SF − 2 bits a symbol. Header and CRC are under 16 bytes.
    const int bytes = hears(settings, dsp::Phy::im) ? dsp::max_im_payload : dsp::max_lora_payload;
    const double coded_bits = 2 * 8 * (bytes + 16);
    for (const dsp::Channel& channel : channels_of(settings)) {
        const int sf = *std::max_element(channel.sfs.begin(), channel.sfs.end());
        const double chip = sample_rate / channel.bandwidth, symbol = chip * (1 << sf);
        const double notice = (settings.preamble + noticing_symbols) * symbol + filter_chips * chip;
        time_to_notice = std::max(time_to_notice, notice);
        longest_frame = std::max(longest_frame, notice + coded_bits / (sf - 2) * symbol);
    }
}

LiveReceiver::LiveReceiver(const dsp::RxSettings& settings)
{
    listeners_.emplace_back(settings);
}

void LiveReceiver::change(const dsp::RxSettings& settings)
{
    std::list<Listener> next;
    next.emplace_back(settings);
    const std::lock_guard lock(mutex_);
    next_.swap(next);
}

dsp::ReceiverStats LiveReceiver::stats() const
{
    const std::lock_guard lock(mutex_);
    return stats_;
}

std::vector<dsp::Frame> LiveReceiver::feed(const dsp::Sample* samples, std::size_t count)
{
    take_over();
    std::vector<dsp::Frame> frames;
    for (Listener& listener : listeners_)
        collect(listener, listener.receiver.feed(samples, count), frames);
    fed_ += count;
    retire(frames);
    update_stats();
    return frames;
}

std::vector<dsp::Frame> LiveReceiver::flush()
{
    std::vector<dsp::Frame> frames;
    for (Listener& listener : listeners_)
        collect(listener, listener.receiver.flush(), frames);
    listeners_.erase(listeners_.begin(), std::prev(listeners_.end()));
    listeners_.back().first = fed_ = shared_until_ = 0;
    time_.reset();
    centres_.clear();
    given_.clear();
    update_stats();
    return frames;
}

void LiveReceiver::set_time(double seconds)
{
    time_ = {fed_, seconds};
    for (Listener& listener : listeners_)
        listener.receiver.set_time(seconds);
}

void LiveReceiver::set_centre(double freq)
{
    if (centres_.empty() || centres_.rbegin()->second != freq)
        centres_[fed_] = freq;
    if (centres_.size() > max_centres)
        centres_.erase(centres_.begin());
}

void LiveReceiver::take_over()
{
    std::list<Listener> next;
    {
        const std::lock_guard lock(mutex_);
        next.swap(next_);
    }
    if (next.empty())
        return;
    Listener& old = listeners_.back();
    if (time_) {
        time_ = {fed_, time_->second + (fed_ - time_->first) / old.sample_rate};
        next.back().receiver.set_time(time_->second);
    }
    earlier_stats_ = earlier_stats_ + old.receiver.stats();
    shared_until_ = std::max(shared_until_, fed_ + old.time_to_notice);
    old.relieved = next.back().first = fed_;
    if (old.first == fed_) {
        listeners_.pop_back();
    } else if (listeners_.size() == max_listeners) {
        // The newest settings were only passed through.
        const auto idle = std::find_if(listeners_.rbegin(), listeners_.rend(),
                                       [](const Listener& each) { return !each.receiver.busy(); });
        listeners_.erase(std::prev(idle == listeners_.rend() ? listeners_.end() : idle.base()));
    }
    listeners_.splice(listeners_.end(), next);
}

void LiveReceiver::retire(std::vector<dsp::Frame>& frames)
{
    for (auto old = listeners_.begin(); old->relieved;) {
        const double patience = old->receiver.busy() ? old->longest_frame : old->time_to_notice;
        if (fed_ - *old->relieved < patience) {
            ++old;
            continue;
        }
        collect(*old, old->receiver.flush(), frames);
        old = listeners_.erase(old);
    }
}

void LiveReceiver::collect(const Listener& listener, std::vector<dsp::Frame> found,
                           std::vector<dsp::Frame>& frames)
{
    for (dsp::Frame& frame : found) {
        frame.sample += listener.first;
        frame.start += listener.first;
        const double chip = listener.sample_rate / frame.bandwidth; // the start's uncertainty
        if (listener.relieved && frame.start + chip > *listener.relieved)
            continue;
        if (frame.start < shared_until_ && given_by_another(listener, frame))
            continue;
        if (auto centre = centres_.upper_bound(frame.sample + frame.samples / 2);
            !frame.freq_hz && centre != centres_.begin())
            frame.freq_hz = (--centre)->second + frame.offset_hz;
        frames_ += !frame.damaged;
        frames.push_back(std::move(frame));
    }
}

/// A listener that starts within a preamble may still catch the frame. Remembers it if it is new.
bool LiveReceiver::given_by_another(const Listener& listener, const dsp::Frame& frame)
{
    const double symbol = listener.sample_rate / frame.bandwidth * (1 << frame.sf);
    for (const auto& [other, other_listener] : given_)
        if (other_listener != listener.first && other.payload == frame.payload &&
            other.sf == frame.sf && other.damaged == frame.damaged &&
            std::abs(other.sample + other.samples - frame.sample - frame.samples) < symbol)
            return true;
    given_.push_back({frame, listener.first});
    given_.back().frame.chips = std::vector<dsp::Sample>();
    if (given_.size() > max_given)
        given_.pop_front();
    return false;
}

void LiveReceiver::update_stats()
{
    const std::lock_guard lock(mutex_);
    stats_ = earlier_stats_ + listeners_.back().receiver.stats();
    stats_.frames = frames_;
}

} // namespace gr::fscss
