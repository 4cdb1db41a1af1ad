// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band/leakage_gate.h"

namespace gr::fscss::dsp
{

namespace
{

constexpr double depth = 1e6; ///< the filters' stop band; any less and a radio could show it
constexpr double rise = 100;  ///< of the input's power at the start

// Symbols from the leaked copy's start, which can be off by one.
constexpr double before_from = -2, before_to = -1.5, preamble_from = 1.5, preamble_to = 5;
constexpr double next_frame = 4; ///< from the end of one to the start of the next

} // namespace

bool LeakageGate::refuses(const Frame& frame, std::int64_t due, const PowerLog& input)
{
    const double symbol = (1 << frame.sf) * sample_rate_ / frame.bandwidth;
    const auto at = [&](double symbols) { return frame.start + symbols * symbol; };
    if (due - at(before_from) > input.memory())
        return false;
    const double channel =
        std::pow(10, frame.rssi_dbfs / 10) * (1 + std::pow(10, -frame.snr_db / 10));
    const float during = input.range(at(preamble_from), at(preamble_to)).first;
    if (!(during > depth * channel))
        return false;
    const bool begins = input.range(at(before_from), at(before_to)).second * rise < during;
    if (!begins && std::abs(frame.start - last_end_) > next_frame * symbol)
        return false;
    last_end_ = frame.sample + frame.samples;
    return true;
}

} // namespace gr::fscss::dsp
