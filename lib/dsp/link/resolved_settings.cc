// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/resolved_settings.h"

#include <algorithm>

namespace gr::fscss::dsp
{

namespace
{

struct Preset {
    const char* name;
    int chirps;
    const char* code_rate;
};

constexpr Preset all_presets[] = {
    {"robust", 1, "7/9"}, {"balanced", 2, "5/6"}, {"fast", 4, "13/14"}};

int place_in(const std::vector<std::string>& names, const std::string& name)
{
    return std::find(names.begin(), names.end(), name) - names.begin();
}

} // namespace

int sync_word_of(const LinkSettings& settings)
{
    const int word = settings.sync_word.value_or(settings.phy == Phy::im ? 0x6D : 0x12);
    // SX126x's two registers each hold a nibble in their upper half.
    return word > 0xFF && word <= 0xFFFF ? (word >> 8 & 0xF0) | (word >> 4 & 0xF) : word;
}

std::vector<std::string> code_rates(Phy phy)
{
    if (phy == Phy::lora)
        return {"4/5", "4/6", "4/7", "4/8"};
    std::vector<std::string> names;
    for (const im::CodeRate& rate : im::code_rates)
        names.push_back(rate.name);
    return names;
}

std::vector<std::string> presets()
{
    std::vector<std::string> names;
    for (const Preset& preset : all_presets)
        names.push_back(preset.name);
    return names;
}

im::Header im_header(const TxSettings& settings, int length)
{
    const Preset& preset = all_presets[place_in(presets(), settings.preset)];
    const std::string rate = settings.code_rate.empty() ? preset.code_rate : settings.code_rate;
    return {place_in(code_rates(Phy::im), rate), settings.chirps.value_or(preset.chirps), length,
            settings.interleave};
}

lora::Header lora_header(const LinkSettings& settings, int length)
{
    const std::string rate = settings.code_rate.empty() ? "4/5" : settings.code_rate;
    return {length, 1 + place_in(code_rates(Phy::lora), rate), settings.crc};
}

lora::Mode lora_mode(const LinkSettings& settings, int sf)
{
    const bool long_symbols = (1 << sf) / settings.bandwidth > 16e-3;
    return {sf, settings.ldro == Ldro::automatic ? long_symbols : settings.ldro == Ldro::on,
            settings.implicit_header};
}

} // namespace gr::fscss::dsp
