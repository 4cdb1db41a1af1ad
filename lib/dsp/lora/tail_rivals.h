// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/lora/block_list.h"

#include <gnuradio/fscss/dsp/types.h>

namespace gr::fscss::dsp::lora
{

/// The payloads that differ from a decoded one in a few symbols of its tail, and pass its CRC too.
class TailRivals
{
public:
    /// For a frame that has so many nibbles before its padding, the last four being the CRC.
    explicit TailRivals(int used_nibbles);

    /// Take a block, whose nibbles begin at `first` among the frame's decoded ones.
    void add(const BlockShape& shape, const BlockList& list, const Bytes& nibbles, int first);

    /// Of all rivals, over the decoded payload's.
    double odds() const;

private:
    int used_;
    bool any_block_ = false;

    /// By the pairs of nibbles flipped, and their bits.
    std::array<std::array<double, 16>, 16> odds_;
};

} // namespace gr::fscss::dsp::lora
