// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/filters/fft.h"
#include "dsp/filters/sample_buffer.h"
#include "dsp/scan/sub_band.h"

#include <volk/volk_alloc.hh>

#include <memory>

namespace gr::fscss::dsp::scan
{

/// Cuts the input into sub-bands for the search at one bandwidth, by fast convolution
/// (overlap-save). Each is a power of two of bandwidths wide, give or take a few percent, so that a
/// symbol fits a short FFT. They overlap, and any channel lies whole in one of them.
///
/// Each bin is limited to a few times its sub-band's median power (spectral clipping). That excises
/// tones and keeps a strong frame from masking others, while its own phases still show it. The
/// median also sets the gain (AGC), so the input's level does not matter.
class FilterBank
{
public:
    /// A sub-band keeps `kept_chips`, and what `most_fed` more input samples give.
    FilterBank(double sample_rate, double bandwidth, int kept_chips, int most_fed);

    /// Take the whole blocks before the input sample `end`.
    void advance(const SampleBuffer& input, std::int64_t end);

    /// The first input sample that later blocks need. At first it is negative.
    std::int64_t needed_from() const { return blocks_ * hop(input_size_) - margin(input_size_); }

    /// Input samples that the sub-bands can lag behind.
    int delay() const { return input_size_; }

    /// The nominal samples a chip of the sub-bands.
    int width() const { return width_; }

    const std::vector<SubBand>& sub_bands() const { return sub_bands_; }

private:
    static int margin(int size) { return size / 8; } ///< tapered, and dropped at each end
    static int hop(int size) { return size - 2 * margin(size); }

    void extract(const Sample* spectrum, int centre_bin, SubBand& sub_band) const;

    int width_, input_size_, output_size_;
    std::shared_ptr<fftwf_plan_s> forward_;
    Fft backward_;
    std::vector<float> taper_; ///< of the first margin
    std::vector<int> centre_bins_;
    std::vector<SubBand> sub_bands_;
    std::int64_t blocks_ = 0;
};

} // namespace gr::fscss::dsp::scan
