// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/link/frame_decoder.h"
#include "dsp/lora/list_decoder.h"

namespace gr::fscss::dsp
{

class LoraDecoder : public FrameDecoder
{
public:
    LoraDecoder(int sf, const RxSettings& settings);

    Verdict read_header(const SoftMetrics& metrics, bool search) override;
    Verdict read_payload(const SoftMetrics& metrics, Effort effort, Budget& budget) override;
    bool hopeless() const override;
    bool overruled() const override { return overruled_; }
    bool has_crc() const override { return header_->crc; }
    void forget_payload() override { layout_.known.clear(); }

private:
    lora::BlockList list(const SoftMetrics& metrics, int row, const lora::BlockShape& shape) const;
    int bin_of(int shift) const;

    /// By how many nats the symbols favour these shifts, from the first block on, over chance.
    double excess_llr(const SoftMetrics& metrics, const std::vector<int>& shifts) const;

    double least_confusion(const SoftMetrics& metrics) const;

    lora::Mode mode_;
    bool gives_damaged_;
    std::optional<lora::Header> implicit_, header_;
    bool overruled_ = false;
    double confusion_ = 0; ///< nats
};

} // namespace gr::fscss::dsp
