# SPDX-License-Identifier: GPL-3.0-or-later
"""Every block, through lock and unlock, and through stop and start."""

import os
import queue
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fscss, gr
from gnuradio.fscss import io, measure, protocols, reference, sim
from support.flowgraphs import PATIENCE, pause, restart, sending, tag, uhd_time, until
from support.signals import bursts, random_payloads, source

DATA = np.random.default_rng(0).bytes(3000)


class slow_sink(gr.sync_block):
    """Takes so many items and then none, so that the buffers before it fill."""

    def __init__(self, kind=np.complex64, keeps=True):
        super().__init__("slow_sink", [kind], None)
        self.keeps = keeps
        self.limit, self.passed, self.tags, self.items = 0, 0, [], []

    def work(self, inputs, _):
        count = min(len(inputs[0]), self.limit - self.passed)
        for each in self.get_tags_in_window(0, 0, count):
            self.tags.append((str(each.key), self.passed + each.offset - self.nitems_read(0)))
        self.items.extend(inputs[0][: count * self.keeps].ravel())
        self.passed += count
        os.sched_yield()
        return count


class radio(gr.sync_block):
    """Gives so many of its samples and then waits. It tells the time when asked to."""

    def __init__(self, samples, kind=np.complex64):
        super().__init__("radio", None, [kind])
        self.samples, self.limit, self.passed, self.tells = samples, 0, 0, False
        self.turns = 0

    def work(self, _, outputs):
        self.turns += 1
        piece = self.samples[self.passed : self.limit][: len(outputs[0])]
        if len(piece) and self.tells:
            self.add_item_tag(0, tag(self.nitems_written(0), "rx_time", uhd_time(50, 0)))
            self.tells = False
        outputs[0][: len(piece)] = piece
        self.passed += len(piece)
        os.sched_yield()
        return len(piece) or -(self.passed == len(self.samples) < self.limit)


def run_with_pauses(graph, gate, places, halt=pause):
    graph.start()
    for gate.limit in places:
        until(lambda: gate.passed == gate.limit)
        halt(graph)
    gate.limit = 1 << 60
    graph.wait()


def payloads_of(store):
    return [fscss.Frame.from_pdu(store.get_message(i)).payload for i in range(store.num_messages())]


def test_a_pause_changes_no_sample_or_tag_of_tx():
    sent, graph, gate = random_payloads(6, 20), gr.top_block(), slow_sink()
    sender = sending(sent, burst_tags=True, pad_multiple=50_000)
    graph.connect(sender, gate)
    graph.connect(sender, quick := blocks.vector_sink_c())
    run_with_pauses(graph, gate, [0, 1234, 30_000, 30_001, 77_777])
    expected = bursts(sent)
    for samples in (gate.items, quick.data()):
        assert np.array_equal(samples, np.pad(expected, (0, -len(expected) % 50_000)))
    length = len(expected) // len(sent)
    edges = [(("tx_sob", n * length), ("tx_eob", (n + 1) * length - 1)) for n in range(len(sent))]
    assert gate.tags == [edge for pair in edges for edge in pair]


def test_tx_sends_again_after_it_has_finished():
    frames, sender, graph = queue.Queue(), fscss.tx(), gr.top_block()
    graph.connect(sender, listener := fscss.rx(on_frame=frames.put))
    for run in range(12):
        graph.start()
        for payload in (b"first", b"second"):
            sender.send(payload)
            assert frames.get(timeout=PATIENCE).payload == payload
        sender.finish()
        if run % 3:
            graph.stop()
        graph.wait()
    assert listener.stats.frames == 24


@pytest.mark.parametrize("halt", [pause, restart])
def test_a_run_still_ends_if_tx_had_finished_before_a_halt(halt):
    graph, gate, length = gr.top_block(), slow_sink(keeps=False), len(bursts([b"x"]))
    graph.connect(sender := sending([b"x"] * 2, burst_tags=True), gate)
    graph.connect(sender, other := blocks.head(gr.sizeof_gr_complex, 1 << 40), blocks.null_sink(8))

    def once_finished(graph):
        until(lambda: other.nitems_written(0) == 2 * length)
        halt(graph)

    run_with_pauses(graph, gate, [length + 100], once_finished)
    assert gate.passed == 2 * length + 100 * (halt is restart)


