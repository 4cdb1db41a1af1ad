# SPDX-License-Identifier: GPL-3.0-or-later
"""Radio RX and Radio TX on a stand-in, also through lock and unlock, and through stop and start."""

import os
import queue
import threading
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
from gnuradio import blocks, fscss, gr
from gnuradio.fscss import station
from gnuradio.fscss.io.radio import RadioSource
from support.flowgraphs import PATIENCE, pause, restart, until
from support.radios import MOCK_RATE, SOAPY, log
from support.signals import bursts, payloads_in, random_payloads
from support.stations import in_private_network

LINK = {"sample_rate": MOCK_RATE, "offset": 250e3}


def they_do_as_the_command_does():
    graph, sender = gr.top_block(), station.radio_tx(SOAPY, freq=868.1e6, duty_cycle=0.2)
    graph.connect(sender)
    graph.start()
    sender.tx.send(b"one"), sender.tx.send(b"two"), sender.tx.finish()
    graph.wait()
    flat = fscss.Transmitter(**LINK, envelope="flat").burst(b"one")
    np.testing.assert_allclose(np.fromfile("air", np.complex64)[: len(flat)], flat, atol=1e-5)
    assert [name for name, _ in log() if name.endswith("_tx")] == ["start_tx", "stop_tx"] * 2

    bursts([b"far"], 5000, sample_rate=MOCK_RATE, offset=250e3 + 33e3).tofile("air")
    graph, frames, samples = gr.top_block(), [], blocks.null_sink(gr.sizeof_gr_complex)
    keywords = {"freq": 868.1e6, "duration": 0.1, "on_frame": frames.append, "samples": True}
    receiver = station.radio_rx(SOAPY, **keywords)
    graph.connect(receiver, samples)
    graph.run(), graph.run()
    assert [(frame.payload, frame.freq_hz) for frame in frames] == [(b"far", 868.1e6)] * 2
    assert all(frame.time > 1e9 for frame in frames)


def tx_sends_each_frame_once(halt):
    """The stand-in empties its file whenever it is opened, so each opening gets another."""
    sent, files = random_payloads(9, 60), [Path(f"{halt.__name__}{number}") for number in range(3)]
    os.environ["FSCSS_AIR"] = files[0].name
    graph, sender = gr.top_block(), station.radio_tx(SOAPY, freq=868.1e6)
    graph.connect(sender)
    graph.start()
    for number, file in enumerate(files):
        for payload in sent[3 * number :][:3]:
            sender.tx.send(payload)
        until(lambda file=file: file.exists() and file.stat().st_size)
        if file != files[-1]:
            os.environ["FSCSS_AIR"] = files[number + 1].name
            halt(graph)
    sender.tx.finish()
    graph.wait()
    assert payloads_in(np.concatenate([np.fromfile(each, "c8") for each in files]), **LINK) == sent


def rx_hears_again(halt):
    """The stand-in plays its file anew whenever it is opened."""
    os.environ["FSCSS_AIR"] = "heard"
    bursts([b"again"], 5000, **LINK).tofile("heard")
    graph, frames = gr.top_block(), queue.Queue()
    graph.connect(receiver := station.radio_rx(SOAPY, freq=868.1e6, on_frame=frames.put))
    graph.start()
    assert frames.get(timeout=PATIENCE).payload == b"again"
    halt(graph)
    assert frames.get(timeout=PATIENCE).payload == b"again"
    graph.stop()
    graph.wait()
    assert receiver.rx.stats.frames == 2


@contextmanager
def halted_in(owner, method, graph, halt):
    """The graph is halted just as a block's thread enters the method."""
    entered, halted, original = threading.Event(), threading.Event(), getattr(owner, method)

    def held_up(*arguments):
        entered.set()
        assert halted.wait(PATIENCE)
        return original(*arguments)

    with mock.patch.object(owner, method, held_up):
        yield
        assert entered.wait(PATIENCE)
        graph.lock() if halt is pause else graph.stop()
        halted.set()
        graph.unlock() if halt is pause else (graph.wait(), graph.start())


def a_halt_spares_the_radios_own_flowgraph(halt):
    os.environ["FSCSS_AIR"] = "spared"
    graph, sender = gr.top_block(), station.radio_tx(SOAPY, freq=868.1e6, duty_cycle=0.5)
    graph.connect(sender)
    with halted_in(station.SampleSink, "send_burst", graph, halt):
        sender.tx.send(b"once")
        graph.start()
    sender.tx.finish()
    graph.wait()
    assert payloads_in(np.fromfile("spared", "c8"), **LINK) == [b"once"]

    graph, frames = gr.top_block(), queue.Queue()
    graph.connect(station.radio_rx(SOAPY, freq=868.1e6, on_frame=frames.put))
    with halted_in(RadioSource, "_start_stream", graph, halt):
        graph.start()
    assert frames.get(timeout=PATIENCE).payload == b"once"
    graph.stop()
    graph.wait()


def all_trials():
    """One process for all, since starting one costs more than they do."""
    they_do_as_the_command_does()
    for halt in pause, restart:
        tx_sends_each_frame_once(halt)
        rx_hears_again(halt)
        a_halt_spares_the_radios_own_flowgraph(halt)


def test_on_a_stand_in(stand_ins):
    said = in_private_network(all_trials, env=stand_ins)
    assert said.count("heard nothing while the flowgraph was locked") == 2 and ":error:" not in said
