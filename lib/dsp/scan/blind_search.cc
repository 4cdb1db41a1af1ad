// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/scan/blind_search.h"

#include "dsp/band/workers.h"
#include "dsp/filters/conditioner.h"
#include "dsp/require.h"
#include "dsp/scan/filter_bank.h"
#include "dsp/scan/run_detector.h"

#include <deque>
#include <tuple>

namespace gr::fscss::dsp::scan
{

namespace
{

constexpr int max_batch = 1 << 17; ///< input samples; the threads wait at two barriers in each

/// Bandwidths within this ratio, such as 20.8 and 20.833 kHz, share their sub-bands.
constexpr double alike = 1.01;

/// The detectors of one sub-band: one thread's job.
struct Branch {
    const SubBand& sub_band;
    std::vector<RunDetector> detectors;
    std::vector<Detection> detections;
};

} // namespace

struct BlindSearch::State {
    State(double sample_rate, double widest, int threads)
        : conditioner(sample_rate, widest, false, PulseBlanker::Band{-0.5, 0.5}), workers(threads)
    {
    }

    void add_branches(double bandwidth, const std::vector<int>& sfs, bool shares_bank)
    {
        const FilterBank& bank = banks.back();
        if (!shares_bank)
            for (const SubBand& sub_band : bank.sub_bands())
                branches.push_back({sub_band, {}, {}});
        for (const int sf : sfs) {
            const RunDetector detector(
                {bandwidth, sf, bank.sub_bands().front().rate() / bandwidth, bank.width() << sf});
            for (std::size_t i = 1; i <= bank.sub_bands().size(); ++i)
                branches[branches.size() - i].detectors.push_back(detector);
        }
    }

    void search()
    {
        workers.run(banks.size(), [&](int job) {
            banks[banks.size() - 1 - job].advance(input, conditioner.settled());
        });
        workers.run(branches.size(), [&](int job) {
            Branch& branch = branches[job];
            for (RunDetector& detector : branch.detectors)
                detector.advance(branch.sub_band, branch.detections);
        });
        std::int64_t needed = conditioner.settled();
        for (const FilterBank& bank : banks)
            needed = std::min(needed, bank.needed_from());
        input.forget_before(needed);
    }

    std::vector<Detection> take_detections()
    {
        std::vector<Detection> all;
        for (Branch& branch : branches) {
            all.insert(all.end(), branch.detections.begin(), branch.detections.end());
            branch.detections.clear();
        }
        std::sort(all.begin(), all.end(), [](const Detection& a, const Detection& b) {
            return std::tie(a.time, a.bandwidth, a.sf, a.offset) <
                   std::tie(b.time, b.bandwidth, b.sf, b.offset);
        });
        return all;
    }

    SampleBuffer input;
    Conditioner conditioner;
    std::deque<FilterBank> banks; ///< the widest first, whose jobs are the longest
    std::vector<Branch> branches;
    Workers workers;
};

BlindSearch::BlindSearch(double sample_rate, std::vector<double> bandwidths,
                         const std::vector<int>& sfs, int threads)
{
    require(!bandwidths.empty() && !sfs.empty(), "a search needs a bandwidth and an SF");
    std::sort(bandwidths.rbegin(), bandwidths.rend());
    state_ = std::make_unique<State>(sample_rate, bandwidths.front(), threads);
    State& s = *state_;
    const int kept_chips = (RunDetector::kept_symbols + 1)
                           << *std::max_element(sfs.begin(), sfs.end());
    double bank_bandwidth = INFINITY;
    for (const double bandwidth : bandwidths) {
        const bool shares_bank = alike * bandwidth > bank_bandwidth;
        if (!shares_bank)
            s.banks.emplace_back(sample_rate, bank_bandwidth = bandwidth, kept_chips,
                                 2 * max_batch); // the conditioner may have held some back
        s.add_branches(bandwidth, sfs, shares_bank);
    }
    s.input = SampleBuffer(s.banks.back().delay());
}

BlindSearch::~BlindSearch() = default;

std::vector<Detection> BlindSearch::feed(const Sample* samples, std::size_t count)
{
    State& s = *state_;
    for (std::size_t done = 0; done < count; done += max_batch) {
        s.conditioner.feed(samples + done, std::min<std::size_t>(max_batch, count - done), s.input);
        s.search();
    }
    return s.take_detections();
}

std::vector<Detection> BlindSearch::flush()
{
    State& s = *state_;
    for (const std::int64_t end = s.input.end() + s.banks.back().delay();
         s.conditioner.settled() < end;) {
        const std::int64_t batch_end = std::min(end, s.conditioner.settled() + max_batch);
        while (s.conditioner.settled() < batch_end)
            s.conditioner.pad(s.input);
        s.search();
    }
    return s.take_detections();
}

} // namespace gr::fscss::dsp::scan
