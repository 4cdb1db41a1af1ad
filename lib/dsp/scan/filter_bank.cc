// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/scan/filter_bank.h"

#include "dsp/median.h"
#include "dsp/scan/scratch.h"

#include <gnuradio/fft/fft.h>

namespace gr::fscss::dsp::scan
{

namespace
{

constexpr int block_chips = 512;
constexpr int group = 32; ///< bins, over whose mean powers the median is taken

/// Of a bin's power over the median. A strong preamble at SF5 has only 32 lines, which must keep
/// enough to be found; more would leave more of a tone.
constexpr float limit = 8;

constexpr float deepest_floor = 1e-10; ///< under the strongest group, for samples with no noise

// In bandwidths.
constexpr double overlap = 1.2;
constexpr int widest = 16, widest_of_several = 8; ///< wider ones outgrow the cache at SF12
constexpr double least_coverage = 0.95;           ///< a radio's own filter takes the edges anyway

int sub_band_count(double band, int width)
{
    return least_coverage * band <= width ? 1 : std::ceil((band - overlap) / (width - overlap));
}

/// The width that covers a band of so many bandwidths with the fewest samples.
int width_for(double band)
{
    int best = widest_of_several;
    for (int width = widest; width >= 2; width /= 2) {
        const int count = sub_band_count(band, width);
        if ((count == 1 || width <= widest_of_several) &&
            count * width < sub_band_count(band, best) * best)
            best = width;
    }
    return best;
}

bool is_smooth(int size)
{
    for (const int factor : {2, 3, 5, 7})
        while (size % factor == 0)
            size /= factor;
    return size == 1;
}

/// The nearest multiple of 8 with no prime factor above 7, which FFTW transforms quickly.
int fast_fft_size(double size)
{
    const int eighth = std::lround(size / 8);
    for (int distance = 0;; ++distance)
        for (const int near : {eighth + distance, eighth - distance})
            if (is_smooth(near))
                return 8 * near;
}

/// These sizes differ with every sample rate and reach millions, so measured plans would take
/// far longer than they save.
std::shared_ptr<fftwf_plan_s> estimated_plan(int size)
{
    volk::vector<float> in(2 * size), out(2 * size);
    const std::lock_guard lock(gr::fft::planner::mutex());
    return {fftwf_plan_dft_1d(size, reinterpret_cast<fftwf_complex*>(in.data()),
                              reinterpret_cast<fftwf_complex*>(out.data()), FFTW_FORWARD,
                              FFTW_ESTIMATE),
            [](fftwf_plan plan) {
                const std::lock_guard lock(gr::fft::planner::mutex());
                fftwf_destroy_plan(plan);
            }};
}

/// Of the groups of bins that are not empty; 0 if all are.
float median_power(const Sample* bins, int count)
{
    std::array<float, block_chips * widest / group> energies;
    stream_loops::energies(bins, count / group, group, energies.data());
    const auto first = energies.begin(), end = std::remove(first, first + count / group, 0.f);
    if (first == end)
        return 0;
    return std::max(median_in_place(first, end), deepest_floor * *std::max_element(first, end)) /
           group;
}

} // namespace

FilterBank::FilterBank(double sample_rate, double bandwidth, int kept_chips, int most_fed)
    : width_(width_for(sample_rate / bandwidth)),
      input_size_(fast_fft_size(block_chips * sample_rate / bandwidth)),
      output_size_(block_chips * width_), backward_(output_size_)
{
    forward_ = estimated_plan(input_size_); // after backward_, whose planner sets FFTW's threads up
    for (int n = 0; n < margin(input_size_); ++n)
        taper_.push_back(std::pow(std::sin(pi / 2 * (n + 0.5) / margin(input_size_)), 2));

    const double rate = sample_rate * output_size_ / input_size_;
    const int kept_blocks =
        (kept_chips * sample_rate / bandwidth + most_fed) / hop(input_size_) + 2;
    const int count = sub_band_count(sample_rate / bandwidth, width_);
    for (int i = 0; i < count; ++i) {
        const double place = count == 1 ? 0 : double(i) / (count - 1) - 0.5;
        // Blocks start at eighths of their size, so a shift by 8 bins leaves their phases alone.
        const int bin = 8 * std::lround(place * (input_size_ - output_size_) / 8);
        centre_bins_.push_back(bin);
        sub_bands_.emplace_back(bin * sample_rate / input_size_, rate,
                                kept_blocks * hop(output_size_));
    }
}

void FilterBank::advance(const SampleBuffer& input, std::int64_t end)
{
    thread_local volk::vector<Sample> block_room, spectrum_room;
    for (; needed_from() + input_size_ <= end; ++blocks_) {
        Sample* block = room_in(block_room, input_size_);
        Sample* spectrum = room_in(spectrum_room, input_size_);
        std::copy_n(input.at(needed_from()), input_size_, block);
        for (std::size_t n = 0; n < taper_.size(); ++n) {
            block[n] *= taper_[n];
            block[input_size_ - 1 - n] *= taper_[n];
        }
        transform(forward_.get(), block, spectrum);
        for (std::size_t i = 0; i < sub_bands_.size(); ++i)
            extract(spectrum, centre_bins_[i], sub_bands_[i]);
    }
}

void FilterBank::extract(const Sample* spectrum, int centre_bin, SubBand& sub_band) const
{
    thread_local volk::vector<Sample> room;
    Sample* bins = room_in(room, 2 * output_size_);
    Sample* samples = bins + output_size_;
    // In reverse order, which makes the forward transform the inverse one.
    const int reach = std::min(output_size_, input_size_) / 2;
    std::fill(bins + reach, bins + output_size_ - reach + 1, 0);
    for (int k = 1 - reach; k < reach; ++k) {
        const int bin = centre_bin + k;
        bins[-k & (output_size_ - 1)] = spectrum[bin < 0 ? bin + input_size_ : bin];
    }
    const float floor = median_power(bins, output_size_);
    const float unit = SubBand::noise_level / std::sqrt(2.f * reach); // the RMS of a bin of noise
    if (std::isnormal(floor))
        stream_loops::limit(bins, output_size_, unit / std::sqrt(floor), unit * std::sqrt(limit));
    else
        std::fill_n(bins, output_size_, 0);
    backward_(bins, samples);
    sub_band.append(samples + margin(output_size_), hop(output_size_));
}

} // namespace gr::fscss::dsp::scan
