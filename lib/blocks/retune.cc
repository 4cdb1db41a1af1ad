// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/retune.h"

#include "dsp/band/plan.h"

#include <cmath>
#include <tuple>

namespace gr::fscss
{

namespace
{

/// Bandwidths. A search reaches a quarter of one, which is this much more than it promises.
constexpr double widest_shift = 0.25 - dsp::usual_cfo;

constexpr double same_shift = 1e-3; ///< Hz

/// Every member but the channels and the centre frequency; tests/link/test_settings.py sees to it.
auto untuned(const dsp::RxSettings& s)
{
    return std::tie(s.phy, s.sample_rate, s.sync_word, s.preamble, s.invert_iq, s.code_rate,
                    s.implicit_header, s.crc, s.ldro, s.sync_symbols, s.invert_chirps,
                    s.any_sync_word, s.detector, s.payload_length, s.chips_only, s.phys, s.damaged,
                    s.thorough, s.threads, s.max_cfo, s.excise, s.effort);
}

auto untuned(const dsp::Channel& c)
{
    return std::tie(c.bandwidth, c.sfs, c.sync_word, c.invert_chirps);
}

} // namespace

std::optional<Retune> Retune::between(const dsp::RxSettings& tuned, const dsp::RxSettings& wanted)
{
    const std::vector<dsp::Channel> from = channels_of(tuned), to = channels_of(wanted);
    const double shift = to.front().offset - from.front().offset;
    const auto only_shifts = [shift](const dsp::Channel& a, const dsp::Channel& b) {
        return untuned(a) == untuned(b) && std::abs(b.offset - a.offset - shift) < same_shift &&
               std::abs(shift) <= widest_shift * a.bandwidth;
    };
    if (untuned(tuned) != untuned(wanted) ||
        !std::equal(from.begin(), from.end(), to.begin(), to.end(), only_shifts))
        return {};
    return Retune{shift, wanted.center_freq, wanted.invert_iq};
}

void Retune::relabel(dsp::Frame& frame) const
{
    frame.cfo_hz -= shift;
    frame.offset_hz += invert_iq ? -shift : shift;
    frame.freq_hz = center_freq ? std::optional(*center_freq + frame.offset_hz) : std::nullopt;
}

} // namespace gr::fscss
