// SPDX-License-Identifier: GPL-3.0-or-later
// The sub-band is dechirped whole, in windows of one symbol. Whatever its carrier and timing, a
// preamble then peaks in the same two bins of every window, a bandwidth apart: the end of one chirp
// and the start of the next. Their powers, over those of the bins around (a greatest-of CFAR), are
// added, clipped, and averaged exponentially over the windows (non-coherent integration). That pair
// is a cell.
//
// This costs one FFT point a sample, and keeps 40 to 100% of a chirp's energy. The threshold is
// therefore low, and verify_run() judges the cells that pass with all of the energy.

#include "dsp/scan/run_detector.h"

#include "dsp/erase_if.h"
#include "dsp/scan/scratch.h"
#include "dsp/vector/scan_loops.h"
#include "dsp/vector/search_loops.h"

#include <algorithm>

namespace gr::fscss::dsp::scan
{

namespace
{

using scan_loops::group;

constexpr int unit = 256;            ///< the level of a bin of noise
constexpr int noise_mean = 2 * unit; ///< of a cell
constexpr int clip = 10 * unit;      ///< one data chirp must not pass for a run
constexpr float weight = 1.f / 6;    ///< of the latest window; it suits a run of eight

/// A group's own power counts so much against the mean of three, which is too low beside a step.
constexpr float own_group = 0.8;

constexpr int peak_reach = 2;                ///< cells to each side that are the same peak
constexpr std::size_t max_verifications = 6; ///< a window

/// A test costs more at a higher SF, so noise must pass more seldom there. The tests then take
/// about a tenth of the time.
int threshold_for(int sf)
{
    return unit * (3.33 + 0.125 * sf);
}

void write_cfar_scales(const Sample* bins, int groups, float* scales)
{
    thread_local volk::vector<float> room;
    float* energies = room_in(room, groups + 2) + 1;
    stream_loops::energies(bins, groups, group, energies);
    energies[-1] = energies[groups - 1];
    energies[groups] = energies[0];
    for (int i = 0; i < groups; ++i) {
        const float around = (energies[i - 1] + energies[i] + energies[i + 1]) * (1.f / 3);
        scales[i] = unit * group / (std::max(around, own_group * energies[i]) + 1);
    }
}

} // namespace

RunDetector::RunDetector(const Sweep& sweep)
    : sweep_(sweep), bandwidth_bins_(std::lround(sweep.size / sweep.samples_a_chip)),
      threshold_(threshold_for(sweep.sf)), fft_(sweep.size)
{
    for (const bool inverted : {false, true}) {
        volk::vector<Sample> dechirp(sweep.size);
        sweep.write_dechirp(0, inverted, sweep.size, dechirp.data());
        polarities_[inverted].inverted = inverted;
        polarities_[inverted].dechirp = std::make_shared<volk::vector<Sample>>(std::move(dechirp));
    }
}

void RunDetector::advance(const SubBand& sub_band, std::vector<Detection>& detections)
{
    thread_local volk::vector<Sample> room;
    const int size = sweep_.size;
    // The tests read two windows' worth from the start of the one before.
    for (; std::max(sweep_.start_of(window_), sweep_.start_of(window_ - 1) + size) + size <=
           sub_band.end();
         ++window_) {
        Sample* samples = room_in(room, size);
        sub_band.read(sweep_.start_of(window_), size, samples);
        for (Polarity& polarity : polarities_) {
            if (!polarity.due.empty())
                verify_due_cells(polarity, sub_band, detections);
            integrate(polarity, samples);
        }
    }
}

void RunDetector::integrate(Polarity& polarity, const Sample* samples)
{
    thread_local volk::vector<Sample> sample_room;
    thread_local volk::vector<float> scale_room;
    thread_local volk::vector<std::int16_t> level_room;
    const int size = sweep_.size;
    Sample* dechirped = room_in(sample_room, 2 * size);
    Sample* bins = dechirped + size;
    float* scales = room_in(scale_room, size / group);
    std::int16_t* levels = room_in(level_room, size + bandwidth_bins_);

    stream_loops::multiply(samples, polarity.dechirp->data(), size, dechirped);
    fft_(dechirped, bins);
    write_cfar_scales(bins, size / group, scales);
    scan_loops::to_levels(bins, scales, size, clip, levels);
    std::copy_n(levels, bandwidth_bins_, levels + size);
    polarity.means.resize(size, noise_mean);
    if (scan_loops::average_pairs(levels, levels + bandwidth_bins_, size, clip, weight,
                                  polarity.means.data()) >= threshold_)
        choose_cells(polarity);
}

/// The highest peaks, by non-maximum suppression.
void RunDetector::choose_cells(Polarity& polarity) const
{
    std::vector<int> cells;
    search_loops::find_sums(polarity.means.data(), sweep_.size, threshold_, cells);
    while (!cells.empty() && polarity.due.size() < max_verifications) {
        const int best = *std::max_element(cells.begin(), cells.end(), [&](int a, int b) {
            return polarity.means[a] < polarity.means[b];
        });
        polarity.due.push_back(best);
        const auto is_same_peak = [&](int cell) { return std::abs(cell - best) <= peak_reach; };
        erase_if(cells, is_same_peak);
    }
}

void RunDetector::verify_due_cells(Polarity& polarity, const SubBand& sub_band,
                                   std::vector<Detection>& detections)
{
    for (const int cell : polarity.due) {
        // A chirp begins in the lower bin of the pair, and an inverted one in the upper.
        const double frequency = double(cell + polarity.inverted * bandwidth_bins_) / sweep_.size;
        const Run run = verify_run(sub_band, sweep_, polarity.inverted, frequency, window_ - 1);
        if (run.verdict == Run::preamble)
            detections.push_back({run.end / sub_band.rate(),
                                  sub_band.centre() + run.frequency * sub_band.rate(),
                                  sweep_.bandwidth, sweep_.sf, polarity.inverted});
        // So that a settled cell is not tested again until new windows raise it.
        if (run.verdict != Run::unsure)
            for (int near = cell - peak_reach; near <= cell + peak_reach; ++near) {
                std::int16_t& mean = polarity.means[near & (sweep_.size - 1)];
                mean = std::min<int>(mean, (noise_mean + threshold_) / 2);
            }
    }
    polarity.due.clear();
}

} // namespace gr::fscss::dsp::scan
