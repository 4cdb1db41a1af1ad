// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/im/format.h"

#include "dsp/im/bits.h"

#include <gnuradio/fscss/dsp/codebook.h>
#include <gnuradio/fscss/dsp/link_settings.h>

#include <boost/crc.hpp>

#include <algorithm>
#include <numeric>

#include <cmath>

namespace gr::fscss::dsp::im
{

namespace
{

struct Field {
    int position;
    int width;

    int of(std::uint64_t bits) const { return (bits >> position) & ((1 << width) - 1); }
};

// Fields with few valid values come first, so that they prune the search early.
constexpr Field version_field{0, 3};
constexpr Field code_field{3, 5};
constexpr Field chirps_field{8, 3};
constexpr Field length_field{11, 11};
constexpr int header_bits = 22;
constexpr int plain_version = 1, interleaved_version = 2;
constexpr int header_check_bits = 13; ///< at least
constexpr int min_header_symbols = 5;

constexpr std::uint32_t golden_fraction = 0x9E3779B9; ///< 2^32 over the golden ratio

std::uint64_t header_word(const Header& header)
{
    const int version = header.interleaved ? interleaved_version : plain_version;
    return version << version_field.position | header.code << code_field.position |
           (header.chirps - 1) << chirps_field.position | header.length << length_field.position;
}

/// A header search asks for it thousands of times.
int chirp_limit(int sf)
{
    static const auto limits = [] {
        std::array<int, 13> by_sf{};
        for (int each = 5; each < int(by_sf.size()); ++each)
            by_sf[each] = Codebook::chirp_limit(1 << each);
        return by_sf;
    }();
    return limits[sf];
}

int divide_up(int dividend, int divisor)
{
    return (dividend + divisor - 1) / divisor;
}

int symbol_bits(int sf, const Header& header)
{
    return header.coded() ? header.chirps * std::ilogb((1 << sf) / header.chirps)
                          : Codebook(1 << sf, header.chirps).bits();
}

/// A golden-ratio interleaver: at any length, any run of symbols holds evenly scattered steps.
std::vector<int> symbol_order(int symbols, bool interleaved)
{
    std::vector<int> order(symbols);
    std::iota(order.begin(), order.end(), 0);
    if (interleaved)
        std::sort(order.begin(), order.end(), [](std::uint32_t a, std::uint32_t b) {
            return std::uint32_t(a * golden_fraction) < std::uint32_t(b * golden_fraction);
        });
    return order;
}

std::uint32_t crc(const std::uint8_t* bytes, std::size_t count)
{
    boost::crc_32_type sum;
    sum.process_bytes(bytes, count);
    return sum.checksum();
}

} // namespace

TreeCode header_code(int sf)
{
    const int symbols =
        std::max(min_header_symbols, divide_up(header_bits + header_check_bits, sf));
    TreeCode code{1 << sf, 0, {}};
    for (int step = 0; step < symbols; ++step)
        code.step_bits.push_back(std::clamp(header_bits - step * sf, 0, sf));
    return code;
}

Bytes pack(const Header& header)
{
    Bytes message(divide_up(header_bits, 8));
    write_bits(message, 0, header_bits, header_word(header));
    return message;
}

Header unpack(const Bytes& message)
{
    const std::uint64_t word = read_bits(message, 0, header_bits);
    return {code_field.of(word), chirps_field.of(word) + 1, length_field.of(word),
            version_field.of(word) == interleaved_version};
}

bool may_begin_header(int sf, std::uint64_t bits, int count)
{
    // Bits still to come are zero here, so a field can only grow.
    const int version = version_field.of(bits);
    return (count < version_field.width || version == plain_version ||
            version == interleaved_version) &&
           code_field.of(bits) < int(code_rates.size()) &&
           chirps_field.of(bits) < chirp_limit(sf) && length_field.of(bits) <= max_im_payload;
}

bool is_newer(int sf, const Bytes& message)
{
    const std::uint64_t word = read_bits(message, 0, header_bits);
    return version_field.of(word) != 0 && !may_begin_header(sf, word, header_bits);
}

double header_entropy(int sf)
{
    return std::log(interleaved_version * code_rates.size() * chirp_limit(sf) *
                    (max_im_payload + 1.0));
}

int payload_symbols(int sf, const Header& header)
{
    const CodeRate& rate = code_rates[header.code];
    return divide_up(8 * (header.length + crc_bytes) * rate.denominator,
                     symbol_bits(sf, header) * rate.numerator);
}

Layout::Layout(int sf, const Header& header)
    : sf(sf), header(header), group_size((1 << sf) / header.chirps),
      bits_per_symbol(symbol_bits(sf, header)), symbols(payload_symbols(sf, header)),
      order(symbol_order(symbols, header.interleaved))
{
}

TreeCode Layout::payload_code() const
{
    const std::int64_t bits = 8 * (header.length + crc_bytes);
    const int steps = symbols * header.chirps;
    TreeCode code{group_size, scramble(header_word(header)), std::vector<int>(steps)};
    for (int step = 0; step < steps; ++step)
        code.step_bits[step] = (step + 1) * bits / steps - step * bits / steps;
    return code;
}

Symbols encode(const Layout& layout, const Bytes& payload)
{
    const Header& header = layout.header;
    Symbols sets;
    for (const int letter : header_code(layout.sf).encode(pack(header)))
        sets.push_back({letter});
    const std::size_t first = sets.size();
    sets.resize(first + layout.symbols, Symbol(header.chirps));

    Bytes message = payload;
    message.resize(payload.size() + crc_bytes);
    write_bits(message, 8 * payload.size(), 8 * crc_bytes, crc(payload.data(), payload.size()));

    if (header.coded()) {
        const std::vector<int> letters = layout.payload_code().encode(message);
        for (int step = 0; step < int(letters.size()); ++step) {
            const int group = layout.group_of(step);
            sets[first + layout.symbol_of(step)][group] = group * layout.group_size + letters[step];
        }
        return sets;
    }

    const int bits = layout.bits_per_symbol;
    message.resize(divide_up(layout.symbols * bits, 8));
    whiten(message);
    const Codebook book(1 << layout.sf, header.chirps);
    for (int symbol = 0; symbol < layout.symbols; ++symbol)
        book.indices(read_bits(message, symbol * bits, bits), sets[first + symbol].data());
    return sets;
}

std::optional<Bytes> checked_payload(Bytes message)
{
    const std::size_t length = message.size() - crc_bytes;
    if (crc(message.data(), length) != read_bits(message, 8 * length, 8 * crc_bytes))
        return std::nullopt;
    message.resize(length);
    return message;
}

void whiten(Bytes& bytes)
{
    for (std::size_t i = 0; i < bytes.size(); ++i)
        bytes[i] ^= scramble(i) >> 56;
}

} // namespace gr::fscss::dsp::im
