# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks do while a flowgraph runs: lone messages, setters, PDU keys and radios' tags."""

import operator
import os
import queue
from functools import partial
from unittest import mock

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fscss, gr
from gnuradio.fscss._settings import RxOutput, RxSettings, TxOutput, TxSettings, rows_of
from hypothesis import given, settings, strategies as st
from support.flowgraphs import (
    PATIENCE,
    frames_from,
    interrupted_source,
    pdu,
    posting,
    published,
    running,
    tag,
    uhd_time,
)
from support.settings import CHANGES, before_and_after
from support.signals import bursts, random_payloads, run_chain, source, with_noise


class tap(gr.sync_block):
    """A sink that calls a function as the first samples reach it."""

    def __init__(self, action):
        super().__init__("tap", [np.complex64], None)
        self.action = action

    def work(self, inputs, _):
        if not self.nitems_read(0):
            self.action()
        return len(inputs[0])


@pytest.mark.parametrize("phy", ["im", "lora"])
@pytest.mark.parametrize(
    "link",
    [
        {},
        {"sf": 5, "sample_rate": 125e3},
        {"sf": 12, "sample_rate": 250e3},
        {"sf": 6, "sample_rate": 8e6, "offset": 250e3},
        {"sf": 5, "bandwidth": 1625e3, "sample_rate": 4e6},
        {"sf": 9, "bandwidth": 7812.5, "sample_rate": 48e3},
    ],
    ids=str,
)
def test_each_message_arrives_by_itself(phy, link):
    frames = queue.Queue()
    sender = fscss.tx(phy=phy, **link)
    with running(sender, fscss.rx(phy=phy, on_frame=frames.put, **link)):
        for payload in (b"one", b"", b"three"):
            sender.send(payload)
            assert frames.get(timeout=PATIENCE).payload == payload


def test_an_explicit_gap_adds_nothing_while_idle():
    sender, sink, first = fscss.tx(gap=0), blocks.vector_sink_c(), bursts([b"a"])
    with running(sender, sink):
        for count in (1, 2):
            sender.send(b"a")
            while len(sink.data()) < count * len(first):
                os.sched_yield()
    assert np.array_equal(sink.data(), bursts([b"a", b"a"]))


def apply(changes, block):
    """One setter at a time, as GRC calls them."""
    for name, value in changes.items():
        getattr(block, f"set_{name}")(value, strict=len(changes) == 1)


def changed_by(make, name):
    """Three blocks: one as it was, one made with the setting, and one given it by its setter."""
    before, after = before_and_after(name, make is fscss.rx)
    made, changed = make(**before | after), make(**before)
    apply(after, changed)
    assert changed.settings == made.settings
    return make(**before), made, changed


@pytest.mark.parametrize("name", [*rows_of(TxSettings), *rows_of(TxOutput)])
def test_each_setter_changes_what_is_sent(name):
    def sent(sender):
        sender.send(b"hello, world")
        sender.finish()
        run_chain(sender, sink := blocks.vector_sink_c())
        return sink.data(), len(sink.tags())

    before, made, changed = map(sent, changed_by(fscss.tx, name))
    assert changed == made != before


@pytest.mark.parametrize("name", [*rows_of(RxSettings), *rows_of(RxOutput)])
def test_each_setter_changes_what_is_heard(name):
    change = CHANGES[name]
    told = operator.or_(*before_and_after(name, receiver=True))
    link = {key: value for key, value in told.items() if key in rows_of(TxSettings)}
    samples = np.pad(bursts([b"x" * told.get("payload_length", 9)], **link | change.sender), 5000)
    if name == "damaged":
        samples[-7000:] = 0
    samples = with_noise(samples, 20) + (name == "excise") * np.exp(0.3j * np.arange(len(samples)))

    def heard(listener):
        port = "damaged" if name == "damaged" else "out"
        return [pmt.to_python(pmt.car(p)) for p in published(source(samples), listener, port=port)]

    before, made, changed = map(heard, changed_by(fscss.rx, name))
    assert made and changed == made
    assert made != before or not change.shows


@pytest.mark.parametrize("name", [name for name, change in CHANGES.items() if not change.shows])
def test_a_setter_that_changes_no_clean_frame_reaches_cpp(name):
    listener = fscss.rx()
    listener._block = mock.Mock(wraps=listener._block)
    getattr(listener, f"set_{name}")(CHANGES[name].value)
    assert getattr(listener._block.configure.call_args.args[0], name) == CHANGES[name].value


