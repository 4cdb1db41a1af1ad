// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/frame.h>

#include <pmt/pmt.h>

namespace gr::fscss
{

/// A frame's fields, without its payload.
FSCSS_API pmt::pmt_t metadata_of(const dsp::Frame& frame);

/// With `hex`, the metadata also gets the payload as "payload_hex".
pmt::pmt_t make_pdu(pmt::pmt_t metadata, const dsp::Bytes& payload, bool hex);

/// The bytes of a PDU, a byte vector or a string. Throws std::invalid_argument for other messages.
dsp::Bytes payload_of(const pmt::pmt_t& message);

/// The value of a finite real or whole number.
std::optional<double> number_of(const pmt::pmt_t& value);

} // namespace gr::fscss
