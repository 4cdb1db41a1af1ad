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

    /// Count a preamble with a sync word that is not listened for.
    void note_foreign(const Preamble& preamble, int sync_word);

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
    Failure& fail(Failure::Cause cause, const Preamble& preamble);
    void deliver(const Entry& entry, bool damaged);

    const RxSettings& settings_;
    double foreign_llr_ = 0;
};

} // namespace gr::fscss::dsp
