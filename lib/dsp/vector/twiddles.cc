// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector/twiddles.h"

#include <gnuradio/fscss/dsp/chirp.h>

#include <array>
#include <mutex>

namespace gr::fscss::dsp::search_loops
{

namespace
{

constexpr int max_lanes = Twiddles::max_lanes;

std::int16_t fixed(double value)
{
    return std::lround(value * INT16_MAX);
}

Twiddles make_twiddles(int size)
{
    const int count = 2 * size;
    const auto twiddle = [count](int output, int place, int stride, double gain) {
        return std::polar(gain, -2 * pi * output * (place / stride * stride) / count);
    };
    const auto add_lanes = [](volk::vector<std::int16_t>& table, const auto& factor) {
        for (int lane = 0; lane < max_lanes; ++lane)
            table.push_back(fixed(factor(lane).real()));
        for (int lane = 0; lane < max_lanes; ++lane)
            table.push_back(fixed(factor(lane).imag()));
    };
    const std::vector<Sample> chirp = base_chirp(size);
    Twiddles all;
    for (int first = 0; first < count / 2; first += max_lanes)
        for (const int output : {0, 1})
            add_lanes(all.first, [&](int lane) {
                return twiddle(output, first + lane, 2, std::sqrt(0.5)) *
                       std::conj(std::complex<double>(chirp[(first + lane) / 2]));
            });
    for (int first = 0; first < count / 4; first += max_lanes)
        for (const int output : {1, 2, 3})
            add_lanes(all.second, [&](int lane) {
                return twiddle(output, first + lane, Twiddles::second_stride, 0.5);
            });
    for (int stride = Twiddles::third_stride; 4 * stride < count; stride *= 4)
        for (int place = 0; place < count / 4; place += stride)
            for (const int output : {1, 2, 3}) {
                const auto factor =
                    twiddle(output, place, stride, Twiddles::gain_at(stride, count));
                for (const double part : {factor.real(), factor.imag()})
                    all.later.push_back(std::uint16_t(fixed(part)) * 0x10001u);
            }
    return all;
}

} // namespace

const Twiddles& Twiddles::shared(int sf)
{
    // Never freed: threads may outlive main().
    static auto& all = *new std::array<Twiddles, highest_sf + 1>;
    static std::array<std::once_flag, highest_sf + 1> made;
    std::call_once(made.at(sf), [sf] { all[sf] = make_twiddles(1 << sf); });
    return all[sf];
}

} // namespace gr::fscss::dsp::search_loops
