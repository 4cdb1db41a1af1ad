// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band/branch.h"
#include "dsp/band/leakage_gate.h"
#include "dsp/band/plan.h"

#include <deque>

namespace gr::fscss::dsp
{

/// The frames of all branches to one stream, each once and on its own channel.
///
/// One transmission can decode in several branches: in those that overlap it, and, if it is strong,
/// as adjacent-channel leakage in others, through the skirts of its spectrum. Two reports are one
/// transmission if they agree in time and content, and either overlap in frequency or differ as
/// much in power as leakage must. The same bytes sent on two channels at once thus stay two frames.
/// A frame waits only if a branch that may hold its better copy is still at work.
class Merger
{
public:
    Merger(const RxSettings& settings, const Plan& plan);

    /// Take the branches' reports, and append the frames that are due by input sample `now`.
    void merge(std::vector<Branch>& branches, const PowerLog& input, std::int64_t now,
               std::vector<Frame>& frames);

    /// Append all the rest, and begin another stream.
    void flush(std::vector<Branch>& branches, const PowerLog& input, std::vector<Frame>& frames);

    /// That it has given.
    std::uint64_t good_frames() const { return good_frames_; }

private:
    struct Copy {
        Frame frame;
        std::size_t branch;
        double carrier;            ///< Hz, in the sense of the channels' offsets
        std::int64_t due, release; ///< input samples
    };

    double distance_of(const Copy& copy, double offset) const;
    std::int64_t patience(const Copy& copy, const std::vector<Branch>& branches) const;
    bool outdoes(const Copy& other, const Copy& copy, bool delivered) const;
    bool is_redundant(const Copy& copy) const;
    void label(Copy& copy) const;

    RxSettings settings_;
    Plan plan_;
    LeakageGate gate_;
    std::deque<Copy> waiting_, delivered_;
    std::uint64_t good_frames_ = 0;
};

} // namespace gr::fscss::dsp
