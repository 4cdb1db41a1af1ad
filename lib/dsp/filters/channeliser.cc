// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/filters/channeliser.h"

#include "dsp/filters/low_pass.h"

#include <utility>

namespace gr::fscss::dsp
{

namespace
{

constexpr int margin = BlockSizes::margin;
constexpr int cache_line = 8;        ///< samples
constexpr double cutoff = 0.875 / 2; ///< cycles an output sample: midway from 0.75 to 1 bandwidth

std::size_t whole_strides(int count)
{
    return (count + stream_loops::stride - 1) / stream_loops::stride * stream_loops::stride;
}

int wrapped(std::int64_t index, int size)
{
    return (index % size + size) % size;
}

/// Aligned, and the calling thread's own, so that all its channels share one place in the cache.
Sample* scratch(std::size_t count)
{
    thread_local volk::vector<Sample> samples;
    if (samples.size() < count)
        samples.resize(count);
    return samples.data();
}

Sample phasor(double cycles)
{
    return Sample(std::polar(1.0, 2 * pi * (cycles - std::floor(cycles))));
}

} // namespace

Channeliser::Channeliser(double ratio, BlockSizes sizes, const std::vector<double>& frequencies)
    : ratio_(ratio), sizes_(sizes), input_room_(whole_strides(sizes.input)),
      output_room_(whole_strides(sizes.output)), forward_(sizes.input), backward_(sizes.output),
      response_(output_room_)
{
    const int size = sizes.output, half = size / 2, reach = margin - 1;
    const std::vector<float> taps = low_pass(cutoff, reach, 1);
    for (int bin = 0; bin < size; ++bin)
        for (int t = -reach; t <= reach; ++t)
            response_[bin] +=
                float(taps[reach + t] * std::cos(2 * pi * (bin - half) * t / size) / sizes.input);

    for (const double frequency : frequencies) {
        const int bin = std::lround(frequency * sizes.input);
        Output& output =
            outputs_.emplace_back(Output{bin, (frequency - double(bin) / sizes.input) * ratio, {}});
        // The second term is for the centre's place among the bins, which is `half` and not 0.
        for (std::size_t n = 0; n < whole_strides(sizes.hop()); ++n)
            output.rotations.push_back(
                phasor(-output.rest * n - double(half) * (n + margin) / size));
    }
}

/// The middle of a block is on time, so that what slips within it is shared between its ends.
double Channeliser::exact_start_of(std::int64_t block) const
{
    const double middle = double(block) * sizes_.hop() + sizes_.hop() / 2.0;
    return middle * ratio_ - sizes_.input / 2.0;
}

std::int64_t Channeliser::start_of(std::int64_t block) const
{
    return std::llround(exact_start_of(block));
}

double Channeliser::fractional_delay_of(std::int64_t block) const
{
    return exact_start_of(block) - start_of(block);
}

std::optional<std::int64_t> Channeliser::take_block(std::int64_t end, Batch& batch)
{
    const std::int64_t block_end = start_of(taken_) + sizes_.input;
    if (block_end > end)
        return std::nullopt;
    batch.first = taken_++ - batch.count++;
    return block_end;
}

void Channeliser::transform(const SampleBuffer& buffer, Batch& batch) const
{
    while (int(batch.spectra.size()) < batch.count)
        batch.spectra.emplace_back(block_room());
    for (int block = std::exchange(batch.transformed, batch.count); block < batch.count; ++block)
        transform(buffer, batch.first + block, batch.spectra[block].data());
}

void Channeliser::transform(const SampleBuffer& buffer, std::int64_t block, Sample* spectrum) const
{
    const Sample* samples = buffer.at(start_of(block));
    Sample* work = scratch(block_room());
    if (!Fft::is_aligned(samples)) {
        std::copy_n(samples, sizes_.input, work);
        samples = work;
    }
    forward_(samples, spectrum);

    const double late = fractional_delay_of(block);
    if (late == 0)
        return;
    float* angles = reinterpret_cast<float*>(work);
    const float step = 2 * pi * late / sizes_.input;
    for (int bin = 0; bin < int(output_room_); ++bin)
        angles[bin] = step * (bin - sizes_.output / 2);
    Sample* weights = spectrum + input_room_;
    stream_loops::phasors(angles, output_room_, weights);
    stream_loops::multiply(weights, response_.data(), output_room_, weights);
}

const Sample* Channeliser::extract(int channel, const Batch& batch, int block) const
{
    const Output& output = outputs_[channel];
    const std::int64_t number = batch.first + block;
    const Sample* spectrum = batch.spectra[block].data();
    Sample* bins = scratch(2 * output_room_);
    Sample* reversed = bins + output_room_;

    const int lowest = wrapped(output.bin - sizes_.output / 2, sizes_.input);
    const Sample* chosen = spectrum + lowest;
    if (const int above = sizes_.input - lowest; above < sizes_.output) { // across the array's end
        std::copy_n(spectrum, sizes_.output - above, std::copy_n(chosen, above, bins));
        chosen = bins;
    }
    // The last stride may reach past the spectrum, but the weights are 0 there.
    const Sample* weights =
        fractional_delay_of(number) == 0 ? response_.data() : spectrum + input_room_;
    stream_loops::multiply(chosen, weights, output_room_, bins);
    // A batch's spectra outgrow the cache. The channel below has mostly brought in the lower half.
    const int ahead = block + 1 < batch.count ? std::min(sizes_.output, sizes_.input - lowest) : 0;
    const auto prefetch = [&](int from, int to) {
        for (int bin = from; bin < to; bin += cache_line)
            __builtin_prefetch(&batch.spectra[block + 1][lowest + bin], 0, 2);
    };
    prefetch(ahead / 2, ahead * 3 / 4);
    backward_(bins, reversed);
    prefetch(ahead * 3 / 4, ahead);

    const int bin_phase =
        wrapped(std::int64_t(output.bin) * wrapped(start_of(number), sizes_.input), sizes_.input);
    const double rest_phase = output.rest * sizes_.hop() * double(number);
    stream_loops::rotate_reversed(reversed + sizes_.output - margin, sizes_.hop(),
                                  phasor(-double(bin_phase) / sizes_.input - rest_phase),
                                  output.rotations.data(), bins);
    return bins;
}

} // namespace gr::fscss::dsp
