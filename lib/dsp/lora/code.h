// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/lora/block_code.h"

#include <gnuradio/fscss/dsp/types.h>

#include <optional>

namespace gr::fscss::dsp::lora
{

/// What an explicit header says, or what both ends know without one.
struct Header {
    int length;      ///< payload bytes
    int parity_bits; ///< 1 to 4, for code rates 4/5 to 4/8
    bool crc;
};

struct Mode {
    int sf;
    bool ldro;
    bool implicit_header;
};

inline constexpr int first_block_symbols = 8;
inline constexpr int header_nibbles = 5;
inline constexpr int crc_polynomial = 0x1021;

/// Symbols that carry nothing, between the preamble and the first block. SX126x has them.
inline int spacers(int sf)
{
    return sf < 7 ? 2 : 0;
}

/// The first block has code rate 4/8. It is reduced, but for SF5 and SF6, where a header would not
/// fit.
inline BlockShape first_block(const Mode& mode)
{
    return {mode.sf, 4, mode.sf >= 7};
}

inline BlockShape later_block(const Mode& mode, const Header& header)
{
    return {mode.sf, header.parity_bits, mode.ldro};
}

/// In nibbles.
inline int payload_start(const Mode& mode)
{
    return mode.implicit_header ? 0 : header_nibbles;
}

/// Those that follow are padding.
inline int used_nibbles(const Mode& mode, const Header& header)
{
    return payload_start(mode) + 2 * header.length + (header.crc ? 4 : 0);
}

Bytes header_as_nibbles(const Header& header);

/// Empty if the checksum or a field is wrong.
std::optional<Header> header_from_nibbles(const std::uint8_t* nibbles);

/// Whether the checksum holds, and the rate is one of the long interleaver's.
bool names_long_interleaver(const std::uint8_t* nibbles);

/// Symbols after the preamble, the spacers and the first block included.
int symbol_count(const Mode& mode, const Header& header);

/// The frame's symbols as cyclic shifts: symbol m starts m bins above the band's lower edge.
std::vector<int> encode(const Mode& mode, const Header& header, const Bytes& payload);

/// Of a frame's nibbles.
struct Contents {
    Bytes payload;
    int remainder; ///< zero if the CRC holds, or there is none
};

Contents unpack(const Mode& mode, const Header& header, const Bytes& nibbles);

} // namespace gr::fscss::dsp::lora