def test_tx_repeats_the_frames_that_a_stop_cut_and_keeps_the_rest(capfd):
    sent, graph, gate = random_payloads(30, 3), gr.top_block(), slow_sink()
    graph.connect(sender := sending(sent, sf=5), gate)
    cut = len(bursts(sent[:2], sf=5)) + 100
    run_with_pauses(graph, gate, [cut], restart)
    assert np.array_equal(gate.items[cut:], bursts(sent[2:], sf=sender.settings.sf))
    assert not "".join(capfd.readouterr())


@pytest.mark.parametrize("phy", ["im", "lora"])
def test_a_pause_changes_no_frame_of_rx(phy):
    samples = np.pad(bursts(random_payloads(5, 40), 700, phy=phy), 1000)
    graph, gate, frames = gr.top_block(), radio(samples), []
    listener = fscss.rx(phy=phy, on_frame=frames.append)
    graph.connect(gate, listener)
    run_with_pauses(graph, gate, range(3000, len(samples), 23_456))
    assert frames == fscss.receive(samples, phy=phy) and len(frames) == 5


@pytest.mark.parametrize("pauses", [1, 3])
@pytest.mark.parametrize("phy", ["im", "lora"])
def test_rx_gives_the_last_frame_if_no_sample_follows_a_pause(phy, pauses):
    samples = np.pad(bursts([b"x"], phy=phy), (1000, 0))
    graph, air, frames = gr.top_block(), radio(samples), []
    graph.connect(air, listener := fscss.rx(phy=phy, on_frame=frames.append))
    run_with_pauses(graph, air, [len(samples)] * pauses)
    assert [frame.payload for frame in frames] == [b"x"] and listener.stats.frames == 1


def test_a_time_tag_after_a_pause_dates_its_own_sample():
    air, graph, frames = radio(np.pad(bursts([b"x"]), 20_000)), gr.top_block(), []
    listener = fscss.rx(on_frame=frames.append)
    graph.connect(air, copy := blocks.multiply_const_cc(1), listener)

    def halt(graph):
        until(lambda: copy.nitems_written(0) == 10_000)
        pause(graph)
        air.tells = True

    run_with_pauses(graph, air, [10_000], halt)
    assert frames[0].time == pytest.approx(50.02, abs=5e-7)


def test_rx_gives_a_stopped_runs_last_frame_and_counts_samples_anew():
    one = np.pad(bursts([b"x"]), (1000, 0))
    air, graph, frames = radio(np.tile(one, 2)), gr.top_block(), []
    graph.connect(air, listener := fscss.rx(on_frame=frames.append))

    def halt(graph):
        until(lambda: listener._block.nitems_read(0) == len(one) - 1)
        restart(graph)

    run_with_pauses(graph, air, [len(one)], halt)
    assert [frame.sample for frame in frames] == [1000, 1000]


def symbol_chain(package):
    return (
        fscss.preamble_sync(),
        package.dechirp_fft(128),
        package.index_detector(128, 2),
        package.index_demapper(128, 2),
        fscss.deframer(),
    )


def test_pauses_lose_no_frame_of_the_symbol_chain():
    sent, graph, store = random_payloads(5, 100), gr.top_block(), blocks.message_debug()
    samples, chain = bursts(sent, code_rate="none"), symbol_chain(fscss)
    graph.connect(gate := radio(samples), *chain)
    graph.msg_connect(chain[-1], "out", store, "store")
    run_with_pauses(graph, gate, [*range(20_000, len(samples), 47_000), len(samples)])
    assert payloads_of(store) == sent


@pytest.mark.parametrize("last", range(4))
def test_frame_tags_keep_their_place_behind_full_buffers(last):
    """Each block of the chain in turn is the last before a sink that has fallen behind."""
    samples = bursts(random_payloads(6, 100), code_rate="none")
    kind = [np.complex64, (np.complex64, 128), (np.int32, 2), np.uint8][last]

    def tags(places):
        graph, gate = gr.top_block(), slow_sink(kind)
        graph.connect(source(samples), *symbol_chain(fscss)[: last + 1], gate)
        run_with_pauses(graph, gate, places)
        return gate.tags, gate.items

    whole, items = tags([])
    assert len(whole) == 6 and tags([5, whole[1][1] + 3, whole[4][1]]) == (whole, items)


