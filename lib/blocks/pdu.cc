// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/pdu.h"

#include <boost/algorithm/hex.hpp>

#include <cmath>

namespace gr::fscss
{

pmt::pmt_t metadata_of(const dsp::Frame& frame)
{
    const std::pair<const char*, pmt::pmt_t> fields[] = {
        {"phy", pmt::intern(frame.phy == dsp::Phy::im ? "im" : "lora")},
        {"sf", pmt::from_long(frame.sf)},
        {"chirps", pmt::from_long(frame.chirps)},
        {"code_rate", pmt::intern(frame.code_rate)},
        {"length", pmt::from_long(frame.length)},
        {"sync_word", pmt::from_long(frame.sync_word)},
        {"checked", pmt::from_bool(frame.checked)},
        {"snr_db", pmt::from_double(frame.snr_db)},
        {"rssi_dbfs", pmt::from_double(frame.rssi_dbfs)},
        {"cfo_hz", pmt::from_double(frame.cfo_hz)},
        {"clock_ppm", pmt::from_double(frame.clock_ppm)},
        {"sample", pmt::from_uint64(frame.sample)},
        {"samples", pmt::from_uint64(frame.samples)},
        {"damaged", pmt::from_bool(frame.damaged)},
        {"start", pmt::from_double(frame.start)},
        {"offset_hz", pmt::from_double(frame.offset_hz)},
        {"bandwidth", pmt::from_double(frame.bandwidth)},
        {"interleaved", pmt::from_bool(frame.interleaved)},
        {"inverted", pmt::from_bool(frame.inverted)},
    };
    // dict_add() would first search the whole list for each key.
    pmt::pmt_t metadata = pmt::make_dict();
    for (const auto& [name, value] : fields)
        metadata = pmt::acons(pmt::intern(name), value, metadata);
    for (const auto& [name, value] : {std::pair("freq_hz", frame.freq_hz), {"time", frame.time}})
        if (value)
            metadata = pmt::acons(pmt::intern(name), pmt::from_double(*value), metadata);
    return metadata;
}

pmt::pmt_t make_pdu(pmt::pmt_t metadata, const dsp::Bytes& payload, bool hex)
{
    if (hex) {
        std::string digits;
        boost::algorithm::hex_lower(payload, std::back_inserter(digits));
        metadata = pmt::acons(pmt::intern("payload_hex"), pmt::intern(digits), metadata);
    }
    return pmt::cons(metadata, pmt::init_u8vector(payload.size(), payload));
}

dsp::Bytes payload_of(const pmt::pmt_t& message)
{
    const pmt::pmt_t data = pmt::is_pair(message) ? pmt::cdr(message) : message;
    if (pmt::is_u8vector(data))
        return pmt::u8vector_elements(data);
    if (!pmt::is_symbol(data))
        throw std::invalid_argument("a message must be a PDU of bytes, a byte vector or a string");
    const std::string text = pmt::symbol_to_string(data);
    return {text.begin(), text.end()};
}

std::optional<double> number_of(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return pmt::to_uint64(value);
    if (pmt::is_integer(value) || (pmt::is_real(value) && std::isfinite(pmt::to_double(value))))
        return pmt::to_double(value);
    return {};
}

} // namespace gr::fscss
