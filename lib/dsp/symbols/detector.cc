// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fscss/dsp/detector.h>

#include "dsp/require.h"
#include "dsp/symbols/greedy_batch.h"
#include "dsp/symbols/optimal_search.h"
#include "dsp/vector/stream_loops.h"

#include <gnuradio/fscss/dsp/dechirper.h>

#include <optional>

namespace gr::fscss::dsp
{

Rule rule_named(const std::string& name)
{
    return Rule(require_one_of("detector", name, {"greedy", "optimal", "coherent", "kmax"}));
}

struct Detector::State {
    /// What only demodulate() needs.
    struct FromChips {
        FromChips(const Codebook& book, Rule rule) : dechirper(book.size()), spectra(book.size())
        {
            if ((rule == Rule::greedy || rule == Rule::optimal) &&
                book.size() <= GreedyBatch::max_size) {
                batch.emplace(book, rule == Rule::optimal);
                spectra.resize(GreedyBatch::symbols * book.size());
            }
        }

        Dechirper dechirper;
        std::optional<GreedyBatch> batch;
        volk::vector<Sample> spectra;
    };

    State(const Codebook& codebook, Rule rule)
        : book(codebook), rule(rule), table(book.size()), search(table, book)
    {
    }

    Choice choose(const Sample* bins, Sample h)
    {
        const Pick strongest = table.load(bins);
        switch (rule) {
        case Rule::greedy:
            return greedy(table, book, strongest);
        case Rule::optimal:
            return search.run(strongest);
        case Rule::coherent:
            return coherent(table, book, direction_of(h));
        default:
            return kmax(table, book.chirps(), strongest);
        }
    }

    void demodulate_batch(const Sample* chips, std::uint64_t* messages)
    {
        auto& [dechirper, batch, spectra] = *from_chips;
        const int size = book.size();
        for (int symbol = 0; symbol < GreedyBatch::symbols; ++symbol)
            dechirper.spectrum(chips + symbol * size, &spectra[symbol * size]);
        Sample* spectrum = spectra.data();
        for (const auto& [rank, settled] : batch->run(spectrum, dechirper.down_chirp())) {
            if (!settled)
                stream_loops::multiply(spectrum, dechirper.down_chirp(), size, spectrum);
            *messages++ = settled ? rank : book.message(choose(spectrum, 1).begin());
            spectrum += size;
        }
    }

    Codebook book;
    Rule rule;
    BinTable table;
    OptimalSearch search;
    std::optional<FromChips> from_chips;
};

Detector::Detector(const Codebook& book, Rule rule) : state_(std::make_unique<State>(book, rule)) {}

Detector::~Detector() = default;

void Detector::detect(const Sample* bins, int* indices, Sample h)
{
    for (const int index : state_->choose(bins, h))
        *indices++ = index;
}

void Detector::demodulate(const Sample* chips, std::size_t symbols, std::uint64_t* messages,
                          const Sample* h)
{
    State& s = *state_;
    auto& [dechirper, batch, spectra] =
        s.from_chips ? *s.from_chips : s.from_chips.emplace(s.book, s.rule);
    const int size = s.book.size();
    std::size_t done = 0;
    for (; batch && done + GreedyBatch::symbols <= symbols; done += GreedyBatch::symbols)
        s.demodulate_batch(chips + done * size, messages + done);
    for (; done < symbols; ++done) {
        dechirper.transform(chips + done * size, spectra.data());
        messages[done] = s.book.message(s.choose(spectra.data(), h ? h[done] : 1).begin());
    }
}

} // namespace gr::fscss::dsp
