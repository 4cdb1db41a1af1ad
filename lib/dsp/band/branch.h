// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/excision/exciser.h"
#include "dsp/link/channel_receiver.h"

namespace gr::fscss::dsp
{

/// One tuned stream on its way to frames. It shares nothing, so any thread may run it.
///
/// Its input comes in pieces that do not depend on the caller's chunks, each stamped with the count
/// of the receiver's input samples that completed it. All that it reports carries such a stamp, so
/// that branches can be merged in one order whatever the chunks and threads.
class Branch
{
public:
    struct Report {
        std::int64_t due;
        Frame frame;
    };

    struct FailureReport {
        std::int64_t due;
        Failure failure;
    };

    /// A time without a break in which it heard a preamble or a frame.
    struct Spell {
        std::int64_t from = 0, to = INT64_MIN;
    };

    struct Activity {
        std::int64_t since = 0;
        bool busy = false;
        float power = 0; ///< of a sample
        float held = 0;  ///< chips that the exciser holds back
    };

    /// It is one of so many `branches`. A lone one records no activity. It `mirrors` its input
    /// if its chirps run the other way than the splitter's.
    Branch(const RxSettings& settings, std::size_t branches, bool mirrors);

    void feed(const Sample* samples, std::size_t count, std::int64_t due);

    /// The stream had this many input samples. What is fed beyond them is dropped.
    void end_at(std::int64_t inputs);
    bool has_ended() const { return fed_ >= end_; }

    /// Report the stream's last frames, and begin another.
    void flush(std::int64_t due);

    /// Since the last forget().
    std::vector<Report>& reports() { return reports_; }
    const std::vector<Report>& reports() const { return reports_; }
    const std::vector<FailureReport>& failures() const { return failures_; }
    Activity activity_at(std::int64_t due) const;
    void forget();

    Spell last_spell() const { return spell_; }

    ChannelReceiver& receiver() { return *receiver_; }
    const ChannelReceiver& receiver() const { return *receiver_; }

private:
    void begin_stream();
    void stamp(std::int64_t due);
    Sink to_receiver();

    RxSettings settings_;
    bool among_others_, mirrors_;
    std::vector<Sample> mirrored_;
    std::optional<Exciser> exciser_;
    std::unique_ptr<ChannelReceiver> receiver_;
    Findings findings_;
    std::vector<Report> reports_;
    std::vector<FailureReport> failures_;
    std::vector<Activity> activities_;
    Spell spell_;
    std::int64_t fed_ = 0, end_ = 0; ///< in its own samples
};

} // namespace gr::fscss::dsp
