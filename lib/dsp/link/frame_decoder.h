// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/budget.h"
#include "dsp/channel/frame_layout.h"
#include "dsp/channel/soft_metrics.h"

#include <gnuradio/fscss/dsp/detector.h>
#include <gnuradio/fscss/dsp/frame.h>

namespace gr::fscss::dsp
{

/// How far a header or a payload can be trusted.
enum class Verdict { none, likely, sure };

/// How hard a decoder tries.
enum class Effort {
    trial,  ///< on one of many guesses at where a frame has jumped
    quick,  ///< on a single-path pass, whose likelihoods hold in white noise only
    light,  ///< on a RAKE pass, while other frames may yet be taken off
    usual,  ///< on a RAKE pass
    utmost, ///< on the last
};

inline void charge(Budget& budget, Effort effort, double units)
{
    effort == Effort::quick ? budget.spend_first(units) : budget.spend(units);
}

/// One PHY's code: the soft metrics of a pass, to one frame. Each call may follow any number of
/// earlier ones, by other passes.
class FrameDecoder
{
public:
    virtual ~FrameDecoder() = default;

    /// With a verdict other than none, the layout then has the payload too. Without `search`, only
    /// a header that needs no correcting is taken.
    virtual Verdict read_header(const SoftMetrics& metrics, bool search) = 0;

    virtual Verdict read_payload(const SoftMetrics& metrics, Effort effort, Budget& budget) = 0;

    /// After a payload failed: whether so much is missing that a closer pass cannot help.
    virtual bool hopeless() const = 0;

    virtual bool has_crc() const { return true; }

    /// Whether the latest payload goes against a symbol that seemed clear. Short checks then vouch
    /// for it less, since a jump makes every block look like that.
    virtual bool overruled() const { return false; }

    /// Drop from the layout what read_payload() fed back.
    virtual void forget_payload() {}

    /// Whether the latest header was sound, and named a format that cannot be decoded.
    bool unknown_format() const { return unknown_format_; }

    /// For a layout whose chirps are not grouped.
    virtual Detector* detector() { return nullptr; }

    const FrameLayout& layout() const { return layout_; }

    /// What was decoded. If the payload failed, it is the best guess.
    const Frame& frame() const { return frame_; }

    /// The bins of all symbols, once the payload is read.
    const Symbols& sent() const { return sent_; }

protected:
    explicit FrameDecoder(FrameLayout layout) : layout_(std::move(layout)) {}

    FrameLayout layout_;
    Frame frame_;
    Symbols sent_;
    bool unknown_format_ = false;
};

} // namespace gr::fscss::dsp