@pytest.mark.parametrize("package", [fscss, reference])
def test_the_symbol_chain_runs_twice(package):
    sent, graph, store = random_payloads(2, 50), gr.top_block(), blocks.message_debug()
    samples, chain = source(bursts(sent, code_rate="none")), symbol_chain(package)
    graph.connect(samples, *chain)
    graph.msg_connect(chain[-1], "out", store, "store")
    for _ in range(2):
        samples.rewind()
        graph.run()
    assert payloads_of(store) == sent * 2


def test_pauses_change_no_bit_of_the_papers_blocks():
    bits = np.random.default_rng(0).integers(0, 2, 12 * 6000, np.uint8)
    graph, hard, soft = gr.top_block(), slow_sink(np.uint8), blocks.vector_sink_f()
    sender = fscss.index_mapper(128, 2), fscss.chirp_mapper(128, 2), blocks.multiply_const_cc(1j)
    bins, *rest = symbol_chain(fscss)[1:4]
    graph.connect(blocks.vector_source_b(bits), *sender, bins, *rest, hard)
    graph.connect(bins, fscss.soft_detector(128, 2, 1.0), soft)
    run_with_pauses(graph, hard, [100, 5000, 20_001])
    assert np.array_equal(hard.items, bits) and np.array_equal(np.array(soft.data()) > 0, bits)


def test_the_prototypes_go_on_after_a_pause():
    """GNU Radio drops what waits between two Python blocks, so nothing does here."""
    graph, hard, word = gr.top_block(), slow_sink(np.uint8), [1, 0, 0, 1, 1, 1] * 2
    sender = reference.index_mapper(128, 2), reference.chirp_mapper(128, 2)
    chain = *sender, *symbol_chain(reference)[1:4]
    graph.connect(bits := radio(word * 50, np.uint8), *chain, hard)
    hard.limit = 1 << 60

    def halt(graph):
        until(lambda: hard.passed == 240)
        pause(graph)

    run_with_pauses(graph, bits, [240], halt)
    assert hard.items == word * 50


def test_the_test_source_goes_on_after_a_pause_and_begins_again_after_a_stop():
    """GNU Radio drops what waits behind a Python block, so a pause leaves out one buffer."""
    sender = measure.test_source(measure.Schedule.of(levels=0, frames=2), sf=5, tail=100)
    whole = np.pad(sender.signal.samples(), (0, 100))
    graph, gate = gr.top_block(), slow_sink()
    graph.connect(sender, gate)
    run_with_pauses(graph, gate, [1234])
    rest = gate.items[1234:]
    assert len(rest) > len(whole) - 20_000 > 0 and np.array_equal(rest, whole[-len(rest) :])
    assert len(gate.items) <= len(whole)

    gate.limit, gate.passed, gate.items = 0, 0, []
    run_with_pauses(graph, gate, [1234], restart)
    assert np.array_equal(gate.items, [*whole[:1234], *whole])


def test_each_run_of_a_measurement_has_its_own_counts():
    schedule, link = measure.Schedule.of(levels=0, frames=4), {"sf": 5, "sample_rate": 250e3}
    graph, counter = gr.top_block(), measure.error_counter(detectors="greedy", **link)
    sender, cable = measure.test_source(schedule, **link), blocks.multiply_const_cc(1)
    graph.connect(sender, cable, counter)
    for gain_db in (0, -20):
        cable.set_k(10 ** (gain_db / 20))
        graph.run()
        assert [(point.frames, point.frame_errors) for point in counter.results.points] == [(4, 0)]
        assert counter.results.diagnosis.gain_db == pytest.approx(gain_db, abs=0.1)


def test_the_error_counter_survives_a_file_that_it_cannot_write(capfd):
    schedule, link = measure.Schedule.of(levels=0, frames=2), {"sf": 5, "sample_rate": 250e3}
    graph, sender = gr.top_block(), measure.test_source(schedule, **link)
    counter = measure.error_counter(detectors="greedy", csv="air.csv", **link)
    Path("air.csv").mkdir()
    graph.connect(sender, counter)
    graph.run()
    assert counter.results.points[0].frames == 2 and "air.csv" in "".join(capfd.readouterr())


