// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels of fscss.measure. Python has checked the settings and the shapes.

#include "bindings.h"

#include "dsp/measure/capture.h"
#include "dsp/measure/known_symbol_tracker.h"
#include "dsp/measure/symbol_train.h"

using namespace gr::fscss::dsp;

namespace
{

/// A row for each symbol, which holds its indices and then −1.
Symbols to_symbols(const Array<int>& rows)
{
    const auto indices = rows.unchecked<2>();
    Symbols symbols(indices.shape(0));
    for (py::ssize_t row = 0; row < indices.shape(0); ++row)
        for (py::ssize_t i = 0; i < indices.shape(1) && indices(row, i) >= 0; ++i)
            symbols[row].push_back(indices(row, i));
    return symbols;
}

template <class Field>
Array<Field> column(const std::vector<TrackedSymbol>& symbols, Field TrackedSymbol::*field)
{
    Array<Field> values(symbols.size());
    std::transform(symbols.begin(), symbols.end(), values.mutable_data(), std::mem_fn(field));
    return values;
}

py::dict track(const Capture& capture, int sf, const Array<int>& rows,
               const Array<float>& amplitudes, TrackerState state)
{
    const Symbols symbols = to_symbols(rows);
    std::vector<TrackedSymbol> tracked(symbols.size());
    Samples chips({py::ssize_t(symbols.size()), py::ssize_t(1) << sf});
    const float* sent = amplitudes.data();
    Sample* first = chips.mutable_data();
    py::gil_scoped_release(),
        track_known_symbols(capture.history(), sf, symbols, sent, state, first, tracked.data());
    return py::dict("chips"_a = chips, "gains"_a = column(tracked, &TrackedSymbol::gain),
                    "residues"_a = column(tracked, &TrackedSymbol::residue),
                    "starts"_a = column(tracked, &TrackedSymbol::start),
                    "carriers"_a = column(tracked, &TrackedSymbol::carrier),
                    "phases"_a = column(tracked, &TrackedSymbol::phase), "after"_a = state);
}

void bind_symbol_train(py::module& module)
{
    py::class_<SymbolTrain>(module, "SymbolTrain")
        .def(py::init([](const TxSettings& settings, int most_chirps, const Array<int>& rows,
                         std::vector<float> gains) {
            return new SymbolTrain(settings, most_chirps, to_symbols(rows), std::move(gains));
        }))
        .def("read", &read_samples<SymbolTrain>);
}

void bind_tracker_state(py::module& module)
{
    py::class_<TrackedValue>(module, "TrackedValue")
        .def_readonly("value", &TrackedValue::value)
        .def_readonly("rate", &TrackedValue::rate)
        .def_readwrite("variance", &TrackedValue::value_variance);
    py::class_<TrackerState>(module, "TrackerState")
        .def(py::init(&TrackerState::of_frame))
        .def_readonly("start", &TrackerState::start)
        .def_readonly("carrier", &TrackerState::carrier)
        .def("after", &TrackerState::after);
}

void bind_capture(py::module& module)
{
    py::class_<Capture>(module, "Capture")
        .def(py::init<const LinkSettings&>())
        .def("feed",
             [](Capture& capture, const Samples& samples) {
                 const Sample* first = samples.data();
                 const std::size_t count = samples.size();
                 py::gil_scoped_release(), capture.feed(first, count);
             })
        .def("flush", &Capture::flush)
        .def("forget_before", &Capture::forget_before)
        .def("read",
             [](const Capture& capture, std::int64_t first, std::size_t count) {
                 return Samples(count, capture.read(first, count).data());
             })
        .def("remove_dc",
             [](Capture& capture, std::int64_t first, std::int64_t end, std::int64_t silent_first,
                std::int64_t silent_end) {
                 capture.remove_dc({first, end}, {silent_first, silent_end});
             })
        .def("track", &track)
        .def_property_readonly("end", &Capture::end)
        .def_property_readonly("clipped_share", &Capture::clipped_share);
}

} // namespace

void bind_measure(py::module& module)
{
    bind_symbol_train(module);
    bind_tracker_state(module);
    bind_capture(module);
}
