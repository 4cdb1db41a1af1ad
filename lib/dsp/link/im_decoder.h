// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/im/beam_search.h"
#include "dsp/im/format.h"
#include "dsp/link/frame_decoder.h"

namespace gr::fscss::dsp
{

class ImDecoder : public FrameDecoder
{
public:
    ImDecoder(int sf, const RxSettings& settings);

    Verdict read_header(const SoftMetrics& metrics, bool search) override;
    Verdict read_payload(const SoftMetrics& metrics, Effort effort, Budget& budget) override;
    bool hopeless() const override;
    Detector* detector() override { return detector_ ? &*detector_ : nullptr; }

    /// As if read_header() had found this one.
    void take_header(const im::Header& header);

private:
    bool read_uncoded(const SoftMetrics& metrics);
    bool read_coded(const SoftMetrics& metrics, Effort effort, Budget& budget);

    bool accept(const std::optional<Bytes>& payload);

    int sf_;
    const RxSettings& settings_;
    std::optional<im::Layout> payload_layout_;
    double difficulty_ = 0; ///< nats

    // Uncoded frames only.
    std::optional<Codebook> book_;
    std::optional<Detector> detector_;
};

/// The LLR, in nats, that the payload begins as a codeword of this coded layout does. It tries no
/// CRC, so guessing adds no chance of a wrong payload.
double probe_payload(const im::Layout& layout, const SoftMetrics& metrics, Budget& budget);

} // namespace gr::fscss::dsp
