// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/scan/sub_band.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::fscss::dsp::scan
{

SubBand::SubBand(double centre, double rate, int capacity)
    : centre_(centre), rate_(rate), capacity_(capacity)
{
    parts_.reserve(2 * capacity);
}

void SubBand::append(const Sample* samples, int count)
{
    if (end_ < capacity_)
        parts_.resize(2 * (end_ + count));
    volk_32f_s32f_convert_8i(&parts_[2 * (end_ % capacity_)],
                             reinterpret_cast<const float*>(samples), 1, 2 * count);
    end_ += count;
}

void SubBand::read(std::int64_t first, int count, Sample* out) const
{
    int done = std::clamp<std::int64_t>(-first, 0, count);
    std::fill_n(out, done, 0);
    while (done < count) {
        const int place = (first + done) % capacity_;
        const int run = std::min(count - done, capacity_ - place);
        volk_8i_s32f_convert_32f(reinterpret_cast<float*>(out + done), &parts_[2 * place], 1,
                                 2 * run);
        done += run;
    }
}

} // namespace gr::fscss::dsp::scan
