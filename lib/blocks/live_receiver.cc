// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/live_receiver.h"

#include "dsp/band/plan.h"
#include "dsp/erase_if.h"
#include "dsp/phys.h"

#include <algorithm>
#include <utility>

namespace gr::fscss
{

namespace
{

constexpr std::size_t max_listeners = 4; ///< bounds the work while a slider is dragged
constexpr std::size_t max_given = 256;
constexpr std::size_t max_centres = 4096;
constexpr int noticing_symbols = 16; ///< after the up-chirps
constexpr int filter_chips = 4096;   ///< that the stages before the search may hold

/// Listeners that overlap are fed in steps of this part of the time to notice a frame. Two of them
/// count the same preamble within `agreement` steps of each other.
constexpr double step_share = 1.0 / 16;
constexpr int agreement = 2;

} // namespace

LiveReceiver::Listener::Listener(const dsp::RxSettings& settings)
    : receiver(settings), sample_rate(settings.sample_rate),
      follows_lag(settings.effort == "auto"), retunes{
                                                  {0,
                                                   {0, settings.center_freq, settings.invert_iq}}}
{
    const std::vector<dsp::Channel> channels = channels_of(settings);
    has_one_search = channels.size() == 1 && channels.front().sfs.size() == 1;
    // No code is slower than rate 1/2 on SF − 2 bits a symbol. Header and CRC are under 16 bytes.
    const int bytes = hears(settings, dsp::Phy::im) ? dsp::max_im_payload : dsp::max_lora_payload;
    const double coded_bits = 2 * 8 * (bytes + 16);
    for (const dsp::Channel& channel : channels) {
        const int sf = *std::max_element(channel.sfs.begin(), channel.sfs.end());
        const double chip = sample_rate / channel.bandwidth, symbol = chip * (1 << sf);
        const double notice = (settings.preamble + noticing_symbols) * symbol + filter_chips * chip;
        time_to_notice = std::max(time_to_notice, notice);
        longest_frame = std::max(longest_frame, notice + coded_bits / (sf - 2) * symbol);
    }
}

LiveReceiver::LiveReceiver(const dsp::RxSettings& settings) : tuned_(settings)
{
    listeners_.emplace_back(settings);
}

void LiveReceiver::change(const dsp::RxSettings& settings)
{
    validate(settings);
    const std::lock_guard one_at_a_time(changing_);
    const std::optional<Retune> retune = Retune::between(tuned_, settings);
    std::list<Listener> next;
    if (!retune) {
        next.emplace_back(settings);
        tuned_ = settings;
    }
    const std::lock_guard lock(mutex_);
    next_retune_ = retune;
    if (!retune)
        next_.swap(next);
}

dsp::ReceiverStats LiveReceiver::stats() const
{
    const std::lock_guard lock(mutex_);
    return stats_;
}

std::vector<dsp::Frame> LiveReceiver::feed(const dsp::Sample* samples, std::size_t count)
{
    std::vector<dsp::Frame> frames;
    take_changes(frames);
    for (std::size_t done = 0, piece; done < count; done += piece) {
        piece =
            std::min(count - done,
                     listeners_.size() == 1 ? count : std::size_t(step_share * time_to_notice()));
        fed_ += piece;
        if (listeners_.size() > 1)
            shared_until_ = fed_;
        for (Listener& listener : listeners_)
            collect(listener, listener.receiver.feed(samples + done, piece), frames);
        update_counts();
        retire_finished(frames);
    }
    publish_stats();
    return frames;
}

std::vector<dsp::Frame> LiveReceiver::flush()
{
    std::vector<dsp::Frame> frames;
    for (Listener& listener : listeners_)
        collect(listener, listener.receiver.flush(), frames);
    update_counts();
    publish_stats();
    listeners_.erase(listeners_.begin(), std::prev(listeners_.end()));
    Listener& last = listeners_.back();
    last.first = fed_ = shared_until_ = 0;
    counts_.begin_stream();
    last.retunes = {{0, last.retunes.rbegin()->second}};
    last.counts.total = counts_.total();
    time_.reset();
    centres_.clear();
    given_.clear();
    return frames;
}

void LiveReceiver::set_time(double seconds)
{
    time_ = {fed_, seconds};
    for (Listener& listener : listeners_)
        listener.receiver.set_time(seconds);
}

void LiveReceiver::set_lag(double seconds)
{
    for (Listener& listener : listeners_)
        listener.receiver.set_lag(seconds);
}

std::optional<double> LiveReceiver::paced_rate() const
{
    const Listener& present = listeners_.back();
    return present.follows_lag ? std::optional(present.sample_rate) : std::nullopt;
}

void LiveReceiver::set_centre(double freq)
{
    if (centres_.empty() || centres_.rbegin()->second != freq)
        centres_[fed_] = freq;
    if (centres_.size() > max_centres)
        centres_.erase(centres_.begin());
}

void LiveReceiver::take_changes(std::vector<dsp::Frame>& frames)
{
    std::list<Listener> next;
    std::unique_lock lock(mutex_);
    next.swap(next_);
    const std::optional<Retune> retune = std::exchange(next_retune_, std::nullopt);
    lock.unlock();
    if (!next.empty())
        take_over(next, frames);
    if (!retune)
        return;
    Listener& listener = listeners_.back();
    auto& retunes = listener.retunes;
    retunes[fed_] = *retune;
    while (retunes.size() > 1 &&
           std::next(retunes.begin())->first < fed_ - 2 * listener.longest_frame)
        retunes.erase(retunes.begin());
}

void LiveReceiver::take_over(std::list<Listener>& next, std::vector<dsp::Frame>& frames)
{
    Listener &old = listeners_.back(), &fresh = next.back();
    if (time_) {
        time_ = {fed_, time_->second + (fed_ - time_->first) / old.sample_rate};
        fresh.receiver.set_time(time_->second);
    }
    old.relieved = fresh.first = fed_;
    fresh.counts.total = counts_.total();
    fresh.trusted = false;
    if (old.first == fed_)
        listeners_.pop_back();
    else if (listeners_.size() == max_listeners)
        make_room(frames);
    listeners_.splice(listeners_.end(), next);
}

void LiveReceiver::make_room(std::vector<dsp::Frame>& frames)
{
    // In dense traffic a listener is never idle, but a later frame shows that its own are over.
    const auto is_done = [this](const Listener& each) {
        return has_counted(each, each.idle_at) ||
               (each.has_one_search && has_counted(each, each.heard_later_at));
    };
    if (const Place done = std::find_if(listeners_.begin(), listeners_.end(), is_done);
        done != listeners_.end()) {
        retire(done, frames);
        return;
    }
    // The newest settings were only passed through.
    const auto oldest = std::prev(listeners_.rend());
    const auto idle = std::find_if(listeners_.rbegin(), oldest,
                                   [](const Listener& each) { return !each.receiver.busy(); });
    const Place leaving = std::prev(idle == oldest ? listeners_.end() : idle.base());
    Listener& stand_in = *std::prev(leaving);
    stand_in.relieved = leaving->relieved;
    stand_in.idle_at = stand_in.heard_later_at = std::nullopt;
    listeners_.erase(leaving);
    for (dsp::Frame& frame : std::exchange(stand_in.later, {}))
        give(stand_in, std::move(frame), frames);
}

double LiveReceiver::time_to_notice() const
{
    double longest = 0;
    for (const Listener& listener : listeners_)
        longest = std::max(longest, listener.time_to_notice);
    return longest;
}

/// The frames that had ended by then. One that failed is tried again for a while first.
bool LiveReceiver::has_counted(const Listener& listener, std::optional<std::int64_t> ended) const
{
    return ended && fed_ - *ended >= listener.time_to_notice;
}

void LiveReceiver::retire_finished(std::vector<dsp::Frame>& frames)
{
    for (Place old = listeners_.begin(); old->relieved;) {
        const std::int64_t since = fed_ - *old->relieved;
        if (!old->idle_at && since >= old->time_to_notice && !old->receiver.busy())
            old->idle_at = fed_;
        const bool is_done = has_counted(*old, old->idle_at) && all_agree_;
        const bool is_overdue = since >= old->longest_frame + old->time_to_notice;
        old = is_done || is_overdue ? retire(old, frames) : std::next(old);
    }
}

LiveReceiver::Place LiveReceiver::retire(Place old, std::vector<dsp::Frame>& frames)
{
    collect(*old, old->receiver.flush(), frames);
    const Place next = listeners_.erase(old);
    if (listeners_.size() == 1 && !next->relieved)
        next->counts.total = counts_.total();
    return next;
}

void LiveReceiver::collect(Listener& listener, std::vector<dsp::Frame> found,
                           std::vector<dsp::Frame>& frames)
{
    const auto is_old = [&](const dsp::Frame& frame) {
        return frame.sample + frame.samples < fed_ - listener.time_to_notice;
    };
    std::vector<dsp::Frame>& later = listener.later;
    dsp::erase_if(later, is_old);
    for (dsp::Frame& frame : found) {
        frame.sample += listener.first;
        frame.start += listener.first;
        const auto next = listener.retunes.upper_bound(frame.sample);
        (next == listener.retunes.begin() ? next : std::prev(next))->second.relabel(frame);
        give(listener, std::move(frame), frames);
    }
}

void LiveReceiver::give(Listener& listener, dsp::Frame frame, std::vector<dsp::Frame>& frames)
{
    const double chip = listener.sample_rate / frame.bandwidth; // the start's uncertainty
    if (listener.relieved && frame.start + chip > *listener.relieved) {
        listener.heard_later_at = listener.heard_later_at.value_or(fed_);
        listener.later.push_back(std::move(frame));
        return;
    }
    if (frame.start < shared_until_ && given_by_another(listener, frame))
        return;
    if (auto centre = centres_.upper_bound(frame.sample + frame.samples / 2);
        !frame.freq_hz && centre != centres_.begin())
        frame.freq_hz = (--centre)->second + frame.offset_hz;
    frames_ += !frame.damaged;
    frames.push_back(std::move(frame));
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

void LiveReceiver::update_counts()
{
    const Listener& oldest = listeners_.front();
    for (Listener& listener : listeners_) {
        listener.trusted |= &listener == &oldest || !oldest.receiver.busy() ||
                            listener.receiver.stats().preambles > 0;
        counts_.update(listener.counts, listener.receiver.stats(), listener.trusted,
                       listeners_.size() == 1, fed_);
    }
    const double notice = time_to_notice();
    for (Listener& listener : listeners_)
        all_agree_ =
            counts_.catch_up(listener.counts, {agreement * step_share * notice, notice}, fed_);
}

void LiveReceiver::publish_stats()
{
    const std::lock_guard lock(mutex_);
    stats_ = counts_.total();
    stats_.frames = frames_;
    stats_.preambles =
        std::max(stats_.preambles, frames_ + stats_.bad_headers + stats_.bad_payloads);
}

} // namespace gr::fscss
