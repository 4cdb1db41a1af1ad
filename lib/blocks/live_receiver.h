// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/retune.h"
#include "blocks/shared_counts.h"

#include <deque>
#include <list>
#include <map>
#include <mutex>

namespace gr::fscss
{

/// A Receiver whose settings can change in mid-stream, at any rate.
///
/// A slight Retune leaves the receiver alone. For any other change a new one takes over at once,
/// and the old one runs on beside it until it has finished the frames that began in its turn. When
/// that makes too many, one of them goes, and the one before it stands in for its turn.
class LiveReceiver
{
public:
    explicit LiveReceiver(const dsp::RxSettings& settings);

    // Any thread may call these two.

    /// From the next sample on. Throws std::invalid_argument, and then changes nothing.
    void change(const dsp::RxSettings& settings);
    dsp::ReceiverStats stats() const;

    // As dsp::Receiver's.
    std::vector<dsp::Frame> feed(const dsp::Sample* samples, std::size_t count);
    std::vector<dsp::Frame> flush();
    void set_time(double seconds);
    void set_lag(double seconds);

    /// The sample rate, if the present settings have the effort "auto".
    std::optional<double> paced_rate() const;

    /// Hz at the centre of the samples from the next on. The settings' center_freq overrides it.
    void set_centre(double freq);

private:
    /// Places and lengths are in samples of the whole stream.
    struct Listener {
        explicit Listener(const dsp::RxSettings& settings);

        dsp::Receiver receiver;
        double sample_rate;
        bool follows_lag;
        bool has_one_search;       ///< one channel, and one spreading factor
        double time_to_notice = 0; ///< from a frame's start until it is busy with it
        double longest_frame = 0;
        std::map<std::int64_t, Retune> retunes; ///< by the sample from which each holds

        std::int64_t first = 0;
        std::optional<std::int64_t> relieved;       ///< where its turn ended
        std::optional<std::int64_t> idle_at;        ///< when the frames of its turn had all ended
        std::vector<dsp::Frame> later;              ///< recent frames that began after its turn
        std::optional<std::int64_t> heard_later_at; ///< the first of those

        SharedCounts::View counts;
        bool trusted = true; ///< the rest of a frame that it began within can pass for a preamble
    };
    using Place = std::list<Listener>::iterator;

    struct Given {
        dsp::Frame frame;
        std::int64_t listener; ///< its first sample
    };

    void take_changes(std::vector<dsp::Frame>& frames);
    void take_over(std::list<Listener>& next, std::vector<dsp::Frame>& frames);
    void make_room(std::vector<dsp::Frame>& frames);
    double time_to_notice() const;
    bool has_counted(const Listener& listener, std::optional<std::int64_t> ended) const;
    void retire_finished(std::vector<dsp::Frame>& frames);
    Place retire(Place old, std::vector<dsp::Frame>& frames);
    void collect(Listener& listener, std::vector<dsp::Frame> found,
                 std::vector<dsp::Frame>& frames);
    void give(Listener& listener, dsp::Frame frame, std::vector<dsp::Frame>& frames);
    bool given_by_another(const Listener& listener, const dsp::Frame& frame);
    void update_counts();
    void publish_stats();

    std::list<Listener> listeners_; ///< the last has the present settings
    std::int64_t fed_ = 0;
    std::optional<std::pair<std::int64_t, double>> time_; ///< a sample, and its seconds
    std::map<std::int64_t, double> centres_;              ///< Hz, by sample
    std::int64_t shared_until_ = 0; ///< frames that start before this may be heard twice
    std::deque<Given> given_;       ///< of those
    SharedCounts counts_;
    bool all_agree_ = false; ///< no listener is about to count what another has just counted
    std::uint64_t frames_ = 0;

    std::mutex changing_;
    dsp::RxSettings tuned_; ///< of the newest listener

    mutable std::mutex mutex_;
    std::list<Listener> next_; ///< none or one
    std::optional<Retune> next_retune_;
    dsp::ReceiverStats stats_;
};

} // namespace gr::fscss
