// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/measure/capture.h"

#include "dsp/filters/mirror.h"

namespace gr::fscss::dsp
{

namespace
{

constexpr double stop_band = 0.6;     ///< cycles a sample, beyond which the filters leave no DC
constexpr std::int64_t run_out = 128; ///< samples of silence, for a matched filter at the very end

/// Call `each(sample, phasor)` with a tone of `frequency`, in cycles a sample, from sample `first`.
template <class Each>
void along_tone(std::vector<Sample>& samples, std::int64_t first, double frequency, Each each)
{
    const auto step = std::polar(1.0, 2 * pi * frequency);
    auto phasor = std::polar(1.0, 2 * pi * std::fmod(frequency * first, 1.0));
    for (Sample& sample : samples) {
        each(sample, phasor);
        phasor *= step;
    }
}

} // namespace

Capture::Capture(const LinkSettings& settings)
    : samples_a_chip_(settings.sample_rate / settings.bandwidth),
      dc_frequency_(-tuned_frequency(settings, settings.offset) * samples_a_chip_ / 2),
      q_sign_(mirrors_input(settings) ? -1 : 1), block_(DownConverter::block_for(samples_a_chip_)),
      converter_(samples_a_chip_, tuned_frequency(settings, settings.offset))
{
}

void Capture::feed(const Sample* samples, std::size_t count)
{
    inputs_ += count;
    clip_meter_.add(samples, count);
    for (const Sample* end = samples + count; samples < end;) {
        const std::size_t taken = std::min<std::size_t>(end - samples, block_ - waiting_.size());
        waiting_.insert(waiting_.end(), samples, samples + taken);
        samples += taken;
        if (int(waiting_.size()) == block_)
            convert();
    }
}

void Capture::flush()
{
    while (history_.end() < inputs_ * 2 / samples_a_chip_ + run_out) {
        waiting_.resize(block_);
        convert();
    }
}

void Capture::convert()
{
    stream_loops::condition(waiting_.data(), block_, 0, q_sign_, buffer_.extend(block_));
    waiting_.clear();
    converter_.advance(buffer_, buffer_.end(), [this](const Sample* samples, std::size_t count) {
        history_.append(samples, count);
    });
    buffer_.forget_before(converter_.taken());
}

void Capture::forget_before(std::int64_t sample)
{
    history_.forget_before(sample);
}

std::int64_t Capture::end() const
{
    return std::min<std::int64_t>(history_.end(), inputs_ * 2 / samples_a_chip_);
}

Capture::Span Capture::held(Span span) const
{
    const auto within = [this](std::int64_t sample) {
        return std::clamp(sample, history_.begin(), history_.end());
    };
    return {within(span.first), within(std::max(span.first, span.end))};
}

std::vector<Sample> Capture::read(std::int64_t first, std::size_t count) const
{
    std::vector<Sample> samples(count);
    if (const Span span = held({first, first + std::int64_t(count)}); span.end > span.first) {
        const std::vector<Sample> known = history_.read(span.first, span.end - span.first);
        std::copy(known.begin(), known.end(), samples.begin() + (span.first - first));
    }
    return samples;
}

void Capture::remove_dc(Span span, Span silent)
{
    span = held(span);
    silent = held(silent);
    if (std::abs(dc_frequency_) > stop_band || silent.end == silent.first)
        return;
    std::vector<Sample> samples = history_.read(silent.first, silent.end - silent.first);
    std::complex<double> dc = 0;
    along_tone(samples, silent.first, dc_frequency_, [&](Sample sample, auto phasor) {
        dc += std::complex<double>(sample) * std::conj(phasor);
    });
    dc /= samples.size();
    samples = history_.read(span.first, span.end - span.first);
    along_tone(samples, span.first, dc_frequency_,
               [&](Sample& sample, auto phasor) { sample -= Sample(dc * phasor); });
    history_.write(span.first, samples.data(), samples.size());
}

} // namespace gr::fscss::dsp
