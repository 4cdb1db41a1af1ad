// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/slip_search.h"

namespace gr::fscss::dsp
{

namespace
{

// USB loses up to 100 samples at 2.4 MS/s, and a digital TCXO steps by up to 260 Hz.
constexpr double longest_loss = 45e-6; ///< s
constexpr double largest_step = 300;   ///< Hz
constexpr int least_reach = 3;         ///< bins
constexpr int most_reach = 32;

constexpr std::size_t max_places = 3;

// A slip that the signal does not show is sought in zones of symbols.
constexpr int zone_symbols = 4;
constexpr int max_zones = 16;

// A frame with more doubt than a slip leaves has failed for another reason.
constexpr float least_certainty = 0.5;
constexpr int doubtful_symbols = 2;
constexpr double doubtful_share = 0.05;

bool is_clear(const SoftMetrics& metrics, int chirps)
{
    int doubtful = 0;
    for (int row = 0; row < metrics.rows(); ++row)
        doubtful += metrics.peak(row).certainty < least_certainty;
    return doubtful <= doubtful_symbols * chirps + doubtful_share * metrics.rows();
}

/// The symbols that a jump most likely split. It is seen in that one, or in one of the next.
std::vector<int> likely_places(const NoncoherentDemodulator& demodulator, int first)
{
    const std::vector<float>& misfits = demodulator.misfits();
    const int count = misfits.size();
    std::vector<int> places;
    const auto add_worst = [&](int from, int to) {
        from = std::clamp(from, first, count - 1), to = std::clamp(to, from + 1, count);
        const int place = std::max_element(&misfits[from], misfits.data() + to) - misfits.data();
        if (places.size() < max_places && std::count(places.begin(), places.end(), place) == 0)
            places.push_back(place);
    };
    add_worst(first, count);
    for (const int jump : demodulator.jumps())
        add_worst(jump - 2, jump + 2);
    return places;
}

/// The likeliest first.
std::vector<Slip> guesses(const NoncoherentDemodulator& demodulator, const FrameLayout& layout,
                          int size, double symbol_time)
{
    const int spacing = layout.payload_spacing, first = layout.header_symbols;
    const auto reach = [&](double bins) {
        return std::min({std::max(least_reach, int(bins) + spacing), most_reach, size / 4});
    };
    const int down = reach(largest_step * symbol_time),
              up = std::max(down, reach(longest_loss * size / symbol_time));

    std::vector<Slip> slips;
    const std::vector<int> places = likely_places(demodulator, first);
    const auto add = [&](int place, int bins) {
        if (layout.grouped)
            return slips.push_back({place - 1, place + 1, bins, true});
        // With no code to choose, the split symbol must be given whole to one side.
        for (const int first_after : {place, place + 1})
            slips.push_back({first_after, first_after - 1, bins, true});
    };
    for (int bins = 0; bins <= up; bins += spacing)
        for (const int place : places) {
            add(place, bins);
            if (bins > 0 && bins <= down)
                add(place, -bins);
        }
    // LoRa's checks would pass a wrong guess too often to try any that the signal speaks against.
    if (!layout.grouped || (layout.phy == Phy::lora && !demodulator.jumps().empty()))
        return slips;
    const int width = std::max(zone_symbols, layout.payload_symbols / max_zones);
    for (int bins = spacing; bins <= up; bins += spacing)
        for (int zone = first; zone < layout.symbols(); zone += width) {
            slips.push_back({zone, zone + width - 1, bins, false});
            if (bins == spacing) // a larger step always shows
                slips.push_back({zone, zone + width - 1, -bins, false});
        }
    return slips;
}

} // namespace

SlipOutcome search_slips(const NoncoherentDemodulator& demodulator, FrameDecoder& decoder,
                         double symbol_time, Budget& budget)
{
    const FrameLayout& layout = decoder.layout();
    if (layout.payload_symbols == 0 || !is_clear(demodulator.metrics(), layout.chirps))
        return SlipOutcome::none;
    const int size = demodulator.size();
    const double limit = budget.spent() + budget.allowance(double(layout.symbols()) * size);
    const auto decode = [&](const Slip& slip) {
        return decoder.read_payload(demodulator.metrics(slip), Effort::trial, budget);
    };

    std::optional<Slip> found;
    std::optional<Bytes> passed;
    for (const Slip& slip : guesses(demodulator, layout, size, symbol_time)) {
        if (budget.spent() > limit && !budget.allows(Budget::wide_search))
            return SlipOutcome::none;
        const Verdict verdict = decode(slip);
        if (verdict == Verdict::none)
            continue;
        if (layout.phy == Phy::im)
            return SlipOutcome::mended;
        // LoRa's checks are too short to vouch for one guess of many, unless no other passes.
        if ((passed && passed != decoder.frame().payload) ||
            (verdict == Verdict::sure && !slip.splits && !decoder.has_crc()))
            return SlipOutcome::ambiguous;
        passed = decoder.frame().payload;
        if (verdict == Verdict::sure && !found)
            found = slip;
    }
    return found && decode(*found) == Verdict::sure ? SlipOutcome::mended : SlipOutcome::none;
}

} // namespace gr::fscss::dsp
