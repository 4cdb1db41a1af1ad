// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band/workers.h"

namespace gr::fscss::dsp
{

/// What is done to each slice of a stream, in this order.
struct Stages {
    /// For one slice at a time, in order. Returns whether the other stages have anything to do.
    std::function<bool(int slice)> take;
    std::function<void(int slice)> transform;         ///< for any slices at once
    std::function<void(int branch, int slice)> serve; ///< each branch gets its slices in order
};

/// Pass so many slices through the stages, with at most `depth` of them under way.
///
/// No thread waits at the end of a slice. While one branch is held up by a difficult frame, the
/// others go ahead, and it has the first claim on a thread until it has caught up.
void run_pipeline(Workers& workers, const Stages& stages, int slices, int branches, int depth);

} // namespace gr::fscss::dsp
