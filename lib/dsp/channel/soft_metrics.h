// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/waveform/symbols.h"

#include <cstdint>
#include <vector>

namespace gr::fscss::dsp
{

/// The likeliest chirp among a range of bins.
struct Peak {
    int bin;
    float likelihood; ///< nats
    float certainty;  ///< the probability that it is the one sent
};

Symbol bins_of(const std::vector<Peak>& peaks);

/// The bins of a range that could be the one sent, with their posterior probabilities.
class Rivals
{
public:
    /// Weigh `count` log-likelihoods from `first` on.
    Peak weigh(const float* likelihoods, int first, int count);

    int count() const { return count_; }

    /// Call visit(bin, probability) for each rival of the latest weigh(), the peak included.
    template <class Visit>
    void each(Visit visit) const
    {
        for (int i = 0; i < count_; ++i)
            visit(first_ + places_[i], odds_[i] * certainty_);
    }

private:
    std::vector<int> places_;
    std::vector<float> odds_;
    int first_ = 0, count_ = 0;
    float certainty_ = 1;
};

/// What a frame's symbols said of each chirp they could hold, kept at one byte a bin. There is a
/// row for each chirp sent, and its letters are the bins that it chooses from.
class SoftMetrics
{
public:
    /// Limits what one symbol can do, since an interferer's chirp may have won it.
    static constexpr int max_cost = 96;

    /// Add the choice among `letters` bins from `first`, whose peak is known. The likelihoods may
    /// have ruled out all but one in `spacing`.
    void add(const float* likelihoods, int first, int letters, const Peak& peak,
             float nats_per_cost, int spacing = 1);

    int rows() const { return rows_.size(); }
    const Peak& peak(int row) const { return rows_[row].peak; }
    int likeliest(int row) const { return rows_[row].peak.bin - rows_[row].first; }
    float nats_per_cost(int row) const { return rows_[row].nats_per_cost; }

    /// Of each letter: how much less likely than the likeliest, on a log scale.
    const std::uint8_t* costs(int row) const { return &costs_[rows_[row].offset]; }

    /// The log-likelihood that add() was given for a bin, or the peak's if it is not in the row.
    double likelihood(int row, int bin) const;

    /// ln of how much likelier the symbol made this letter. Summed over a codeword, it beats ln of
    /// the number of codewords only if the codeword is very likely the one sent.
    double llr(int row, int letter) const;

    /// The mean LLR of the letter sent, in nats, if the likelihoods are true.
    double information(int row) const;

private:
    struct Row {
        std::size_t offset;
        int first, letters;
        Peak peak;
        float nats_per_cost;
        int spacing;
    };

    std::vector<std::uint8_t> costs_;
    std::vector<Row> rows_;
};

} // namespace gr::fscss::dsp
