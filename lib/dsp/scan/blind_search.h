// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/scan/detection.h"

#include <gnuradio/fscss/api.h>
#include <gnuradio/fscss/dsp/types.h>

#include <memory>

namespace gr::fscss::dsp::scan
{

/// Detects preambles at any frequency in a stream, for each of the bandwidths and SFs, upright and
/// inverted, by double-dwell acquisition: a cheap detector proposes cells, and a costlier test
/// verifies them. The detections depend on neither the sizes of the calls nor the threads.
///
///     samples → Conditioner → a FilterBank for each bandwidth → for each sub-band and SF:
///     RunDetector → verify_run()
class FSCSS_API BlindSearch
{
public:
    /// The values must be ones that a receiver takes.
    BlindSearch(double sample_rate, std::vector<double> bandwidths, const std::vector<int>& sfs,
                int threads);
    ~BlindSearch();

    /// The detections that these samples complete, by their time.
    std::vector<Detection> feed(const Sample* samples, std::size_t count);

    /// The last ones of the stream. Nothing may be fed afterwards.
    std::vector<Detection> flush();

private:
    struct State;
    std::unique_ptr<State> state_;
};

} // namespace gr::fscss::dsp::scan
