// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/require.h"

#include <deque>
#include <optional>

namespace gr::fscss
{

inline void require_duty_cycle(std::optional<double> share)
{
    dsp::require(!share || (*share > 0 && *share <= 1),
                 "duty_cycle must be above 0 and at most 1, where 0.01 is 1%, not ",
                 share.value_or(1));
}

/// The rule of Python's DutyCycle: each frame is followed by its own pause, and no hour holds more
/// than its share. The pauses alone would let an hour that begins and ends with a frame go over.
/// Times are in seconds, on any one clock.
class DutyCycle
{
public:
    static constexpr double hour = 3600;

    static double pause_after(double airtime, double share) { return airtime * (1 / share - 1); }

    double earliest_start(double airtime, double share) const
    {
        double start = free_at_, excess = used_ + airtime - share * hour;
        for (auto sent = recent_.begin(); sent != recent_.end() && excess > 0; ++sent) {
            const double may_stay = std::max(0.0, sent->airtime - excess);
            start = std::max(start, sent->end - may_stay + hour - airtime);
            excess -= sent->airtime;
        }
        return start;
    }

    void count(double end, double airtime, double share)
    {
        free_at_ = end + pause_after(airtime, share);
        recent_.push_back({end, airtime});
        for (used_ += airtime; recent_.front().end < end - hour; recent_.pop_front())
            used_ -= recent_.front().airtime;
    }

private:
    struct Sent {
        double end, airtime;
    };

    std::deque<Sent> recent_;
    double used_ = 0, free_at_ = 0;
};

} // namespace gr::fscss
