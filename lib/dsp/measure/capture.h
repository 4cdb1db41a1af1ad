// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/history.h"
#include "dsp/filters/down_converter.h"
#include "dsp/measure/clip_meter.h"

#include <gnuradio/fscss/dsp/link_settings.h>

namespace gr::fscss::dsp
{

/// The channel as a measurement wants it: at two samples a chip, and otherwise untouched.
///
/// The receiver's front end would blank pulses and cut tones, which the paper's detectors do not.
/// It would also take the running mean for DC, and with it K/M of a symbol's energy.
class FSCSS_API Capture
{
public:
    explicit Capture(const LinkSettings& settings);

    void feed(const Sample* samples, std::size_t count);

    /// Bring out what the filters still hold. Nothing may be fed after it.
    void flush();

    const History& history() const { return history_; }
    void forget_before(std::int64_t sample);

    /// One past the latest sample that the input has reached.
    std::int64_t end() const;

    /// What the history lacks is silence.
    std::vector<Sample> read(std::int64_t first, std::size_t count) const;

    struct Span {
        std::int64_t first, end;
    };

    /// Take the input's DC, as it is in `silent`, out of `span`.
    void remove_dc(Span span, Span silent);

    double clipped_share() const { return clip_meter_.clipped_share(); }

private:
    Span held(Span span) const;
    void convert();

    double samples_a_chip_;
    double dc_frequency_; ///< cycles a sample of the history
    float q_sign_;
    int block_;
    std::vector<Sample> waiting_; ///< input that does not fill a block
    std::int64_t inputs_ = 0;
    ClipMeter clip_meter_;
    SampleBuffer buffer_;
    DownConverter converter_;
    History history_;
};

} // namespace gr::fscss::dsp
