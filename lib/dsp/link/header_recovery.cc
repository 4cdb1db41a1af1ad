// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/link/header_recovery.h"

#include "dsp/channel/rake/rake_demodulator.h"
#include "dsp/link/im_decoder.h"

#include <map>

namespace gr::fscss::dsp
{

namespace
{

// Symbols of silence, after which the header is sought, and after which no fade can be the cause.
constexpr int pause_symbols = 12;
constexpr int end_symbols = 40;

constexpr int max_tries = 4;
constexpr std::size_t max_candidates = 160;

// In nats.
constexpr double least_presence = 3.5; ///< of the payload; two strong symbols give more
constexpr double chirps_margin = 8;
constexpr double most_against_length = 8; ///< a fade or another frame may hide the end
constexpr double faded_end_cost = 2;
constexpr double most_for_a_symbol = 6;
constexpr double least_probe = -20; ///< a fade costs the true header too
constexpr double sure_probe = 12;

/// For a symbol that is as likely gone as there.
double llr_if_there(double llr)
{
    return std::log1p(std::exp(std::min(llr, most_for_a_symbol)));
}

} // namespace

HeaderRecovery::HeaderRecovery(SymbolSampler& sampler, const Preamble& preamble, double symbol_time,
                               SoftMetrics header, Budget& budget)
    : sampler_(sampler), budget_(budget), preamble_(preamble), symbol_time_(symbol_time),
      header_(std::move(header)), census_(sampler.size())
{
}

void HeaderRecovery::listen()
{
    census_.add(sampler_.bins(next()));
    budget_.spend(cost::rake(1, sampler_.size()));
}

bool HeaderRecovery::paused() const
{
    return census_.symbols() == census_.likeliest_length() + pause_symbols;
}

bool HeaderRecovery::over() const
{
    const int slowest_code = 1;
    const int longest = im::payload_symbols(
        preamble_.sf, {slowest_code, census_.likeliest_chirps(), max_im_payload});
    return census_.ended() || tries_ == max_tries ||
           census_.symbols() > std::min(census_.likeliest_length(), longest) + end_symbols;
}

std::vector<im::Header> HeaderRecovery::likeliest_headers() const
{
    const TreeCode code = im::header_code(preamble_.sf);
    std::vector<std::pair<double, im::Header>> scored;
    const auto add_lengths = [&](im::Header header) {
        for (; header.length <= max_im_payload; ++header.length) {
            const int symbols = im::payload_symbols(preamble_.sf, header);
            if (symbols > census_.symbols())
                return;
            double llr = census_.chirps_llr(header.chirps) / 2 +
                         std::max(census_.length_llr(symbols), -most_against_length);
            llr -= symbols > census_.likeliest_length() ? faded_end_cost : 0;
            const std::vector<int> letters = code.encode(im::pack(header));
            for (int row = 0; row < header_.rows(); ++row)
                llr += llr_if_there(header_.likelihood(row, letters[row]));
            scored.emplace_back(llr, header);
        }
    };
    for (int chirps = 1; chirps <= Codebook::chirp_limit(sampler_.size()); ++chirps)
        for (int rate = 1;
             census_.chirps_llr(chirps) > -chirps_margin && rate < int(im::code_rates.size());
             ++rate)
            for (const bool interleaved : {true, false})
                add_lengths({rate, chirps, 0, interleaved});
    budget_.spend(cost::header_candidate * scored.size());

    std::stable_sort(scored.begin(), scored.end(),
                     [](auto& a, auto& b) { return a.first > b.first; });
    std::vector<im::Header> headers;
    for (std::size_t i = 0; i < std::min(scored.size(), max_candidates); ++i)
        headers.push_back(scored[i].second);
    return headers;
}

std::optional<HeaderRecovery::Finding> HeaderRecovery::identify()
{
    if (-census_.length_llr(0) < least_presence || census_.likeliest_length() == tried_length_ ||
        !budget_.allows(Budget::rake))
        return std::nullopt;
    ++tries_;
    tried_length_ = census_.likeliest_length();

    std::map<int, SoftMetrics> by_chirps;
    std::optional<Finding> best;
    double best_llr = least_probe;
    for (const im::Header& header : likeliest_headers()) {
        const auto [place, is_new] = by_chirps.try_emplace(header.chirps);
        if (is_new)
            place->second =
                RakeDemodulator(sampler_, preamble_, symbol_time_)
                    .read({Phy::im, header_.rows(), census_.symbols(), header.chirps}, budget_);
        if (const double llr = probe_payload({preamble_.sf, header}, place->second, budget_);
            llr > best_llr) {
            best_llr = llr;
            best = {header, llr > sure_probe};
        }
        if (best_llr > sure_probe)
            break;
    }
    return best;
}

} // namespace gr::fscss::dsp
