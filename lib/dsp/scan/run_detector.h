// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/filters/fft.h"
#include "dsp/scan/detection.h"
#include "dsp/scan/run_verifier.h"

#include <volk/volk_alloc.hh>

#include <array>
#include <memory>

namespace gr::fscss::dsp::scan
{

/// The first dwell: a CFAR detector of runs of one sweep's chirps, upright and inverted, anywhere
/// in one sub-band. A copy that is made before any use serves another sub-band, and shares the
/// tables.
class RunDetector
{
public:
    /// Symbols that a sub-band must keep.
    static constexpr int kept_symbols = verified_chirps + 2;

    explicit RunDetector(const Sweep& sweep);

    /// Take the sub-band's whole windows, and append what they show.
    void advance(const SubBand& sub_band, std::vector<Detection>& detections);

private:
    struct Polarity {
        bool inverted;
        std::shared_ptr<const volk::vector<Sample>> dechirp;
        std::vector<std::int16_t> means; ///< of each cell
        std::vector<int> due;            ///< cells to verify once the next window is there
    };

    void verify_due_cells(Polarity& polarity, const SubBand& sub_band,
                          std::vector<Detection>& detections);
    void integrate(Polarity& polarity, const Sample* samples);
    void choose_cells(Polarity& polarity) const;

    Sweep sweep_;
    int bandwidth_bins_, threshold_;
    Fft fft_;
    std::array<Polarity, 2> polarities_;
    std::int64_t window_ = 0;
};

} // namespace gr::fscss::dsp::scan