def test_both_ends_follow_their_setters_and_refuse_bad_values():
    frames = queue.Queue()
    sender, listener = fscss.tx(), fscss.rx(on_frame=frames.put)

    def heard():
        sender.send(b"hello")
        return frames.get(timeout=PATIENCE)

    with running(sender, listener):
        loud = heard()
        sender.set_amplitude(0.1)
        assert heard().rssi_dbfs == pytest.approx(loud.rssi_dbfs - 20, abs=0.5)
        for end in (sender, listener):
            end.set_sf(9.0)
            end.set_offset(-150e3)
            for refused in (partial(end.set_sf, 13), partial(end.configure, sf=8, offset=1e9)):
                with pytest.raises(ValueError, match="must be from"):
                    refused()
        with pytest.raises(ValueError, match="gap"):
            sender.configure(sf=8, gap=-1)
        moved = heard()
        assert (moved.sf, moved.offset_hz) == (9, -150e3) and moved.sample > loud.samples
        for end in (sender, listener):
            end.configure(phy="lora", sync_word=0x34)
        assert heard().phy == "lora"
    assert listener.stats.frames == 4 <= listener.stats.preambles


def test_a_sliders_refused_value_holds_once_it_fits(capfd):
    sender = fscss.tx()
    sender.set_offset(400e3, strict=False)
    sender.set_sf(8, strict=False)
    assert (sender.settings.offset, sender.settings.sf) == (0, 8)
    assert "offset not changed: offset must be from" in "".join(capfd.readouterr())
    sender.set_sample_rate(1e6, strict=False)
    assert (sender.settings.offset, sender.settings.sample_rate) == (400e3, 1e6)


def test_a_burst_under_way_keeps_its_settings():
    long = bytes(1000)  # far more samples than a buffer holds
    sender, sink, graph = posting([pdu(long), pdu(b"next")]), blocks.vector_sink_c(), gr.top_block()
    graph.connect(sender, sink)
    graph.connect(sender, changer := tap(partial(sender.configure, sf=8, amplitude=0.5)))
    graph.run()
    expected = np.concatenate([bursts([long]), bursts([b"next"], sf=8, amplitude=0.5)])
    assert changer.nitems_read(0) and np.array_equal(sink.data(), expected)


@settings(max_examples=15)
@given(st.sets(st.integers(1, 70_000), max_size=3))
def test_changes_lose_and_repeat_no_frame(places):
    sent = random_payloads(4, 20)
    samples = with_noise(np.pad(bursts(sent, 1000), (1000, 0)), 5)
    listener = fscss.rx()
    changes = {at: partial(listener.set_center_freq, float(at)) for at in places}
    frames = frames_from(interrupted_source(samples, listener, changes), listener)
    assert [frame.payload for frame in frames] == sent and listener.stats.frames == 4
    starts = [frame.sample for frame in fscss.receive(samples)]
    assert [frame.sample for frame in frames] == pytest.approx(starts, abs=1)


@pytest.mark.parametrize("start", [100, 3000, 12_000])
def test_a_dragged_slider_spares_the_frame_under_way_and_then_takes_effect(start):
    parts = [bursts([bytes(200)], 500), bursts([b"old"], 500), bursts([b"new"], sf=8)]
    listener = fscss.rx()
    steps = {start + 200 * i: partial(listener.configure, sf=8, preamble=28 - i) for i in range(21)}
    frames = frames_from(interrupted_source(np.concatenate(parts), listener, steps), listener)
    assert [frame.payload for frame in frames] == [bytes(200), b"new"]


def test_pdu_keys_hold_for_their_frame_alone():
    own = {"chirps": 3, "code_rate": "1/2"}
    asked = [{"tx_sf": 9}, {}, {"tx_preset": "fast"}, {"tx_offset": -1e5}, {"sf": 9, "offset": 5}]
    expected = [{**own, "sf": 9}, own, {"preset": "fast"}, {**own, "offset": -1e5}, own]
    sink, samples = blocks.vector_sink_c(), np.concatenate([bursts([b"x"], **e) for e in expected])
    run_chain(posting([pdu(b"x", **keys) for keys in asked], **own), sink)
    assert np.array_equal(sink.data(), samples)

    sender, sink = fscss.tx(**own), blocks.vector_sink_c()
    for keys in [*asked[:4], {}]:
        sender.send(b"x", **keys)
    sender.finish()
    run_chain(sender, sink)
    assert np.array_equal(sink.data(), samples)


def test_a_relay_keeps_its_own_settings():
    (heard,) = published(source(bursts([b"x"], sf=9, preset="fast")), fscss.rx(sf=9))
    run_chain(posting([heard]), sink := blocks.vector_sink_c())
    assert np.array_equal(sink.data(), bursts([b"x"]))


