// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/scan/sweep.h"

#include "dsp/scan/scratch.h"

namespace gr::fscss::dsp::scan
{

void Sweep::write_dechirp(double frequency, bool inverted, int count, Sample* out) const
{
    thread_local volk::vector<float> room;
    float* angles = room_in(room, count);
    const double rate = slope(inverted) / 2, first = frequency - rate * symbol();
    for (int n = 0; n < count; ++n) {
        // The offset makes the cycles positive, so that truncating rounds them.
        const double cycles = n * (first + rate * n) + (1 << 20) + 0.5;
        angles[n] = -2 * pi * (cycles - int(cycles) - 0.5);
    }
    stream_loops::phasors(angles, count, out);
}

} // namespace gr::fscss::dsp::scan
