// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "blocks/pdu.h"
#include "dsp/band/lag_meter.h"
#include "dsp/band/plan.h"

#include <gnuradio/fscss/dsp/receiver.h>
#include <gnuradio/fscss/dsp/transmitter.h>

using namespace gr::fscss::dsp;

namespace
{

py::object from_field(const pmt::pmt_t& value)
{
    if (pmt::is_symbol(value))
        return py::str(pmt::symbol_to_string(value));
    if (pmt::is_bool(value))
        return py::bool_(pmt::to_bool(value));
    if (pmt::is_real(value))
        return py::float_(pmt::to_double(value));
    return py::int_(pmt::to_uint64(value));
}

/// Run `receive` without the GIL, and give its frames as the keywords of Python's Frame.
template <class Receive>
py::list frames_from(Receive receive)
{
    const std::vector<Frame> frames = (py::gil_scoped_release(), receive());
    py::list list;
    for (const Frame& frame : frames) {
        const auto* bytes = reinterpret_cast<const char*>(frame.payload.data());
        py::dict fields("payload"_a = py::bytes(bytes, frame.payload.size()));
        for (auto rest = gr::fscss::metadata_of(frame); !pmt::is_null(rest); rest = pmt::cdr(rest))
            fields[from_field(pmt::caar(rest))] = from_field(pmt::cdar(rest));
        list.append(fields);
    }
    return list;
}

void bind_settings(py::module& module)
{
    py::enum_<Phy>(module, "Phy").value("im", Phy::im).value("lora", Phy::lora);
    py::enum_<Ldro>(module, "Ldro")
        .value("auto", Ldro::automatic)
        .value("on", Ldro::on)
        .value("off", Ldro::off);
    py::enum_<Envelope>(module, "Envelope")
        .value("linear", Envelope::linear)
        .value("flat", Envelope::flat);
    py::class_<Channel>(module, "Channel")
        .def(py::init<double, double, std::vector<int>, std::optional<int>, std::optional<bool>>(),
             py::arg("offset"), py::arg("bandwidth"), py::arg("sfs"),
             py::arg("sync_word") = py::none(), py::arg("invert_chirps") = py::none());
    py::class_<LinkSettings>(module, "LinkSettings")
        .def_readwrite("phy", &LinkSettings::phy)
        .def_readwrite("bandwidth", &LinkSettings::bandwidth)
        .def_readwrite("sample_rate", &LinkSettings::sample_rate)
        .def_readwrite("offset", &LinkSettings::offset)
        .def_readwrite("sync_word", &LinkSettings::sync_word)
        .def_readwrite("preamble", &LinkSettings::preamble)
        .def_readwrite("invert_iq", &LinkSettings::invert_iq)
        .def_readwrite("code_rate", &LinkSettings::code_rate)
        .def_readwrite("implicit_header", &LinkSettings::implicit_header)
        .def_readwrite("crc", &LinkSettings::crc)
        .def_readwrite("ldro", &LinkSettings::ldro)
        .def_readwrite("sync_symbols", &LinkSettings::sync_symbols)
        .def_readwrite("invert_chirps", &LinkSettings::invert_chirps);
    py::class_<TxSettings, LinkSettings>(module, "TxSettings")
        .def(py::init())
        .def_readwrite("sf", &TxSettings::sf)
        .def_readwrite("preset", &TxSettings::preset)
        .def_readwrite("chirps", &TxSettings::chirps)
        .def_readwrite("amplitude", &TxSettings::amplitude)
        .def_readwrite("envelope", &TxSettings::envelope)
        .def_readwrite("interleave", &TxSettings::interleave)
        .def("validate", py::overload_cast<const TxSettings&>(&validate));
    py::class_<RxSettings, LinkSettings>(module, "RxSettings")
        .def(py::init())
        .def_readwrite("sfs", &RxSettings::sfs)
        .def_readwrite("any_sync_word", &RxSettings::any_sync_word)
        .def_readwrite("detector", &RxSettings::detector)
        .def_readwrite("payload_length", &RxSettings::payload_length)
        .def_readwrite("channels", &RxSettings::channels)
        .def_readwrite("phys", &RxSettings::phys)
        .def_readwrite("damaged", &RxSettings::damaged)
        .def_readwrite("thorough", &RxSettings::thorough)
        .def_readwrite("threads", &RxSettings::threads)
        .def_readwrite("max_cfo", &RxSettings::max_cfo)
        .def_readwrite("center_freq", &RxSettings::center_freq)
        .def_readwrite("excise", &RxSettings::excise)
        .def_readwrite("effort", &RxSettings::effort)
        .def("validate", py::overload_cast<const RxSettings&>(&validate));
    module.def("exact_lora_bandwidth", &exact_lora_bandwidth);
    module.attr("max_channels") = max_channels;
    module.attr("usual_cfo") = usual_cfo;
    module.attr("widest_cfo") = widest_cfo;
    module.attr("max_payload") = py::dict("im"_a = max_im_payload, "lora"_a = max_lora_payload);
}

void bind_transmitter(py::module& module)
{
    py::class_<Transmitter>(module, "Transmitter")
        .def(py::init<const TxSettings&>())
        .def("info",
             [](const Transmitter& transmitter, std::int64_t length) {
                 const FrameInfo info = transmitter.info(length);
                 return py::make_tuple(info.chirps, info.code_rate, info.bits_per_symbol,
                                       info.payload_symbols, info.symbols, info.airtime,
                                       info.samples);
             })
        .def("start", [](Transmitter& transmitter,
                         const std::string& payload) { transmitter.start(to_bytes(payload)); })
        .def("read", &read_samples<Transmitter>);
}

void bind_receiver(py::module& module)
{
    py::class_<ReceiverStats>(module, "ReceiverStats")
        .def_readonly("preambles", &ReceiverStats::preambles)
        .def_readonly("bad_headers", &ReceiverStats::bad_headers)
        .def_readonly("bad_payloads", &ReceiverStats::bad_payloads)
        .def_readonly("frames", &ReceiverStats::frames)
        .def_readonly("foreign_preambles", &ReceiverStats::foreign_preambles)
        .def_readonly("foreign_sync_word", &ReceiverStats::foreign_sync_word)
        .def_readonly("newer_headers", &ReceiverStats::newer_headers)
        .def_readonly("long_interleaved", &ReceiverStats::long_interleaved)
        .def_readonly("skipped", &ReceiverStats::skipped);
    py::class_<Receiver>(module, "Receiver")
        .def(py::init<const RxSettings&>())
        .def("feed",
             [](Receiver& receiver, const Samples& samples, bool lazily) {
                 return frames_from([&, first = samples.data(), count = samples.size()] {
                     return lazily ? receiver.feed_lazily(first, count)
                                   : receiver.feed(first, count);
                 });
             })
        .def("flush",
             [](Receiver& receiver) { return frames_from([&] { return receiver.flush(); }); })
        .def("set_time", &Receiver::set_time)
        .def("set_lag", &Receiver::set_lag)
        .def("busy", &Receiver::busy)
        .def("stats", &Receiver::stats);
    py::class_<LagMeter>(module, "LagMeter")
        .def(py::init())
        .def_readonly_static("longest_block", &LagMeter::longest_block)
        .def("measure", &LagMeter::measure);
}

} // namespace

void bind_link(py::module& module)
{
    bind_settings(module);
    bind_transmitter(module);
    bind_receiver(module);
}
