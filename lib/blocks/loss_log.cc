// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/loss_log.h"

#include <cstdio>

namespace gr::fscss
{

namespace
{

using Stats = dsp::ReceiverStats;

/// Whether the count has reached the next figure, which then grows tenfold.
bool is_due(std::uint64_t count, std::uint64_t& next)
{
    if (count < next)
        return false;
    next = 10 * count;
    return true;
}

std::string counted(std::uint64_t count, const std::string& noun)
{
    return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

std::string other_sync_word(std::optional<int> word)
{
    char digits[16];
    std::snprintf(digits, sizeof digits, "0x%02X", word.value_or(0));
    return word ? "the sync word " + std::string(digits) : "another sync word";
}

} // namespace

std::vector<std::string> LossLog::lines(const Stats& stats, bool has_ended)
{
    std::vector<std::string> lines;
    if (is_due(stats.newer_headers, next_newer_))
        lines.push_back(counted(stats.newer_headers, "frame") +
                        " came from a sender that is newer than this receiver: update gr-fscss");
    if (is_due(stats.long_interleaved, next_long_interleaved_))
        lines.push_back(counted(stats.long_interleaved, "frame") +
                        " came with LoRa's long interleaver, which cannot be decoded");

    if (stats.frames != before_.frames)
        before_ = stats;
    const auto since = [&](std::uint64_t Stats::*count) {
        return stats.*count - std::min(stats.*count, before_.*count);
    };
    const std::uint64_t named = since(&Stats::newer_headers) + since(&Stats::long_interleaved);
    const std::uint64_t foreign = since(&Stats::foreign_preambles);
    const std::uint64_t headers = std::max(since(&Stats::bad_headers), named) - named;
    const std::uint64_t payloads = since(&Stats::bad_payloads);
    const std::uint64_t losses = foreign + headers + payloads;
    const bool is_last_chance = has_ended && losses && !stats.frames && !has_spoken_;
    if (!is_due(losses, next_losses_) && !is_last_chance)
        return lines;

    std::string line = "no frame from the last " + counted(losses, "preamble");
    const char* separator = ": ";
    const auto add = [&](std::uint64_t count, const std::string& cause) {
        if (count)
            line += separator + std::to_string(count) + " had " + cause, separator = "; ";
    };
    add(foreign, other_sync_word(stats.foreign_sync_word) + " (check the sync word and the PHY)");
    add(headers, "no valid header (check the PHY, the implicit header and the level)");
    add(payloads, "a payload that failed its CRC (check the level, and LoRa's low-data-rate "
                  "optimisation)");
    lines.push_back(line);
    has_spoken_ = true;
    return lines;
}

} // namespace gr::fscss
