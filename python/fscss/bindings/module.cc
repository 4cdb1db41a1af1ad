// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "blocks/duty_cycle.h"

#include <gnuradio/fscss/link_blocks.h>
#include <gnuradio/fscss/symbol_blocks.h>
#include <gnuradio/fscss/version.h>

using namespace gr::fscss;

namespace
{

template <class Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <class Block, class... Arguments>
auto bind_block(py::module& module, const char* name, const char* doc, Arguments... arguments)
{
    return block_class<Block>(module, name, doc).def(py::init(&Block::make), arguments...);
}

void bind_symbol_blocks(py::module& module)
{
    bind_block<index_mapper>(module, "index_mapper", "Bits to vectors of K chirp indices.",
                             "size"_a, "chirps"_a);
    bind_block<chirp_mapper>(module, "chirp_mapper", "Index vectors to M chips each.", "size"_a,
                             "chirps"_a);
    bind_block<dechirp_fft>(module, "dechirp_fft", "M chips to a vector of bins.", "size"_a);
    bind_block<index_detector>(module, "index_detector", "Bin vectors to index vectors.", "size"_a,
                               "chirps"_a, "detector"_a = "greedy", "h"_a = gr_complex(1))
        .def("set_h", &index_detector::set_h, "h"_a);
    bind_block<soft_detector>(module, "soft_detector",
                              "Bin vectors to ln(P(1) / P(0)) of each bit.", "size"_a, "chirps"_a,
                              "noise_power"_a = py::none(), "h"_a = py::none());
    bind_block<index_demapper>(module, "index_demapper", "Index vectors to bits.", "size"_a,
                               "chirps"_a);
}

void bind_link_blocks(py::module& module)
{
    const py::call_guard<py::gil_scoped_release> without_gil;
    block_class<frame_tx>(module, "frame_tx", "The block inside fscss.tx.")
        .def(py::init([](const dsp::TxSettings& settings, std::optional<double> gap,
                         bool burst_tags, int pad_multiple, std::optional<double> duty_cycle) {
                 const frame_tx::sptr block =
                     frame_tx::make(settings, gap, burst_tags, pad_multiple);
                 block->set_duty_cycle(duty_cycle);
                 return block;
             }),
             "settings"_a, "gap"_a, "burst_tags"_a, "pad_multiple"_a, "duty_cycle"_a)
        .def(
            "send",
            [](frame_tx& block, const std::string& payload, double timeout,
               const pmt::pmt_t& metadata) {
                return block.send(to_bytes(payload), timeout, metadata);
            },
            without_gil)
        .def(
            "configure",
            [](frame_tx& block, const dsp::TxSettings& settings, std::optional<double> gap,
               bool burst_tags, int pad_multiple, std::optional<double> duty_cycle) {
                require_duty_cycle(duty_cycle); // first, so that a refusal changes nothing
                block.configure(settings, gap, burst_tags, pad_multiple);
                block.set_duty_cycle(duty_cycle);
            },
            "settings"_a, "gap"_a, "burst_tags"_a, "pad_multiple"_a, "duty_cycle"_a, without_gil)
        .def("finish", &frame_tx::finish);
    bind_block<frame_rx>(module, "frame_rx", "The block inside fscss.rx.")
        .def("configure", &frame_rx::configure, without_gil)
        .def("set_payload_hex", &frame_rx::set_payload_hex)
        .def("stats", &frame_rx::stats);
    bind_block<preamble_sync>(module, "preamble_sync", "The block inside fscss.preamble_sync.")
        .def("configure", &preamble_sync::configure, without_gil);
    block_class<deframer>(module, "deframer", "The tagged bits of uncoded frames to PDUs.")
        .def(py::init([](bool payload_hex) {
                 const deframer::sptr block = deframer::make();
                 block->set_payload_hex(payload_hex);
                 return block;
             }),
             "payload_hex"_a = true)
        .def("set_payload_hex", &deframer::set_payload_hex, "payload_hex"_a);
}

} // namespace

PYBIND11_MODULE(fscss_python, module)
{
    py::module::import("gnuradio.gr"); // registers the blocks' base classes
    module.attr("__version__") = version();
    module.attr("pybind11_version") =
        PYBIND11_TOSTRING(PYBIND11_VERSION_MAJOR) "." PYBIND11_TOSTRING(PYBIND11_VERSION_MINOR);
    bind_symbols(module);
    bind_link(module);
    bind_recordings(module);
    bind_measure(module);
    bind_scan(module);
    bind_lifetimes(module);
    bind_symbol_blocks(module);
    bind_link_blocks(module);
}
