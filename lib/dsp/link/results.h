// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/link/candidates.h"
#include "dsp/link/failure.h"

#include <list>

namespace gr::fscss::dsp
{

/// The outcomes of a channel's attempts: it gives each frame once, and keeps the statistics.
class Results
{
public:
    /// A frame that is done with, while the history still holds some of it.
    struct Decoded {
        Transmission sent;
        Bytes payload;
        bool cancelled; ///< or not to be
    };

    explicit Results(const RxSettings& settings) : settings_(settings) {}

    /// A preamble that is to be counted.
    struct Sighting {
        std::uint64_t family;
        Preamble preamble;
        std::optional<int> foreign_word; ///< its sync word, if that is not listened for
    };

    /// Another frame's chirps can pass for a preamble. So one that lies `within` a frame is counted
    /// only once it has a header, or once that frame has failed.
    void note(const Sighting& sighting, bool within);

    Decoded& succeed(const Entry& entry);

    /// Give the best that is to be had of an attempt that has run out of chances.
    void give_up(const Entry& entry);

    void forget_before(double chip);

    template <class Test>
    bool any_decoded(Test test) const
    {
        return std::any_of(decoded.begin(), decoded.end(),
                           [&](const Decoded& each) { return test(each.sent); });
    }

    std::list<Decoded> decoded;
    Findings findings; ///< to be taken
    ReceiverStats stats;

private:
    void count(const Sighting& sighting);
    void confirm(const Entry& entry);
    Failure& fail(Failure::Cause cause, const Preamble& preamble);
    void deliver(const Entry& entry, bool damaged);

    const RxSettings& settings_;
    std::list<Sighting> unconfirmed_;
    double foreign_llr_ = 0;
};

} // namespace gr::fscss::dsp
