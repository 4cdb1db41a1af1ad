// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/noncoherent/noncoherent_demodulator.h"
#include "dsp/link/frame_decoder.h"

namespace gr::fscss::dsp
{

enum class SlipOutcome {
    none,      ///< no guess gave a payload
    mended,    ///< the decoder holds the frame
    ambiguous, ///< a guess gave a payload that nothing vouches for
};

/// Mends a cycle slip: a frame whose peaks moved by whole bins, after lost samples or a step of the
/// carrier. The signal hints at where that was, and the code tells by how many.
SlipOutcome search_slips(const NoncoherentDemodulator& demodulator, FrameDecoder& decoder,
                         double symbol_time, Budget& budget);

} // namespace gr::fscss::dsp
