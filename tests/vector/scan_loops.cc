// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector/scan_loops.h"

#include "checks.h"

#include <algorithm>

namespace checks
{

void scan_kernels()
{
    constexpr int limit = 2500;
    for (const int count : {32, 288}) {
        const auto bins = random_samples(count + 5);
        auto scales = random_floats(count);
        for (float& scale : scales)
            scale = 2000 + 1000 * scale;
        std::vector<std::int16_t> levels(count + 5, 7), before(count, 500), means = before;
        scan_loops::to_levels(bins.data(), scales.data(), count, limit, levels.data());
        const int largest = scan_loops::average_pairs(levels.data(), levels.data() + 5, count,
                                                      limit, 0.2, means.data());
        for (int k = 0; k < count; ++k) {
            const float level = std::norm(bins[k]) * scales[k / scan_loops::group];
            expect("to_levels", levels[k], std::min<float>(level, limit), 1.01);
            const int pair = std::min(levels[k] + levels[k + 5], limit);
            expect("average_pairs", means[k], 0.8 * before[k] + 0.2 * pair, 1);
        }
        expect("average_pairs", largest, *std::max_element(means.begin(), means.end()));
    }
}

} // namespace checks
