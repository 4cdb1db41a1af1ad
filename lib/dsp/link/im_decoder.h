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

private:
    void begin_payload(const im::Header& header);
    bool read_uncoded(const SoftMetrics& metrics);
    bool read_coded(const SoftMetrics& metrics, Effort effort, Budget& budget);
    double difficulty(const SoftMetrics& metrics, const TreeCode& code) const;
    int row_of(int step) const;
    bool accept(const std::optional<Bytes>& payload);

    int sf_;
    const RxSettings& settings_;
    std::optional<im::Layout> payload_layout_;
    double difficulty_ = 0; ///< nats

    // Uncoded frames only.
    std::optional<Codebook> book_;
    std::optional<Detector> detector_;
};

} // namespace gr::fscss::dsp
