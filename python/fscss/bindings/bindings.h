// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <gnuradio/fscss/dsp/types.h>

namespace py = pybind11;
using namespace py::literals;

template <class Item>
using Array = py::array_t<Item, py::array::c_style | py::array::forcecast>;
using Samples = Array<gr::fscss::dsp::Sample>;

inline gr::fscss::dsp::Bytes to_bytes(const std::string& text)
{
    return {text.begin(), text.end()};
}

/// The next of a source's remaining samples.
template <class Source>
Samples read_samples(Source& source, std::int64_t most)
{
    const std::int64_t count = std::min(most, source.remaining());
    Samples samples(count);
    auto* first = samples.mutable_data();
    py::gil_scoped_release(), source.read(first, count);
    return samples;
}

void bind_symbols(py::module& module);
void bind_link(py::module& module);
void bind_recordings(py::module& module);
void bind_measure(py::module& module);
void bind_scan(py::module& module);
void bind_lifetimes(py::module& module);
