// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/lora/code.h"

#include <boost/crc.hpp>

namespace gr::fscss::dsp::lora
{

namespace
{

int later_blocks(const Mode& mode, const Header& header)
{
    const int all = used_nibbles(mode, header);
    const int each = later_block(mode, header).nibbles();
    return (std::max(0, all - first_block(mode).nibbles()) + each - 1) / each;
}

/// The shift register of x⁸ + x⁶ + x⁵ + x⁴ + 1, from all ones, stepped once a byte.
void whiten(Bytes& bytes)
{
    std::uint8_t state = 0xFF;
    for (std::uint8_t& byte : bytes) {
        byte ^= state;
        state = state << 1 | __builtin_parity(state & 0xB8);
    }
}

/// The remainder of the payload itself, with no zeros appended as CRCs usually have.
int checksum(const Bytes& payload)
{
    return boost::augmented_crc<16, crc_polynomial>(payload.data(), payload.size());
}

} // namespace

/// Twelve bits of fields, and five parity checks over them.
Bytes header_as_nibbles(const Header& header)
{
    const int fields = header.length << 4 | header.parity_bits << 1 | header.crc;
    int word = fields << 3;
    for (const int mask : {0xF00, 0x8E1, 0x49A, 0x257, 0x12F})
        word = word << 1 | __builtin_parity(fields & mask);
    Bytes nibbles;
    for (int i = header_nibbles - 1; i >= 0; --i)
        nibbles.push_back(word >> 4 * i & 0xF);
    return nibbles;
}

namespace
{

std::optional<Header> checked_fields(const std::uint8_t* nibbles)
{
    const Header header{nibbles[0] << 4 | nibbles[1], nibbles[2] >> 1, (nibbles[2] & 1) != 0};
    const Bytes expected = header_as_nibbles(header);
    if (!std::equal(expected.begin(), expected.end(), nibbles))
        return std::nullopt;
    return header;
}

} // namespace

std::optional<Header> header_from_nibbles(const std::uint8_t* nibbles)
{
    const auto header = checked_fields(nibbles);
    return header && header->parity_bits >= 1 && header->parity_bits <= 4 ? header : std::nullopt;
}

bool names_long_interleaver(const std::uint8_t* nibbles)
{
    const auto header = checked_fields(nibbles);
    return header && header->parity_bits > 4;
}

int symbol_count(const Mode& mode, const Header& header)
{
    return spacers(mode.sf) + first_block_symbols +
           later_blocks(mode, header) * later_block(mode, header).symbols();
}

std::vector<int> encode(const Mode& mode, const Header& header, const Bytes& payload)
{
    Bytes bytes = payload;
    whiten(bytes);
    if (header.crc) {
        bytes.push_back(checksum(payload) & 0xFF);
        bytes.push_back(checksum(payload) >> 8);
    }
    Bytes nibbles = mode.implicit_header ? Bytes{} : header_as_nibbles(header);
    for (const std::uint8_t byte : bytes) {
        nibbles.push_back(byte & 0xF);
        nibbles.push_back(byte >> 4);
    }
    const BlockShape first = first_block(mode), later = later_block(mode, header);
    nibbles.resize(first.nibbles() + later_blocks(mode, header) * later.nibbles());

    std::vector<int> shifts(spacers(mode.sf));
    encode_block(first, nibbles.data(), shifts);
    for (std::size_t done = first.nibbles(); done < nibbles.size(); done += later.nibbles())
        encode_block(later, &nibbles[done], shifts);
    return shifts;
}

Contents unpack(const Mode& mode, const Header& header, const Bytes& nibbles)
{
    const auto byte = [&](int place) {
        const int first = payload_start(mode) + 2 * place;
        return nibbles[first] | nibbles[first + 1] << 4;
    };
    Contents contents{{}, 0};
    for (int place = 0; place < header.length; ++place)
        contents.payload.push_back(byte(place));
    whiten(contents.payload);
    if (header.crc)
        contents.remainder =
            checksum(contents.payload) ^ (byte(header.length) | byte(header.length + 1) << 8);
    return contents;
}

} // namespace gr::fscss::dsp::lora
