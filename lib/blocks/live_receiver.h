// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/receiver.h>

#include <deque>
#include <list>
#include <map>
#include <mutex>

namespace gr::fscss
{

/// A Receiver whose settings can change in mid-stream. A new Receiver takes over at once, and the
/// old one runs on beside it until it has finished the frames that began before the change.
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

    /// Hz at the centre of the samples from the next on. The settings' center_freq overrides it.
    void set_centre(double freq);

private:
    /// Places and lengths are in samples of the whole stream.
    struct Listener {
        explicit Listener(const dsp::RxSettings& settings);

        dsp::Receiver receiver;
        double sample_rate;
        double time_to_notice = 0; ///< from a frame's start until it is busy with it
        double longest_frame = 0;
        std::int64_t first = 0;
        std::optional<std::int64_t> relieved; ///< where the next took over
    };

    struct Given {
        dsp::Frame frame;
        std::int64_t listener; ///< its first sample
    };

    void take_over();
    void retire(std::vector<dsp::Frame>& frames);
    void collect(const Listener& listener, std::vector<dsp::Frame> found,
                 std::vector<dsp::Frame>& frames);
    bool given_by_another(const Listener& listener, const dsp::Frame& frame);
    void update_stats();

    std::list<Listener> listeners_; ///< the last has the present settings
    std::int64_t fed_ = 0;
    std::optional<std::pair<std::int64_t, double>> time_; ///< a sample, and its seconds
    std::map<std::int64_t, double> centres_;              ///< Hz, by sample
    double shared_until_ = 0; ///< frames that start before this may be heard twice
    std::deque<Given> given_; ///< of those
    dsp::ReceiverStats earlier_stats_;
    std::uint64_t frames_ = 0;

    mutable std::mutex mutex_;
    std::list<Listener> next_; ///< none or one
    dsp::ReceiverStats stats_;
};

} // namespace gr::fscss
