// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/vector/stream_loops.h"

#include <array>

namespace gr::fscss::dsp
{

/// Shifts a stream in frequency. Its phase is kept in doubles, so it does not wander.
class Mixer
{
public:
    static constexpr int piece = 128; ///< samples

    explicit Mixer(double cycles_a_sample)
        : shifts_(cycles_a_sample != 0), step_(std::polar(1.0, 2 * pi * cycles_a_sample * piece))
    {
        for (int n = 0; n < piece; ++n) {
            re_[n] = std::cos(2 * pi * cycles_a_sample * n);
            im_[n] = std::sin(2 * pi * cycles_a_sample * n);
        }
    }

    void reset() { start_ = 1; }

    /// `count` is a multiple of `piece`.
    void shift(Sample* samples, int count) { shift(samples, count, samples); }

    /// Returns where the result is: `out`, or `in` if the shift is zero.
    const Sample* shift(const Sample* in, int count, Sample* out)
    {
        for (int done = 0; shifts_ && done < count; done += piece) {
            stream_loops::rotate(in + done, piece, Sample(start_), re_.data(), im_.data(),
                                 out + done);
            start_ *= step_ * (1.5 - std::norm(start_) / 2); // holds the magnitude at 1
        }
        return shifts_ ? out : in;
    }

private:
    bool shifts_;
    std::complex<double> step_, start_ = 1;
    std::array<float, piece> re_, im_;
};

} // namespace gr::fscss::dsp