def test_tx_time_is_a_tag_on_the_first_sample():
    exact = pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), uhd_time(1_800_000_000, 1e-9))
    messages = [pdu(b"a", tx_time=2.25), pdu(b"b"), pmt.cons(exact, pmt.cdr(pdu(b"c")))]
    sender, sink = posting(messages, burst_tags=True), blocks.vector_sink_c()
    run_chain(sender, sink)
    length = len(bursts([b"a"]))
    assert [t.offset for t in sink.tags() if str(t.key) == "tx_sob"] == [0, length, 2 * length]
    times = {t.offset: t.value for t in sink.tags() if str(t.key) == "tx_time"}
    assert list(times) == [0, 2 * length]
    assert pmt.equal(times[0], uhd_time(2, 0.25))
    assert pmt.equal(times[2 * length], uhd_time(1_800_000_000, 1e-9))


def test_a_bad_key_drops_only_its_frame():
    bad = [
        *({"tx_sf": value} for value in (4, 7.5, "7", 1e300)),
        *({"tx_time": value} for value in (-1, float("nan"), "now", (1, 2, 3))),
        *({"tx_offset": value} for value in (1e6, 1j)),
        *({"tx_preset": value} for value in ("slow", 3)),
    ]
    odd = pmt.cons(pmt.list2(pmt.from_long(1), pmt.PMT_T), pmt.cdr(pdu(b"kept")))
    sender = posting([*(pdu(b"dropped", **keys) for keys in bad), odd])
    for keys in bad:
        with pytest.raises(ValueError, match="sf|tx_time|offset|preset"):
            sender.send(b"dropped", **keys)
    assert [frame.payload for frame in frames_from(sender, fscss.rx())] == [b"kept"]


def test_a_radios_tags_give_time_and_frequency_across_an_overflow():
    one = np.pad(bursts([b"x"], offset=1e5), 5000)
    tags = [
        tag(len(one), "rx_time", uhd_time(1000, 0.5)),
        tag(len(one), "rx_freq", pmt.from_double(868e6)),
        tag(2 * len(one), "rx_time", uhd_time(1007, 0.25)),
        tag(2 * len(one), "rx_freq", pmt.from_double(915e6)),
        tag(3 * len(one), "rx_time", pmt.intern("soon")),
        tag(3 * len(one), "rx_freq", pmt.from_double(float("nan"))),
    ]
    frames = frames_from(source(np.tile(one, 4), tags), fscss.rx(offset=1e5))
    assert [frame.freq_hz for frame in frames] == [None, 868.1e6, 915.1e6, 915.1e6]
    times = [None, 1000.51, 1007.26, 1007.26 + len(one) / 500e3]
    assert [frame.time for frame in frames] == pytest.approx(times, abs=2e-6)

    told = frames_from(source(np.tile(one, 4), tags), fscss.rx(offset=1e5, center_freq=7e6))
    assert {frame.freq_hz for frame in told} == {7.1e6}


def test_time_outlasts_a_change():
    listener, graph, store = fscss.rx(), gr.top_block(), blocks.message_debug()
    samples = np.pad(bursts([b"x"], sf=8), 20_000)
    clock = source(np.zeros(len(samples)), [tag(0, "rx_time", uhd_time(50, 0))])
    signal = interrupted_source(samples, listener, {10_000: partial(listener.set_sf, 8)})
    graph.connect(signal, both := blocks.add_cc(), listener)
    graph.connect(clock, (both, 1))
    graph.msg_connect(listener, "out", store, "store")
    graph.run()
    assert fscss.Frame.from_pdu(store.get_message(0)).time == pytest.approx(50.04, abs=2e-6)


@pytest.mark.parametrize("phy", ["im", "lora"])
def test_damaged_frames_leave_by_their_own_port(phy):
    hurt, other = (bursts([payload], 2000, phy=phy) for payload in random_payloads(2, 100))
    hurt[len(hurt) // 2 :] = other[len(hurt) // 2 :]
    samples, good = with_noise(np.concatenate([hurt, bursts([b"good"], phy=phy)]), 20), []
    listener = fscss.rx(phy=phy, damaged=True, on_frame=good.append)
    (frame,) = frames_from(source(samples), listener, port="damaged")
    assert frame.damaged and not frame.checked and frame.length == 100
    assert [frame.payload for frame in good] == [b"good"]
    assert frames_from(source(samples), fscss.rx(phy=phy), port="damaged") == []
