// SPDX-License-Identifier: GPL-3.0-or-later
// The symbol kernels on arrays. Python has checked the shapes and types.

#include "bindings.h"

#include "dsp/sim/gaussian_noise.h"
#include "dsp/sim/symbol_trials.h"

#include <gnuradio/fscss/dsp/chirp.h>
#include <gnuradio/fscss/dsp/dechirper.h>
#include <gnuradio/fscss/dsp/soft_detector.h>

using namespace gr::fscss::dsp;

namespace
{

/// An array with a row for each symbol, which `fill(symbol, row)` writes without the GIL.
template <class Item, class Fill>
Array<Item> by_symbol(py::ssize_t symbols, py::ssize_t width, Fill fill)
{
    Array<Item> rows({symbols, width});
    Item* first = rows.mutable_data();
    {
        const py::gil_scoped_release released;
        for (py::ssize_t symbol = 0; symbol < symbols; ++symbol)
            fill(symbol, first + symbol * width);
    }
    return rows;
}

void write_indices(const Codebook& book, std::uint64_t message, int* indices)
{
    if (message >= book.codewords())
        throw std::invalid_argument("messages must be from 0 to " +
                                    std::to_string(book.codewords() - 1) + ", not " +
                                    std::to_string(message));
    book.indices(message, indices);
}

Samples modulate(const Array<std::uint64_t>& messages, const Codebook& book)
{
    const Modulator modulator(book.size());
    return by_symbol<Sample>(messages.size(), book.size(),
                             [&, in = messages.data()](auto i, auto out) {
                                 IndexSet indices;
                                 write_indices(book, in[i], indices.data());
                                 modulator.modulate(indices.data(), book.chirps(), out);
                             });
}

Samples dechirp(const Samples& samples, int size)
{
    Dechirper dechirper(size);
    return by_symbol<Sample>(
        samples.size() / size, size,
        [&, in = samples.data()](auto i, auto out) { dechirper.transform(in + i * size, out); });
}

// In the next two, `gains` holds one h for each symbol.

Array<std::uint64_t> detect(const Samples& samples, const Codebook& book, const std::string& rule,
                            const Samples& gains)
{
    Detector detector(book, rule_named(rule));
    const std::size_t symbols = gains.size();
    Array<std::uint64_t> messages(symbols);
    const Sample *in = samples.data(), *h = gains.data();
    std::uint64_t* out = messages.mutable_data();
    py::gil_scoped_release(), detector.demodulate(in, symbols, out, h);
    return messages;
}

Array<float> soft_detect(const Samples& samples, const Codebook& book,
                         std::optional<float> noise_power, bool coherent, const Samples& gains)
{
    Dechirper dechirper(book.size());
    std::vector<Sample> bins(book.size());
    SoftDetector detector(book, noise_power);
    const Sample *in = samples.data(), *h = gains.data();
    return by_symbol<float>(gains.size(), book.bits(), [&](auto i, auto out) {
        dechirper.transform(in + i * book.size(), bins.data());
        detector.detect(bins.data(), out, coherent ? std::optional(h[i]) : std::nullopt);
    });
}

void bind_codebook(py::module& module)
{
    py::class_<Codebook>(module, "Codebook")
        .def(py::init<int, int, bool>())
        .def_property_readonly("bits", &Codebook::bits)
        .def_property_readonly("codewords", &Codebook::codewords)
        .def("indices",
             [](const Codebook& book, const Array<std::uint64_t>& messages) {
                 return by_symbol<int>(messages.size(), book.chirps(),
                                       [&, in = messages.data()](auto i, auto out) {
                                           write_indices(book, in[i], out);
                                       });
             })
        .def("messages", [](const Codebook& book, const Array<int>& sets) {
            const int chirps = book.chirps();
            return by_symbol<std::uint64_t>(
                sets.size() / chirps, 1, [&, in = sets.data()](auto i, auto out) {
                    IndexSet sorted;
                    std::copy_n(in + i * chirps, chirps, sorted.begin());
                    if (!sort_and_check(sorted.data(), chirps, book.size()))
                        throw std::invalid_argument("the indices of a set must be distinct");
                    *out = book.message(sorted.data());
                });
        });
}

void bind_simulation(py::module& module)
{
    py::class_<GaussianNoise>(module, "GaussianNoise")
        .def(py::init<std::uint64_t>())
        .def(
            "add",
            [](GaussianNoise& noise, Samples samples, float power) {
                Sample* first = samples.mutable_data();
                const std::size_t count = samples.size();
                const py::gil_scoped_release released;
                noise.add(first, count, power);
            },
            "samples"_a.noconvert(), "power"_a);
    module.def(
        "run_symbol_trials",
        [](const Codebook& book, const std::vector<std::string>& detectors, bool fading,
           float noise_power, std::uint64_t symbols, std::uint64_t seed) {
            std::vector<Rule> rules;
            for (const std::string& name : detectors)
                rules.push_back(rule_named(name));
            return run_symbol_trials(book, rules, fading, noise_power, symbols, seed);
        },
        py::call_guard<py::gil_scoped_release>());
}

} // namespace

void bind_symbols(py::module& module)
{
    bind_codebook(module);
    bind_simulation(module);
    module.def("modulate", &modulate);
    module.def("dechirp", &dechirp);
    module.def("detect", &detect);
    module.def("soft_detect", &soft_detect);
}
