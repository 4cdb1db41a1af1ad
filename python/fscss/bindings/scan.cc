// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "dsp/scan/blind_search.h"
#include "dsp/scan/preamble_meter.h"
#include "dsp/scan/waterfall.h"

#include <gnuradio/fscss/dsp/front_end.h>

using namespace gr::fscss::dsp;
using namespace gr::fscss::dsp::scan;

namespace
{

/// Call a method that takes samples, without the GIL.
template <class Kernel, class Result>
auto fed(Result (Kernel::*feed)(const Sample*, std::size_t))
{
    return [feed](Kernel& kernel, const Samples& samples) {
        const Sample* first = samples.data();
        const std::size_t count = samples.size();
        const py::gil_scoped_release without_gil;
        return (kernel.*feed)(first, count);
    };
}

void bind_search(py::module& module)
{
    py::class_<Detection>(module, "Detection")
        .def_readonly("time", &Detection::time)
        .def_readonly("offset", &Detection::offset)
        .def_readonly("bandwidth", &Detection::bandwidth)
        .def_readonly("sf", &Detection::sf)
        .def_readonly("inverted", &Detection::inverted);
    py::class_<BlindSearch>(module, "BlindSearch")
        .def(py::init<double, std::vector<double>, const std::vector<int>&, int>())
        .def("feed", fed(&BlindSearch::feed))
        .def("flush", &BlindSearch::flush, py::call_guard<py::gil_scoped_release>());
}

void bind_channel(py::module& module)
{
    py::class_<FrontEnd>(module, "FrontEnd")
        .def(py::init([](double sample_rate, double bandwidth, double offset) {
            LinkSettings settings;
            settings.sample_rate = sample_rate;
            settings.bandwidth = bandwidth;
            settings.offset = offset;
            return std::make_unique<FrontEnd>(settings);
        }))
        .def("feed",
             [](FrontEnd& front_end, const Samples& samples) {
                 std::vector<Sample> out;
                 const Sample* first = samples.data();
                 const std::size_t count = samples.size();
                 {
                     const py::gil_scoped_release without_gil;
                     front_end.feed(first, count, out);
                 }
                 return Samples(out.size(), out.data());
             })
        .def("flush", [](FrontEnd& front_end) {
            std::vector<Sample> out;
            front_end.flush(out);
            return Samples(out.size(), out.data());
        });
    py::class_<MeasuredPreamble>(module, "MeasuredPreamble")
        .def_readonly("start", &MeasuredPreamble::start)
        .def_readonly("end", &MeasuredPreamble::end)
        .def_readonly("frequency", &MeasuredPreamble::frequency)
        .def_readonly("sync_word", &MeasuredPreamble::sync_word)
        .def_readonly("snr_db", &MeasuredPreamble::snr_db)
        .def_readonly("rssi_dbfs", &MeasuredPreamble::rssi_dbfs)
        .def_readonly("symbols", &MeasuredPreamble::symbols)
        .def_readonly("has_ended", &MeasuredPreamble::has_ended);
    module.def("measure_preambles", [](const Samples& samples, double bandwidth, int sf) {
        const Sample* first = samples.data();
        const std::size_t count = samples.size();
        const py::gil_scoped_release without_gil;
        return measure_preambles(first, count, bandwidth, sf);
    });
}

} // namespace

void bind_scan(py::module& module)
{
    bind_search(module);
    bind_channel(module);
    py::class_<Waterfall>(module, "Waterfall")
        .def(py::init<int>())
        .def("feed", fed(&Waterfall::feed))
        .def("row_samples", &Waterfall::row_samples)
        .def("powers", [](const Waterfall& waterfall) {
            const py::ssize_t bins = waterfall.bins(), rows = waterfall.powers().size() / bins;
            return Array<float>({rows, bins}, waterfall.powers().data());
        });
}
