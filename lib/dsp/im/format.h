// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The bits of an IM frame, as docs/frame-format.md specifies them.

#include "dsp/im/tree_code.h"
#include "dsp/waveform/symbols.h"

#include <array>
#include <string>

namespace gr::fscss::dsp::im
{

struct CodeRate {
    const char* name;
    int numerator;
    int denominator;
};

/// By the number that the header carries. Recordings depend on it: add only at the end.
inline constexpr std::array<CodeRate, 9> code_rates = {{{"none", 1, 1},
                                                        {"1/2", 1, 2},
                                                        {"2/3", 2, 3},
                                                        {"3/4", 3, 4},
                                                        {"7/9", 7, 9},
                                                        {"4/5", 4, 5},
                                                        {"5/6", 5, 6},
                                                        {"7/8", 7, 8},
                                                        {"13/14", 13, 14}}};

struct Header {
    int code; ///< index into code_rates
    int chirps;
    int length;               ///< payload bytes
    bool interleaved = false; ///< version 2

    bool coded() const { return code != 0; }
};

TreeCode header_code(int sf);
Bytes pack(const Header& header);
Header unpack(const Bytes& message);

/// Whether the first `count` bits can begin a header that this release understands.
bool may_begin_header(int sf, std::uint64_t bits, int count);

/// Whether a whole header holds a value that is reserved for a later release.
bool is_newer(int sf, const Bytes& message);

/// ln of the number of headers that this release understands.
double header_entropy(int sf);

int payload_symbols(int sf, const Header& header);

/// Where the payload's bits go.
struct Layout {
    Layout(int sf, const Header& header);

    int sf;
    Header header;
    int group_size;      ///< bins that each chirp of a coded symbol chooses from
    int bits_per_symbol; ///< before coding
    int symbols;

    /// The order in which the steps of the code visit the symbols, once for each group.
    std::vector<int> order;

    TreeCode payload_code() const;

    int symbol_of(int step) const { return order[step % symbols]; }
    int group_of(int step) const { return step / symbols; }
};

/// The index sets of the header's and the payload's symbols.
Symbols encode(const Layout& layout, const Bytes& payload);

/// The payload of a decoded message, if its CRC holds.
std::optional<Bytes> checked_payload(Bytes message);

/// What an uncoded frame does to its message, and undoes it.
void whiten(Bytes& bytes);

inline constexpr int crc_bytes = 4;

} // namespace gr::fscss::dsp::im