def test_the_error_counter_keeps_a_stopped_runs_counts_and_then_counts_anew():
    schedule = measure.Schedule.of(levels=0, frames=6, burst_frames=2)
    run = measure.TestSignal(schedule, sample_rate=250e3).samples()
    cut = 5 * len(run) // 6
    air, graph = radio(np.concatenate([run[:cut], run])), gr.top_block()
    counter = measure.error_counter(sample_rate=250e3, detectors="greedy", csv="air.csv")
    graph.connect(air, counter)

    def halt(graph):
        until(lambda: counter.nitems_read(0) == air.passed)
        restart(graph)
        assert Path("air.csv").read_text().count("measured") == 1

    run_with_pauses(graph, air, [cut], halt)
    assert [(point.frames, point.frame_errors) for point in counter.results.points] == [(6, 0)]


def displayed(halt, place, **options):
    """Two frames, each 20,000 samples after a start, and a halt at a place after the first."""
    one = np.pad(bursts([b"x"]), 20_000)
    air, graph = radio(np.tile(one, 2)), gr.top_block()
    graph.connect(air, display := fscss.frame_display(500e3, span=0.9, **options))

    def when_shown(graph):
        until(lambda: display.nitems_read(0) == air.passed)
        halt(graph)

    run_with_pauses(graph, air, [len(one) + place], when_shown)
    picture, finds = display._take_news()
    return len(one), picture.start + picture.length, [find.sample for find in finds]


def test_the_frame_display_loses_no_frame_to_a_pause():
    length, end, starts = displayed(pause, 35_000, scan=True)
    assert starts == [20_000, length + 20_000] and 0 <= 2 * length - end < 500


def test_the_frame_display_begins_at_time_0_again_as_rx_does():
    length, end, starts = displayed(restart, 0, scan=True)
    assert starts == [20_000] and 0 <= length - end < 500


def test_the_frame_display_counts_no_frame_as_lost_that_is_still_on_its_way():
    sent, graph, gate = [b"x"] * 3, gr.top_block(), slow_sink(keeps=False)
    graph.connect(sender := sending(sent, burst_tags=True), gate)
    graph.connect(sender, display := fscss.frame_display(500e3, "burst", span=0.01))
    run_with_pauses(graph, gate, [len(bursts(sent[:2])) - 1000])
    display._show(*fscss.receive(bursts(sent[:2])))
    assert (display.sent, display.received, display.lost) == (3, 2, 0)


