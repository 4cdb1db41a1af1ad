// SPDX-License-Identifier: GPL-3.0-or-later
// The beam search widens until the CRC holds, so a strong frame costs next to nothing. How wide it
// must be can be foreseen: where the symbols carry less information than the code has put in, the
// number of paths that rival the true one grows as e to the shortfall. The worst such stretch is a
// frame's difficulty, and a search that is far too narrow for it is not made.

#include "dsp/link/im_decoder.h"

#include "dsp/im/bits.h"

#include <gnuradio/fscss/dsp/receiver.h>

namespace gr::fscss::dsp
{

namespace
{

constexpr std::size_t header_width = 256;
constexpr double least_header_information = 7; ///< nats, of the 11 that it takes to name a header
constexpr double header_lag = 20;              ///< nats

// Nats of LLR beyond chance. A wrong header only wastes work, so the first is lenient.
constexpr double likely_header = -1;
constexpr double sure_header = 7;

struct Stage {
    Effort effort; ///< the least that includes it
    std::size_t width;
    double lag;            ///< nats behind the best path; zero for no limit
    double max_difficulty; ///< nats
};

constexpr Stage stages[] = {{Effort::trial, 16, 0, 1e9},
                            {Effort::light, 256, 16, 28},
                            {Effort::usual, 4096, 14, 20},
                            {Effort::utmost, 1 << 19, 13, 22}};
constexpr double hopeless_difficulty = 36;

constexpr std::size_t max_work = 4'000'000; ///< paths × steps of one search

/// Each message tried against the 32-bit CRC is one more chance of a wrong payload.
constexpr std::size_t max_crc_trials = 2048;
constexpr std::size_t crc_trials_a_guess = 4;

// In nats. A guess whose best path costs more is wrong.
constexpr double guess_cost = 90;
constexpr double guess_cost_a_step = 0.35;

constexpr std::size_t probe_steps = 48;
constexpr std::size_t probe_width = 32;

/// Its tables take megabytes, so the channels on a thread share them.
BeamSearch& beam()
{
    static thread_local BeamSearch search;
    return search;
}

/// The row of the metrics that each step of the payload's code reads.
std::vector<int> rows_of(const im::Layout& layout, int steps)
{
    const int header_symbols = im::header_code(layout.sf).step_bits.size();
    std::vector<int> rows(steps);
    for (int step = 0; step < steps; ++step)
        rows[step] =
            header_symbols + layout.symbol_of(step) * layout.header.chirps + layout.group_of(step);
    return rows;
}

BeamSearch::Costs costs_of(const SoftMetrics& metrics, const std::vector<int>& rows)
{
    BeamSearch::Costs costs;
    for (const int row : rows)
        costs.push_back(metrics.costs(row));
    return costs;
}

/// The worst shortfall of information over any run of steps, in nats.
double difficulty(const SoftMetrics& metrics, const TreeCode& code, const std::vector<int>& rows)
{
    double shortfall = 0, worst = 0;
    for (std::size_t step = 0; step < rows.size(); ++step) {
        shortfall += code.step_bits[step] * std::log(2) - metrics.information(rows[step]);
        shortfall = std::max(0.0, shortfall);
        worst = std::max(worst, shortfall);
    }
    return worst;
}

} // namespace

ImDecoder::ImDecoder(int sf, const RxSettings& settings)
    : FrameDecoder({Phy::im, int(im::header_code(sf).step_bits.size())}), sf_(sf),
      settings_(settings)
{
}

Verdict ImDecoder::read_header(const SoftMetrics& metrics, bool search)
{
    const TreeCode code = im::header_code(sf_);
    const auto filter = [this](std::uint64_t bits, int count) {
        return im::may_begin_header(sf_, bits, count);
    };
    std::vector<int> letters;
    BeamSearch::Costs costs;
    for (int row = 0; row < layout_.header_symbols; ++row) {
        letters.push_back(metrics.likeliest(row));
        costs.push_back(metrics.costs(row));
    }
    const auto excess_llr = [&] {
        double excess = -im::header_entropy(sf_);
        for (int row = 0; row < layout_.header_symbols; ++row)
            excess += metrics.llr(row, letters[row]);
        return excess;
    };
    auto message = code.invert(letters);
    unknown_format_ = message && im::is_newer(sf_, *message) && excess_llr() >= sure_header;
    if (unknown_format_)
        return Verdict::none;
    if (!message || !filter(read_bits(*message, 0, 64), 64)) {
        double information = 0;
        for (int row = 0; search && row < layout_.header_symbols; ++row)
            information += metrics.information(row);
        if (information < least_header_information ||
            beam().run(code, costs,
                       {header_width, std::size_t(header_lag / metrics.nats_per_cost(0))},
                       filter) == 0)
            return Verdict::none;
        message = beam().message(code, 0);
        letters = code.encode(*message);
    }
    const double excess = excess_llr();
    if (excess < likely_header)
        return Verdict::none;
    take_header(im::unpack(*message));
    return excess < sure_header ? Verdict::likely : Verdict::sure;
}

void ImDecoder::take_header(const im::Header& header)
{
    layout_.known.clear();
    for (const int letter : im::header_code(sf_).encode(im::pack(header)))
        layout_.known.push_back({letter});
    payload_layout_.emplace(sf_, header);
    layout_.payload_symbols = payload_layout_->symbols;
    layout_.chirps = frame_.chirps = header.chirps;
    layout_.grouped = header.coded();
    frame_.code_rate = im::code_rates[header.code].name;
    frame_.length = header.length;
    frame_.interleaved = header.interleaved;
    if (!header.coded())
        detector_.emplace(book_.emplace(1 << sf_, header.chirps),
                          settings_.detector == "auto" ? Rule::optimal
                                                       : rule_named(settings_.detector));
}

Verdict ImDecoder::read_payload(const SoftMetrics& metrics, Effort effort, Budget& budget)
{
    const bool good = layout_.grouped ? read_coded(metrics, effort, budget) : read_uncoded(metrics);
    return good ? Verdict::sure : Verdict::none;
}

bool ImDecoder::hopeless() const
{
    return difficulty_ > hopeless_difficulty;
}

bool ImDecoder::accept(const std::optional<Bytes>& payload)
{
    if (!payload)
        return false;
    frame_.payload = *payload;
    frame_.checked = true;
    sent_ = im::encode(*payload_layout_, *payload);
    return true;
}

bool ImDecoder::read_uncoded(const SoftMetrics& metrics)
{
    const int bits = payload_layout_->bits_per_symbol;
    Bytes message(frame_.length + im::crc_bytes);
    difficulty_ = 0;
    for (int symbol = 0, row = layout_.header_symbols; symbol < payload_layout_->symbols;
         ++symbol) {
        IndexSet indices;
        for (int chirp = 0; chirp < layout_.chirps; ++chirp, ++row) {
            indices[chirp] = metrics.peak(row).bin;
            difficulty_ -= 4 * std::log(metrics.peak(row).certainty); // nothing mends a wrong chirp
        }
        sort_and_check(indices.data(), layout_.chirps, book_->size());
        write_bits(message, symbol * bits, bits, book_->message(indices.data()));
    }
    im::whiten(message);
    frame_.payload.assign(message.begin(), message.end() - im::crc_bytes);
    return accept(im::checked_payload(std::move(message)));
}

bool ImDecoder::read_coded(const SoftMetrics& metrics, Effort effort, Budget& budget)
{
    const TreeCode code = payload_layout_->payload_code();
    const int steps = code.step_bits.size();
    const std::vector<int> rows = rows_of(*payload_layout_, steps);
    std::vector<int> letters;
    for (const int row : rows)
        letters.push_back(metrics.likeliest(row));
    if (const auto message = code.invert(letters); message && accept(im::checked_payload(*message)))
        return true;

    if (effort == Effort::quick && budget.overloaded())
        return false;
    const BeamSearch::Costs costs = costs_of(metrics, rows);
    difficulty_ = effort == Effort::trial ? 0 : difficulty(metrics, code, rows);
    // At a low rate few letters continue a path, so each kept path takes more tries.
    const int tries = std::max(1, (code.letters >> code.step_bits[0]) / 8);
    // A long frame has more stretches that seem worse than they are.
    const double allowance = 2 * std::log(std::max(1.0, steps / 50.0));
    for (const Stage& stage : stages) {
        if (stage.effort > effort || difficulty_ > stage.max_difficulty + allowance ||
            (stage.effort >= Effort::usual &&
             !budget.allows(stage.effort == Effort::utmost ? Budget::widest_search
                                                           : Budget::wide_search)))
            break;
        const float nats_per_cost = metrics.nats_per_cost(rows[0]);
        BeamSearch::Limits limits{stage.width, std::size_t(stage.lag / nats_per_cost),
                                  max_work / tries};
        if (effort == Effort::trial) {
            limits.cost = guess_cost / nats_per_cost;
            limits.cost_a_step = guess_cost_a_step / nats_per_cost;
        }
        const std::size_t found = beam().run(code, costs, limits);
        const std::size_t trials =
            std::min({found, effort == Effort::trial ? crc_trials_a_guess : max_crc_trials,
                      std::max<std::size_t>(16, stage.width / 8)});
        charge(budget, effort,
               cost::beam_path * (tries * beam().work() + steps * trials) +
                   cost::beam_step * beam().steps());
        for (std::size_t rank = 0; rank < trials; ++rank) {
            const Bytes message = beam().message(code, rank);
            if (rank == 0)
                frame_.payload.assign(message.begin(), message.end() - im::crc_bytes);
            if (accept(im::checked_payload(message)))
                return true;
        }
    }
    return false;
}

double probe_payload(const im::Layout& layout, const SoftMetrics& metrics, Budget& budget)
{
    TreeCode code = layout.payload_code();
    code.step_bits.resize(std::min(code.step_bits.size(), probe_steps));
    const std::vector<int> rows = rows_of(layout, code.step_bits.size());
    beam().run(code, costs_of(metrics, rows), {probe_width});
    budget.spend(cost::beam_path * beam().work() + (cost::beam_step + code.letters) * rows.size());
    const std::vector<int> letters = code.encode(beam().message(code, 0));
    double llr = 0;
    for (std::size_t step = 0; step < rows.size(); ++step)
        llr += metrics.llr(rows[step], letters[step]) - code.step_bits[step] * std::log(2);
    return llr;
}

int uncoded_bits(int length)
{
    return 8 * (length + im::crc_bytes);
}

std::optional<Bytes> unpack_uncoded(const Bytes& bits, int length)
{
    if (length < 0 || length > max_im_payload || int(bits.size()) < uncoded_bits(length))
        return std::nullopt;
    Bytes message(length + im::crc_bytes);
    for (std::size_t bit = 0; bit < 8 * message.size(); ++bit)
        write_bits(message, bit, 1, bits[bit]);
    im::whiten(message);
    return im::checked_payload(std::move(message));
}

} // namespace gr::fscss::dsp
