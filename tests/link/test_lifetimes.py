# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks live for as long as their flowgraph, with no other reference, and go with it."""

import gc
import weakref
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, fscss, gr
from gnuradio.fscss import io, measure, protocols, reference, sim, station
from support.flowgraphs import sending
from support.signals import bursts, source

SCHEDULE = measure.Schedule.of(levels=0, frames=2)
PYTHON_BLOCKS = {
    "burst_channel": lambda: sim.burst_channel(sim.LinkChannel(10)),
    "test_source": lambda: measure.test_source(SCHEDULE),
    "error_counter": measure.error_counter,
    "frame_display": lambda: fscss.frame_display(500e3),
    "packet_decoder": lambda: protocols.packet_decoder("aprs"),
    "pcap_sink": lambda: io.pcap_sink("out.pcap"),
    "file_sender": lambda: io.file_sender(__file__),
    "file_receiver": lambda: io.file_receiver("out"),
    "index_mapper": lambda: reference.index_mapper(128, 2),
    "chirp_mapper": lambda: reference.chirp_mapper(128, 2),
    "dechirp_fft": lambda: reference.dechirp_fft(128),
    "index_detector": lambda: reference.index_detector(128, 2),
    "index_demapper": lambda: reference.index_demapper(128, 2),
}


@pytest.fixture(autouse=True)
def _only_new_garbage():
    """Other tests' objects would make each collection slow."""
    gc.freeze()
    yield
    gc.unfreeze()


def collect_garbage():
    for _ in range(2):
        reference.dechirp_fft(32)  # a new block lets the unused ones go
        gc.collect()


def connect_alone(graph, block):
    inputs, outputs = block.input_signature(), block.output_signature()
    if outputs.max_streams():
        graph.connect(block, blocks.null_sink(outputs.sizeof_stream_item(0)))
    elif inputs.max_streams():
        graph.connect(blocks.null_source(inputs.sizeof_stream_item(0)), block)
    else:
        graph.connect(block)


@pytest.mark.parametrize("name", PYTHON_BLOCKS)
def test_a_python_block_lives_as_long_as_its_flowgraph(name):
    graph, block = gr.top_block(), PYTHON_BLOCKS[name]()
    collect_garbage()
    connect_alone(graph, block)
    block = weakref.ref(block)
    collect_garbage()
    assert block() is not None
    del graph
    collect_garbage()
    assert block() is None


def test_on_frame_needs_no_reference_to_rx():
    graph, frames = gr.top_block(), []
    graph.connect(source(bursts([b"x"])), fscss.rx(on_frame=frames.append))
    collect_garbage()
    graph.run()
    assert [frame.payload for frame in frames] == [b"x"]


def link(graph):
    graph.connect(sending([b"x"]), sim.burst_channel(sim.LinkChannel(10)), fscss.rx(on_frame=id))


def idle_radios(graph):
    graph.connect(station.radio_rx("hackrf"))
    graph.connect(sender := station.radio_tx("hackrf"))
    sender.tx.finish()


@pytest.mark.parametrize("build", [link, idle_radios])
def test_a_discarded_flowgraph_frees_its_buffers(build):
    collect_garbage()
    before, graph = gr.buffer_ncurrently_allocated(), gr.top_block()
    build(graph)
    graph.run()
    during = gr.buffer_ncurrently_allocated()
    del graph
    collect_garbage()
    assert gr.buffer_ncurrently_allocated() <= min(before, during - 2)


def test_disconnecting_frees_a_flowgraph_that_on_frame_refers_to():
    class Receiver(gr.top_block):
        def __init__(self):
            super().__init__()
            self.connect(source(np.zeros(100)), fscss.rx(on_frame=self.take))

        def take(self, frame):
            pass

    graph = Receiver()
    graph.run()
    graph.stop()
    graph.disconnect_all()
    graph = weakref.ref(graph)
    collect_garbage()
    assert graph() is None


def test_a_publisher_goes_on_to_a_new_tx_once_its_last_is_discarded():
    Path("in").write_bytes(b"data")
    sender, lengths = io.file_sender("in"), []
    for _ in range(3):
        graph, tx, samples = gr.top_block(), fscss.tx(burst_tags=True), blocks.vector_sink_c()
        graph.msg_connect(sender, "out", tx, "in")
        graph.connect(tx, samples)
        collect_garbage()
        graph.run()
        lengths.append(len(samples.data()))
    assert lengths[0] > 0 and lengths == lengths[:1] * 3
