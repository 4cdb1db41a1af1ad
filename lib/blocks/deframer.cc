// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fscss/link_blocks.h>

#include "blocks/pdu.h"
#include "blocks/pdu_publisher.h"

namespace gr::fscss
{

namespace
{

constexpr int telling_failures = 3;

class Deframer : public deframer, public PduPublisher
{
public:
    Deframer() : gr::block("deframer", one_stream<std::uint8_t>(), no_stream()) {}

    void set_payload_hex(bool payload_hex) override { payload_hex_ = payload_hex; }

private:
    void take(const void* items, int count, std::uint64_t first,
              const std::vector<gr::tag_t>& tags) override
    {
        const auto* bits = static_cast<const std::uint8_t*>(items);
        int done = 0;
        for (const gr::tag_t& tag : tags) {
            if (!pmt::eq(tag.key, frame_key_))
                continue;
            collect(bits + done, tag.offset - first - done);
            done = tag.offset - first;
            begin(tag.value);
        }
        collect(bits + done, count - done);
    }

    void end_stream() override { wanted_ = 0; }

    void begin(const pmt::pmt_t& metadata)
    {
        bits_.clear();
        wanted_ = 0;
        const auto field = [&](const char* name) {
            return pmt::dict_ref(metadata, pmt::intern(name), pmt::PMT_NIL);
        };
        if (!pmt::is_dict(metadata) || !pmt::is_integer(field("length")))
            return;
        if (!pmt::eq(field("code_rate"), pmt::intern("none"))) {
            if (!std::exchange(warned_, true))
                d_logger->warn(
                    "skipping coded frames: send with code rate none, or use the RX block");
            return;
        }
        metadata_ = pmt::dict_add(metadata, pmt::intern("checked"), pmt::PMT_T);
        length_ = std::clamp<long>(pmt::to_long(field("length")), 0, dsp::max_im_payload);
        wanted_ = dsp::uncoded_bits(length_);
    }

    void collect(const std::uint8_t* bits, int count)
    {
        if (wanted_ == 0)
            return;
        count = std::min(count, wanted_);
        bits_.insert(bits_.end(), bits, bits + count);
        if ((wanted_ -= count) > 0)
            return;
        const std::optional<dsp::Bytes> payload = dsp::unpack_uncoded(bits_, length_);
        failures_ = payload ? 0 : std::min(failures_ + 1, telling_failures);
        if (payload)
            publish(out_port_, metadata_, *payload);
        else if (failures_ == telling_failures && !std::exchange(warned_of_failures_, true))
            d_logger->warn("{} frames in a row failed their CRC: check the level, and that the "
                           "symbol blocks have the sender's M and K",
                           failures_);
    }

    const pmt::pmt_t frame_key_ = pmt::intern("frame");
    pmt::pmt_t metadata_;
    dsp::Bytes bits_;
    int length_ = 0; ///< bytes
    int wanted_ = 0; ///< bits still to come
    bool warned_ = false, warned_of_failures_ = false;
    int failures_ = 0; ///< in a row
};

} // namespace

deframer::sptr deframer::make()
{
    return gnuradio::make_block_sptr<Deframer>();
}

} // namespace gr::fscss
