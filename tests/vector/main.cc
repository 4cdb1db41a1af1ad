// SPDX-License-Identifier: GPL-3.0-or-later
#include "checks.h"

#include <hwy/targets.h>

#include <iostream>
#include <map>
#include <random>

namespace checks
{

namespace
{

constexpr int spare = 64;

std::mt19937 generator;
std::map<std::string, int> failures; ///< by kernel

} // namespace

volk::vector<float> random_floats(int count)
{
    volk::vector<float> values(count + spare);
    for (float& value : values)
        value = generator() * 0x1p-31 - 1;
    return values;
}

volk::vector<Sample> random_samples(int count)
{
    const auto re = random_floats(count), im = random_floats(count);
    volk::vector<Sample> samples;
    for (std::size_t i = 0; i < re.size(); ++i)
        samples.emplace_back(re[i], im[i]);
    return samples;
}

void expect(const std::string& kernel, Exact found, Exact wanted, double tolerance)
{
    int& count = failures[kernel];
    if (!(std::abs(found - wanted) <= tolerance) && ++count == 1)
        std::cerr << kernel << " gave " << found << ", not " << wanted << '\n';
}

} // namespace checks

int main()
{
    int failed = 0;
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        checks::failures.clear();
        checks::stream_kernels();
        checks::symbol_kernels();
        checks::search_kernels();
        checks::envelope_kernels();
        checks::scan_kernels();
        checks::detector_kernels();
        std::cout << hwy::TargetName(target) << ':';
        for (const auto& [kernel, count] : checks::failures) {
            std::cout << ' ' << kernel << (count ? " (WRONG)" : "");
            failed += count > 0;
        }
        std::cout << std::endl;
    }
    return failed > 0;
}
