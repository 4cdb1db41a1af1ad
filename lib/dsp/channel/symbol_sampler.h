// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/history.h"
#include "dsp/channel/preamble.h"

#include <volk/volk_alloc.hh>

namespace gr::fscss::dsp
{

/// Cuts symbols out of the history. The carrier offset comes off before the matched filter, and
/// the filter is evaluated at the exact chip times, so neither offset costs signal energy.
class SymbolSampler
{
public:
    SymbolSampler(const History& history, int sf);

    int sf() const { return sf_; }
    int size() const { return 1 << sf_; }

    /// Whether the history reaches past a symbol that starts then.
    bool has(double start) const;

    /// The symbol's chips, valid until this thread next cuts one of this size. What the history
    /// lacks is silence.
    const Sample* chips(const SyncState& sync_state);

    /// The paper's Y[l] of the symbol, or of its conjugate for a down-chirp.
    const Sample* bins(const SyncState& sync_state, Slope slope = Slope::up);

    const Sample* last_chips() const;

    /// The bin at which LoRa's symbol `shift` peaks. Preamble chirps are shift 0.
    int bin_of(int shift) const { return (shift + size() / 2) & (size() - 1); }

    /// x0[l]. LoRa's symbols all start at phase 0, so their peaks are real only once rotated by it.
    const Sample* lora_rotations() const { return lora_rotations_; }

private:
    const History& history_;
    int sf_;
    const Sample* lora_rotations_;
};

} // namespace gr::fscss::dsp
