// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/tx_request.h"

#include "blocks/pdu.h"
#include "blocks/radio_tags.h"
#include "dsp/require.h"

#include <cmath>

namespace gr::fscss
{

namespace
{

/// pmt::dict_ref() would throw on a list that only looks like a dictionary.
std::optional<pmt::pmt_t> field(const pmt::pmt_t& metadata, const char* name)
{
    const pmt::pmt_t key = pmt::intern(name);
    for (pmt::pmt_t rest = metadata; pmt::is_pair(rest); rest = pmt::cdr(rest))
        if (const pmt::pmt_t entry = pmt::car(rest);
            pmt::is_pair(entry) && pmt::eq(pmt::car(entry), key) && !pmt::is_null(pmt::cdr(entry)))
            return pmt::cdr(entry);
    return {};
}

} // namespace

TxRequest::TxRequest(dsp::Bytes payload, const pmt::pmt_t& metadata) : payload(std::move(payload))
{
    if (const auto value = field(metadata, "tx_time")) {
        time = uhd_time(*value);
        dsp::require(time.has_value(),
                     "tx_time must be seconds from 0 up, or a tuple of whole seconds and fraction");
    }
    if (const auto value = field(metadata, "tx_sf")) {
        const std::optional<double> number = number_of(*value);
        dsp::require(number && *number == std::floor(*number), "tx_sf must be a whole number");
        dsp::require_range("tx_sf", *number, 5, 12);
        sf = *number;
    }
    if (const auto value = field(metadata, "tx_preset")) {
        dsp::require(pmt::is_symbol(*value), "tx_preset must be a preset's name");
        preset = pmt::symbol_to_string(*value);
    }
    if (const auto value = field(metadata, "tx_interleave")) {
        dsp::require(pmt::is_bool(*value), "tx_interleave must be true or false");
        interleave = pmt::to_bool(*value);
    }
    if (const auto value = field(metadata, "tx_offset")) {
        offset = number_of(*value);
        dsp::require(offset.has_value(), "tx_offset must be a number of Hz");
    }
}

dsp::TxSettings TxRequest::applied_to(dsp::TxSettings settings) const
{
    settings.sf = sf.value_or(settings.sf);
    settings.offset = offset.value_or(settings.offset);
    settings.preset = preset.value_or(settings.preset);
    settings.interleave = interleave.value_or(settings.interleave);
    if (preset && settings.phy == dsp::Phy::im) {
        settings.chirps.reset();
        settings.code_rate.clear();
    }
    return settings;
}

} // namespace gr::fscss
