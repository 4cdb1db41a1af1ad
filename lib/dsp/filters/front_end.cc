// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fscss/dsp/front_end.h>

#include "dsp/filters/conditioner.h"
#include "dsp/filters/down_converter.h"
#include "dsp/filters/mirror.h"

namespace gr::fscss::dsp
{

namespace
{

constexpr std::size_t slice = 8192; ///< input samples at a time, to stay in the cache

} // namespace

struct FrontEnd::State {
    explicit State(const LinkSettings& settings)
        : settings(settings),
          conditioner(settings.sample_rate, settings.bandwidth, mirrors_input(settings)),
          converter(settings.sample_rate / settings.bandwidth,
                    tuned_frequency(settings, settings.offset))
    {
    }

    void tune(std::vector<Sample>& out)
    {
        converter.advance(buffer, conditioner.settled(),
                          [&](const Sample* samples, std::size_t count) {
                              out.insert(out.end(), samples, samples + count);
                              outputs += count;
                          });
        buffer.forget_before(converter.taken());
    }

    LinkSettings settings;
    SampleBuffer buffer;
    Conditioner conditioner;
    DownConverter converter;
    std::int64_t inputs = 0, outputs = 0;
};

FrontEnd::FrontEnd(const LinkSettings& settings)
{
    validate(settings);
    state_ = std::make_unique<State>(settings);
}

FrontEnd::~FrontEnd() = default;

void FrontEnd::feed(const Sample* samples, std::size_t count, std::vector<Sample>& out)
{
    State& s = *state_;
    s.inputs += count;
    for (std::size_t done = 0; done < count; done += slice) {
        s.conditioner.feed(samples + done, std::min(slice, count - done), s.buffer);
        s.tune(out);
    }
}

void FrontEnd::flush(std::vector<Sample>& out)
{
    State& s = *state_;
    const std::int64_t wanted =
        std::ceil(s.inputs * 2 / (s.settings.sample_rate / s.settings.bandwidth));
    while (s.outputs < wanted) {
        s.conditioner.pad(s.buffer);
        s.tune(out);
    }
    out.resize(out.size() - (s.outputs - wanted));
    state_ = std::make_unique<State>(s.settings);
}

} // namespace gr::fscss::dsp
