// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/bin_noise.h"
#include "dsp/channel/rake/tap_profile.h"
#include "dsp/channel/soft_metrics.h"
#include "dsp/waveform/symbols.h"

#include <utility>

namespace gr::fscss::dsp
{

/// A symbol as it was cut out.
struct ReceivedSymbol {
    /// With max_echo_chips more on each side, wrapped around.
    std::vector<Sample> padded;
    const Sample* rotations; ///< by bin: what makes its peak real; null for none
    Slope slope;
    int chirps;
    bool grouped; ///< as in FrameLayout
    BinNoise noise{};

    ReceivedSymbol(const Sample* bins, int size, const Sample* rotations, Slope slope, int chirps,
                   bool grouped);

    int size() const { return padded.size() - 2 * max_echo_chips; }
    const Sample* bins() const { return &padded[max_echo_chips]; }

    /// What a tap holds if the chirp of `bin` was sent.
    Sample at(int bin, int tap) const;

    /// The bins that these chirps fill through these taps.
    std::vector<int> filled(const Symbol& sent, const std::vector<int>& taps) const;

    /// At every tap up to `reach` chips from the main one.
    Response response(const Symbol& sent, const std::vector<int>& taps, int reach) const;

    /// Whether the bin that a chirp's tap lies in is filled by another chirp too.
    bool shared(const Symbol& sent, int chirp, int tap, const std::vector<int>& taps) const;
};

template <class Value>
using ByTap = std::array<Value, tap_count>;

/// A RAKE combiner of a symbol's paths: their gains to the likelihood of each chirp, and the chirps
/// to measurements of the gains.
class Rake
{
public:
    /// Weigh a symbol, and return its likeliest chirps. The symbol must outlive the calls below.
    const std::vector<Peak>& weigh(const ReceivedSymbol& symbol, const TapProfile& profile,
                                   const ByTap<Gain>& gains);

    /// Add the rows of the symbol weighed.
    void record(SoftMetrics& metrics) const;

    /// What the symbol weighed says of the gains, over all the chirps that it could be.
    ByTap<GainSample> measure(const TapProfile& profile, const ByTap<Gain>& gains) const;

    /// The same for a symbol whose chirps are known.
    static ByTap<GainSample> measure(const ReceivedSymbol& symbol, const Response& response,
                                     const TapProfile& profile);

    /// In Budget's units, since it was last asked.
    double take_work() { return std::exchange(work_, 0); }

private:
    void choose_any();

    const ReceivedSymbol* symbol_ = nullptr;
    double noise_ = 0, work_ = 0;
    std::vector<float> likelihoods_, masked_;
    std::vector<Peak> peaks_;
    std::array<Rivals, max_chirps> rivals_;
};

} // namespace gr::fscss::dsp
