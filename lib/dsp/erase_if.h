// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::fscss::dsp
{

/// C++17 has no std::erase_if.
template <class Container, class Test>
void erase_if(Container& all, Test test)
{
    all.erase(std::remove_if(all.begin(), all.end(), test), all.end());
}

} // namespace gr::fscss::dsp