def test_the_error_counter_counts_on_after_a_pause():
    schedule = measure.Schedule.of(levels=0, frames=6, burst_frames=2)
    signal = measure.TestSignal(schedule, sample_rate=250e3)
    air, graph = radio(np.concatenate([*signal, np.zeros(50_000)])), gr.top_block()
    graph.connect(air, counter := measure.error_counter(sample_rate=250e3, detectors="greedy"))

    def halt(graph):
        until(lambda: counter.nitems_read(0) == air.passed)
        pause(graph)

    run_with_pauses(graph, air, [len(air.samples) // 2], halt)
    assert counter.results.bursts_announced == 3


@pytest.mark.parametrize("halt", [pause, restart])
def test_the_packet_decoder_gives_each_line_once(halt):
    lines = [b"N0CALL>APRS:%d" % number for number in range(6)]
    samples = bursts([b"<\xff\1" + line for line in lines], 5000, phy="lora")
    graph, air, store = gr.top_block(), radio(samples), blocks.message_debug()
    graph.connect(air, listener := fscss.rx(phy="lora"))
    graph.msg_connect(listener, "out", decoder := protocols.packet_decoder("aprs"), "in")
    graph.msg_connect(decoder, "text", store, "store")

    def between_frames(graph):
        until(lambda: listener.stats.frames == 6 * air.passed // len(samples))
        halt(graph)

    run_with_pauses(graph, air, [len(samples) // 3, len(samples) // 2], between_frames)
    assert payloads_of(store) == [b"aprs  %s\n" % line for line in lines]


class FileLink(gr.top_block):
    """A second reader of TX holds it back."""

    def __init__(self, **options):
        super().__init__()
        Path("in").write_bytes(DATA)
        self.sender, self.receiver = io.file_sender("in"), io.file_receiver("out")
        self.tx, self.rx, self.gate = fscss.tx(**options), fscss.rx(), slow_sink(keeps=False)
        self.air, self.pcap = sim.burst_channel(sim.LinkChannel(10)), io.pcap_sink("out.pcap")
        self.msg_connect(self.sender, "out", self.tx, "in")
        self.connect(self.tx, self.air, self.rx)
        self.connect(self.tx, self.gate)
        for sink in (self.receiver, self.pcap):
            self.msg_connect(self.rx, "out", sink, "in")


@pytest.mark.parametrize("options", [{}, {"burst_tags": True}], ids=str)
def test_a_file_is_sent_once_across_pauses(options, capfd):
    link = FileLink(**options)
    run_with_pauses(link, link.gate, [0, 150_000, 400_000, 700_000])
    count = len(list(io.file_payloads(DATA)))
    assert Path("out").read_bytes() == DATA and link.rx.stats.frames == count
    assert Path("out.pcap").stat().st_size == 24 + count * (16 + 15 + 255)
    assert sorted(os.listdir()) == ["in", "out", "out.pcap"]
    assert not {":error:", ":warning:"} & set("".join(capfd.readouterr()).split())


def test_a_file_comes_whole_across_a_stop():
    link = FileLink()
    run_with_pauses(link, link.gate, [400_000], restart)
    assert Path("out").read_bytes() == DATA and not list(Path().glob("*.partial*"))


def test_a_file_that_a_stop_cut_short_is_kept_and_reported():
    script = """
import pmt
from gnuradio import blocks, gr
from gnuradio.fscss import io
first = next(iter(io.file_payloads(bytes(range(256)) * 4)))
strobe = blocks.message_strobe(pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(first), list(first))), 1)
graph, receiver = gr.top_block(), io.file_receiver("out")
graph.msg_connect(strobe, "strobe", receiver, "in")
graph.start()
while not receiver._assembler.progress[0]:
    pass
graph.stop()
graph.wait()
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "missing 4 of 5 frames: 2-5; kept out.partial" in done.stdout + done.stderr
    assert Path("out.partial").exists()


@pytest.mark.parametrize("count", [1030, 1500, 2000])
def test_a_pause_while_a_subscriber_is_behind_loses_and_repeats_nothing(count):
    """The shorter the run, the likelier that the source, or RX too, has reached its end."""
    link = {"sf": 5, "sample_rate": 125e3}
    sent = [number.to_bytes(2, "big") for number in range(count)]
    graph, frames, release = gr.top_block(), [], threading.Event()
    listener = fscss.rx(on_frame=lambda frame: (release.wait(), frames.append(frame)), **link)
    graph.connect(source(bursts(sent, **link)), listener)
    graph.start()
    until(lambda: listener.stats.frames > 1025)
    graph.lock()
    release.set()
    graph.unlock()
    graph.wait()
    assert [frame.payload for frame in frames] == sent


def test_the_source_goes_on_after_a_pause_that_found_rx_waiting_for_a_subscriber():
    """After a turn with no output, GNU Radio waits until no reader is at work on the buffer."""
    one = np.pad(bursts([b"x"]), (1000, 0))
    graph, air, listener = gr.top_block(), radio(one), fscss.rx()
    deaf = gr.basic_block("deaf", None, None)
    deaf.message_port_register_in(pmt.intern("in"))
    graph.connect(air, listener)
    graph.msg_connect(listener, "out", deaf, "in")
    air.limit = len(one) + 1
    graph.start()
    try:
        until(lambda: listener.stats.frames == 1)  # only the stream's end gives it
        graph.lock()
        air.samples, air.limit, air.turns = np.tile(one, 3), len(one), 0
        graph.unlock()
        until(lambda: air.turns > 1)
        air.limit = len(air.samples)
        until(lambda: listener.stats.frames == 2)
    finally:
        graph.stop()
        graph.wait()
    assert deaf.to_basic_block().nmsgs(pmt.intern("in")) == 2
