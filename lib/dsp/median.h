// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::fscss::dsp
{

/// Of one value or more, which it reorders. Of two middle values it gives the greater.
template <class Iterator>
auto median_in_place(Iterator first, Iterator end)
{
    const Iterator middle = first + (end - first) / 2;
    std::nth_element(first, middle, end);
    return *middle;
}

template <class Values>
auto median(Values values)
{
    return median_in_place(values.begin(), values.end());
}

} // namespace gr::fscss::dsp
