// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/filters/dc_estimator.h"
#include "dsp/filters/power_log.h"
#include "dsp/filters/pulse_blanker.h"

#include <optional>

namespace gr::fscss::dsp
{

/// The receiver's first stage, at the input's rate. It zeroes samples that are no numbers, removes
/// DC, mirrors, and blanks pulses. It works in blocks of 32 to 128 chips, so that rounding never
/// depends on the calls. One conditioner serves one stream.
class Conditioner
{
public:
    /// `bandwidth` is the widest channel's. Pulses are blanked only if `band` is given.
    Conditioner(double sample_rate, double bandwidth, bool mirror,
                std::optional<PulseBlanker::Band> band = {});

    /// The buffer must keep all from settled() on.
    void feed(const Sample* samples, std::size_t count, SampleBuffer& buffer);

    /// After the end of the input: add silence until settled() has grown.
    void pad(SampleBuffer& buffer);

    /// The buffer's samples before this one will not change.
    std::int64_t settled() const { return blanker_ ? blanker_->settled() : end_; }

    const PowerLog& powers() const { return powers_; }

private:
    void process(const Sample* samples, SampleBuffer& buffer);

    int block_;
    double block_chips_;
    float q_sign_;
    DcEstimator dc_;
    PowerLog powers_;
    std::optional<PulseBlanker> blanker_;
    std::vector<Sample> held_;
    std::int64_t end_ = 0;
};

} // namespace gr::fscss::dsp
