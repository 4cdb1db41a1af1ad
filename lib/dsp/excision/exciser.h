// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/excision/narrowband_detector.h"
#include "dsp/excision/onset_detector.h"
#include "dsp/filters/pulse_blanker.h"

#include <optional>

namespace gr::fscss::dsp
{

/// Frequency-domain excision of narrowband interference, by overlap-add: cuts tones, FSK and the
/// like out of a channel at two samples a chip.
///
/// At rest it passes each block on at once, bit for bit, and only watches: for a narrow rise in
/// power, and with a spot check of the spectrum now and then. Either one engages it. It then holds
/// samples back until NarrowbandDetector has judged their window, which takes up to a symbol of the
/// highest spreading factor, and subtracts what was found. It comes to rest when nothing has been
/// found for a while.
///
/// A strong signal hides pulses from the blanker at the receiver's input. So they are sought again
/// here: before the cut, where other channels are gone, and after it.
///
/// The output does not depend on how the input is cut into calls. One exciser serves one stream.
class Exciser
{
public:
    /// One that is not `enabled` only measures the power.
    Exciser(double bandwidth, int lowest_sf, int highest_sf, bool enabled);

    void feed(const Sample* samples, std::size_t count, const Sink& sink);

    /// Pass on all that is held back.
    void flush(const Sink& sink);

    /// Samples that are held back now.
    std::int64_t held() const { return watched_ - passed_; }

    /// Of the input, lately.
    float power() const { return onset_.power(); }

private:
    static constexpr int hop = Spectrogram::hop;

    /// The output from the first cut until the exciser comes to rest.
    struct Cutting {
        explicit Cutting(double bandwidth);

        std::array<Sample, hop> overlap{}; ///< to subtract, from the window before
        SampleBuffer buffer;
        PulseBlanker blanker;
        std::int64_t passed = 0; ///< on that buffer
    };

    void step(const Sink& sink);
    void engage(std::int64_t until);
    void judge_windows(std::int64_t latest, bool ending, const Sink& sink);
    void cut(const Sample* interference, std::int64_t end, const Sink& sink);
    void pass_cut(std::int64_t end, const Sink& sink);
    void come_to_rest(const Sink& sink);
    void pass_on(std::int64_t end, const Sink& sink);

    double bandwidth_;
    int block_;
    NarrowbandDetector detector_;
    OnsetDetector onset_;
    SampleRing buffer_;
    PulseBlanker blanker_;
    std::optional<Cutting> cutting_;
    bool enabled_;
    bool engaged_; ///< from the start, since a stream may begin with a tone

    // In samples.
    std::int64_t watched_ = 0, judged_ = 0, passed_ = 0;
    std::int64_t stream_end_ = INT64_MAX;

    // In windows.
    std::int64_t next_ = 0, engaged_until_ = 1, next_spot_check_ = 0, last_cut_ = INT32_MIN;
};

} // namespace gr::fscss::dsp
