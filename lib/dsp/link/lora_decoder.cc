// SPDX-License-Identifier: GPL-3.0-or-later
// LoRa's own checks are short or absent, so the signal itself must vouch for a frame: its symbols
// must favour the codewords over chance, and no other payload may come near.

#include "dsp/link/lora_decoder.h"

#include "dsp/link/resolved_settings.h"

namespace gr::fscss::dsp
{

namespace
{

// Nats of LLR beyond chance.
constexpr double least_excess = 3;
constexpr double sure_excess = 10;

constexpr double sure_header = 0.999;

// The odds of a wrong payload. Most frames that are taken have far less.
constexpr double max_doubt = 0.003;

/// The same without a CRC, for a frame that no further pass can mend.
constexpr double max_unchecked_doubt = 1;

/// A single-path pass is too sure of itself in a fade or a collision. So it may not overrule a
/// symbol by more than these odds, nor leave the CRC much to decide.
constexpr double least_quick_odds = 0.02;
constexpr double max_quick_doubt = 2e-4;

constexpr double hopeless_confusion = 14; ///< nats; a closer pass does not gain that much

} // namespace

LoraDecoder::LoraDecoder(int sf, const RxSettings& settings)
    : FrameDecoder({Phy::lora, lora::spacers(sf) + lora::first_block_symbols}),
      mode_(lora_mode(settings, sf)), gives_damaged_(settings.damaged)
{
    layout_.header_spacing = lora::first_block(mode_).reduced ? 4 : 1;
    layout_.payload_spacing = mode_.ldro ? 4 : 1;
    if (settings.implicit_header)
        implicit_ = lora_header(settings, *settings.payload_length);
}

int LoraDecoder::bin_of(int shift) const
{
    return (shift + (1 << mode_.sf) / 2) % (1 << mode_.sf);
}

lora::BlockList LoraDecoder::list(const SoftMetrics& metrics, int row,
                                  const lora::BlockShape& shape) const
{
    std::array<lora::SymbolCosts, 8> symbols;
    for (int i = 0; i < shape.symbols(); ++i, ++row)
        symbols[i] = {metrics.costs(row), metrics.nats_per_cost(row), metrics.peak(row).bin,
                      metrics.peak(row).certainty == 1};
    return lora::list_block(shape, symbols.data());
}

double LoraDecoder::excess_llr(const SoftMetrics& metrics, const std::vector<int>& shifts) const
{
    double llr = 0;
    for (std::size_t i = 0; i < shifts.size(); ++i)
        llr += metrics.llr(lora::spacers(mode_.sf) + i, bin_of(shifts[i]));
    int nibbles = lora::first_block(mode_).nibbles();
    if (const int later = shifts.size() - lora::first_block_symbols; later > 0) {
        const lora::BlockShape shape = lora::later_block(mode_, *header_);
        nibbles += later / shape.symbols() * shape.nibbles();
    }
    return llr - nibbles * std::log(16);
}

Verdict LoraDecoder::read_header(const SoftMetrics& metrics, bool search)
{
    const auto first = list(metrics, lora::spacers(mode_.sf), lora::first_block(mode_));
    const lora::BlockList::Entry& likeliest = first.entries.front();
    if (!implicit_ && lora::names_long_interleaver(likeliest.nibbles.data())) {
        std::vector<int> shifts;
        lora::encode_block(lora::first_block(mode_), likeliest.nibbles.data(), shifts);
        if ((unknown_format_ =
                 likeliest.odds > least_quick_odds && excess_llr(metrics, shifts) > sure_excess))
            return Verdict::none;
    }
    const auto reading = lora::read_header(mode_, first, implicit_);
    if (!reading || (!search && reading->odds < least_quick_odds))
        return Verdict::none;
    const double excess = excess_llr(metrics, reading->shifts);
    if (excess < least_excess)
        return Verdict::none;
    unknown_format_ = false;
    header_ = reading->header;
    layout_.payload_symbols = lora::symbol_count(mode_, *header_) - layout_.header_symbols;
    layout_.known.clear();
    frame_.length = header_->length;
    frame_.chirps = 1;
    frame_.code_rate = code_rates(Phy::lora)[header_->parity_bits - 1];
    return excess > sure_excess && reading->certainty > sure_header ? Verdict::sure
                                                                    : Verdict::likely;
}

Verdict LoraDecoder::read_payload(const SoftMetrics& metrics, Effort effort, Budget& budget)
{
    const int spacers = lora::spacers(mode_.sf);
    const lora::BlockShape later = lora::later_block(mode_, *header_);
    confusion_ = least_confusion(metrics);
    if (hopeless() && !gives_damaged_)
        return Verdict::none;
    std::vector<lora::BlockList> blocks = {list(metrics, spacers, lora::first_block(mode_))};
    for (int row = layout_.header_symbols; row < layout_.symbols(); row += later.symbols()) {
        blocks.push_back(list(metrics, row, later));
        if (effort <= Effort::quick && blocks.back().entries.front().odds < least_quick_odds &&
            (!gives_damaged_ || effort == Effort::trial))
            return Verdict::none;
    }
    for (const lora::BlockList& block : blocks)
        charge(budget, effort, cost::lora_codeword * (block.tried + 40 * block.entries.size()));
    const lora::PayloadReading reading = lora::read_payload(mode_, *header_, std::move(blocks));
    confusion_ = reading.confusion;
    overruled_ = reading.least_odds < least_quick_odds;
    frame_.payload = reading.payload;

    // Chips differ in their spacers and their padding, so those are as they were heard.
    const int last_block =
        layout_.symbols() - (layout_.payload_symbols ? later.symbols() : lora::first_block_symbols);
    sent_.clear();
    layout_.known.assign(layout_.symbols(), {});
    for (int row = 0; row < layout_.symbols(); ++row) {
        const bool heard =
            row < spacers || (row >= last_block && metrics.peak(row).certainty == 1 &&
                              reading.least_odds < least_quick_odds);
        sent_.push_back({heard ? metrics.peak(row).bin : bin_of(reading.shifts[row - spacers])});
        if (effort > Effort::quick && row >= spacers && reading.sure[row - spacers])
            layout_.known[row] = sent_.back();
    }

    if (excess_llr(metrics, reading.shifts) < least_excess)
        return Verdict::none;
    if (effort <= Effort::quick && (overruled_ || reading.doubt > max_quick_doubt))
        return effort == Effort::trial && !overruled_ && std::isfinite(reading.doubt)
                   ? Verdict::likely
                   : Verdict::none;
    frame_.checked = header_->crc && reading.doubt < max_doubt;
    if (reading.doubt < max_doubt)
        return Verdict::sure;
    return !header_->crc && reading.doubt < max_unchecked_doubt ? Verdict::likely : Verdict::none;
}

/// What parity cannot remove of the symbols' doubt, in nats.
double LoraDecoder::least_confusion(const SoftMetrics& metrics) const
{
    const lora::BlockShape shape = lora::later_block(mode_, *header_);
    double sum = 0;
    for (int row = layout_.header_symbols; row < layout_.symbols();) {
        double doubt = -shape.parity_bits * mode_.sf * std::log(2);
        for (int i = 0; i < shape.symbols(); ++i)
            doubt -= std::log(metrics.peak(row++).certainty * (shape.reduced ? 2 : 1));
        sum += std::max(0.0, doubt);
    }
    return sum;
}

bool LoraDecoder::hopeless() const
{
    return confusion_ > hopeless_confusion;
}

} // namespace gr::fscss::dsp
