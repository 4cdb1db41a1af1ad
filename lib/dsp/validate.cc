// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band/plan.h"
#include "dsp/phys.h"
#include "dsp/require.h"

#include <gnuradio/fscss/dsp/codebook.h>
#include <gnuradio/fscss/dsp/link_settings.h>

#include <cmath>

namespace gr::fscss::dsp
{

namespace
{

constexpr double max_samples_per_chip = 1e4;

constexpr int max_threads = 256;

std::string with_phy(const LinkSettings& settings)
{
    return settings.phy == Phy::im ? " with phy im" : " with phy lora";
}

void validate_sf(const LinkSettings& settings, int sf)
{
    require_range("sf", sf, 5, 12, "");
    if (settings.sync_symbols)
        for (const int shift : *settings.sync_symbols)
            require_range("a sync symbol", shift, 0, (1 << sf) - 1, " at SF" + std::to_string(sf));
}

/// SX126x and later chips keep each nibble of the word in a byte of its own, followed by a 4.
void validate_sync_word(int word)
{
    if (word > 0xFF && word <= 0xFFFF)
        require((word & 0x0F0F) == 0x0404,
                "a sync word of two bytes must have a 4 as its second and fourth hex digit, like "
                "0x1424, not 0x",
                std::hex, std::uppercase, word);
    else
        require_range("sync word", word, 0, 0xFF, " (0x00 to 0xFF), or two bytes such as 0x1424");
}

} // namespace

void validate(const LinkSettings& settings)
{
    const double bandwidth = settings.bandwidth;
    require_range("bandwidth", bandwidth, 1, 1e9, " Hz");
    require_range("sample rate", settings.sample_rate, bandwidth, bandwidth * max_samples_per_chip,
                  " Hz at this bandwidth");
    const double room = (settings.sample_rate - bandwidth) / 2;
    require_range("offset", settings.offset, 0 - room, room,
                  " Hz at this sample rate and bandwidth");
    if (settings.sync_word)
        validate_sync_word(*settings.sync_word);
    require_range("preamble", settings.preamble, 6, 0xFFFF, " up-chirps");
    if (!settings.code_rate.empty())
        require_one_of("code rate", settings.code_rate, code_rates(settings.phy),
                       with_phy(settings));
    if (settings.phy == Phy::im) {
        require(!settings.implicit_header, "an implicit header needs phy lora");
        require(settings.crc, "turning the CRC off needs phy lora");
        require(settings.ldro == Ldro::automatic, "ldro must be auto with phy im");
        require(!settings.sync_symbols, "sync symbols need phy lora");
    }
}

void validate(const TxSettings& settings)
{
    validate(static_cast<const LinkSettings&>(settings));
    validate_sf(settings, settings.sf);
    require_one_of("preset", settings.preset, presets());
    require(settings.amplitude > 0 && settings.amplitude <= 1,
            "amplitude must be above 0 and at most 1, not ", settings.amplitude);
    require(!settings.interleave || settings.phy == Phy::im, "interleave needs phy im");
    if (!settings.chirps)
        return;
    if (settings.phy == Phy::lora)
        require(*settings.chirps == 1, "chirps must be 1 with phy lora, not ", *settings.chirps);
    require_range("chirps", *settings.chirps, 1, Codebook::chirp_limit(1 << settings.sf),
                  " at SF" + std::to_string(settings.sf));
}

void validate(const RxSettings& settings)
{
    require(settings.channels.size() <= max_channels, "a receiver hears at most ", max_channels,
            " channels");
    // LoRa's settings are a superset, and IM ignores the rest of them.
    LinkSettings link = settings;
    link.phy = hears(settings, Phy::lora) ? Phy::lora : Phy::im;
    for (const Channel& channel : channels_of(settings)) {
        link.offset = channel.offset;
        link.bandwidth = channel.bandwidth;
        validate(link);
        if (channel.sync_word)
            validate_sync_word(*channel.sync_word);
        require(!channel.sfs.empty(), "sf must name at least one spreading factor");
        for (const int sf : channel.sfs)
            validate_sf(link, sf);
        if (settings.max_cfo)
            require_range("the largest carrier offset", *settings.max_cfo, 0,
                          widest_cfo * channel.bandwidth, " Hz at this bandwidth");
    }
    const std::size_t searches = plan_of(settings).branches.size();
    require(searches <= 2 * max_channels, "these channels and this carrier offset take ", searches,
            " searches, and a receiver runs at most ", 2 * max_channels);
    require_range("threads", settings.threads, 1, max_threads);
    require(std::isfinite(settings.center_freq.value_or(0)),
            "the centre frequency must be a finite number");
    require_one_of("detector", settings.detector,
                   {"auto", "greedy", "optimal", "coherent", "kmax"});
    require_one_of("effort", settings.effort, {"fixed", "auto"});
    require(settings.implicit_header == settings.payload_length.has_value(),
            settings.implicit_header
                ? "an implicit header needs the payload length, from 0 to 255 bytes"
                : "a payload length needs phy lora with an implicit header");
    if (settings.payload_length)
        require_range("payload length", *settings.payload_length, 0, max_lora_payload, " bytes");
    require(!settings.chips_only || link.phy == Phy::im, "synchronised chips need phy im");
}

} // namespace gr::fscss::dsp
