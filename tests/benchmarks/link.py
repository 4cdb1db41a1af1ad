# SPDX-License-Identifier: GPL-3.0-or-later
"""Our blocks beside gr-lora_sdr's, each in a flowgraph, in millions of samples a CPU-second."""

import importlib.util
import itertools
import multiprocessing
import sys
import tempfile
import threading
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from functools import partial

import numpy as np
from gnuradio import blocks, fscss, gr
from gnuradio.fscss.sim import LinkChannel
from gnuradio.fscss.sim._link.signals import noise

from .timing import cpu_time, least_times

peer = importlib.util.find_spec("gnuradio.lora_sdr") and importlib.import_module("support.peer")
SAMPLES = 20_000_000
SFS = (7, 9, 12)
LENGTH = 32  # bytes


def _payloads(settings):
    count = SAMPLES // fscss.Transmitter(settings).info(LENGTH).samples
    rng = np.random.default_rng(0)
    return [rng.bytes(LENGTH) for _ in range(count)]


def _record(file, settings, snr_db=10):
    """Frames with no gap between them. Returns their count."""
    channel, rng = LinkChannel(snr_db, lead_chips=(0, 1), tail_chips=0), np.random.default_rng(0)
    transmitter, payloads = fscss.Transmitter(settings), _payloads(settings)
    for payload in payloads:
        channel.apply(transmitter.burst(payload), rng).samples.tofile(file)
    file.flush()
    return len(payloads)


def _our_time(file, sent, **link):
    graph, receiver, sink = gr.top_block(), fscss.rx(**link), blocks.message_debug()
    graph.connect(blocks.file_source(gr.sizeof_gr_complex, file.name), receiver)
    graph.msg_connect(receiver, "out", sink, "store")
    seconds = cpu_time(graph.run)
    assert sink.num_messages() == sent
    return seconds / file.tell()


def _run_peer(path, sf):
    graph, payloads = peer.receiver(blocks.file_source(gr.sizeof_gr_complex, path), sf)
    return cpu_time(graph.run), payloads()


def peer_apart(file, sf):
    """Its CPU time and payloads, from a process of its own, since it crashes now and then."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        try:
            return process.submit(_run_peer, file.name, sf).result()
        except BrokenExecutor:
            print(f"gr-lora_sdr crashed at SF{sf}; that round is left out", file=sys.stderr)
            return None


def _peer_time(file, sf, delivered):
    if not peer:
        return np.nan
    seconds, payloads = peer_apart(file, sf) or (np.inf, [])
    delivered.append(len(payloads))
    return seconds / file.tell()


def _row(label, times, unit=1):
    im, lora, theirs = (1e-6 / (unit * each) for each in times)
    if not peer:
        return label, f"{im:.0f}", f"{lora:.0f}", "not installed"
    return (
        label,
        f"{im:.0f} ({im / theirs:.1f}×)",
        f"{lora:.0f} ({lora / theirs:.1f}×)",
        f"{theirs:.1f}",
    )


def _receiving(label, sf, snr_db):
    """An SNR of None is noise alone."""
    with tempfile.NamedTemporaryFile() as im, tempfile.NamedTemporaryFile() as lora:
        sent, delivered = {im: 0, lora: 0}, []
        for file, phy in ((im, "im"), (lora, "lora")):
            if snr_db is None:
                noise(SAMPLES, 1, np.random.default_rng(0)).tofile(file)
            else:
                sent[file] = _record(file, fscss.TxSettings(phy=phy, sf=sf), snr_db)
        times = least_times(
            partial(_our_time, im, sent[im], sf=sf),
            partial(_our_time, lora, sent[lora], sf=sf, phy="lora"),
            partial(_peer_time, lora, sf, delivered),
        )
    *cells, last = _row(label, times, unit=8)
    return *cells, last + (
        f", {max(delivered)} of {sent[lora]} frames" if sent[lora] and peer else ""
    )


def receiver():
    yield "Receiving", "IM `balanced`", "LoRa", "gr-lora_sdr"
    for sf in SFS:
        yield _receiving(f"SF{sf}, frames", sf, 10)
        yield _receiving(f"SF{sf}, noise", sf, None)
    for sf in SFS:
        yield f"SF{sf}, interleaved frames", _interleaved(sf), "", ""


def levels():
    """The cost of the same frames at other SNRs."""
    yield "Receiving frames", "IM `balanced`", "LoRa", "gr-lora_sdr"
    for sf, snr_db in itertools.product((7, 12), (0, 30, 50)):
        yield _receiving(f"SF{sf}, {snr_db:+} dB", sf, snr_db)


def _interleaved(sf):
    """The two versions take the same airtime, so their times for a sample compare."""
    with tempfile.NamedTemporaryFile() as first, tempfile.NamedTemporaryFile() as second:
        measures = []
        for file, interleave in (first, False), (second, True):
            sent = _record(file, fscss.TxSettings(sf=sf, interleave=interleave))
            measures.append(partial(_our_time, file, sent, sf=sf))
        plain, interleaved = least_times(*measures, rounds=7)
    return f"{1e-6 / (8 * interleaved):.0f}, {interleaved / plain:.2f} of version 1's time"


def _our_sending_time(settings):
    graph, sender, sink = gr.top_block(), fscss.tx(settings), blocks.null_sink(gr.sizeof_gr_complex)
    graph.connect(sender, sink)
    for payload in _payloads(settings):
        sender.send(payload)
    sender.finish()
    return cpu_time(graph.run) / sink.nitems_read(0)


def _peer_sending_time(settings):
    if not peer:
        return np.nan
    sink = blocks.null_sink(gr.sizeof_gr_complex)
    graph = peer.transmitter(_payloads(settings), sink, settings.sf)
    return cpu_time(graph.run) / sink.nitems_read(0)


def transmitter():
    yield "Sending", "IM `balanced`", "LoRa", "gr-lora_sdr"
    for sf in SFS:
        im, lora = (fscss.TxSettings(phy=phy, sf=sf) for phy in ("im", "lora"))
        times = least_times(
            partial(_our_sending_time, im),
            partial(_our_sending_time, lora),
            partial(_peer_sending_time, lora),
        )
        yield _row(f"SF{sf}", times)


def backpressure():
    """A program offers payloads as fast as it can, to a sink that takes 500 kS/s for a while."""
    yield "Sink runs for", "Frames sent", "Payloads accepted"
    for seconds in (0.5, 5):
        sender, item = fscss.tx(), gr.sizeof_gr_complex
        graph, sink, stop, accepted = gr.top_block(), blocks.null_sink(item), threading.Event(), 0
        graph.connect(sender, blocks.throttle(item, 500e3), sink)
        graph.start()
        threading.Timer(seconds, stop.set).start()
        while not stop.is_set():
            sender.send(bytes(LENGTH))
            accepted += 1
        graph.stop()
        graph.wait()
        yield (
            f"{seconds} s",
            sink.nitems_read(0) // fscss.Transmitter().info(LENGTH).samples,
            accepted,
        )
