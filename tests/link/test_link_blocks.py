# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from gnuradio import blocks, fscss, gr
from gnuradio.fscss import io, reference, sim
from support.flowgraphs import frames_from, pdu, posting, published, sending
from support.signals import bursts, random_payloads, run_chain, source, with_noise

ITEM = gr.sizeof_gr_complex


@pytest.mark.parametrize("max_items", [1, 7, 1000, 10**6])
def test_same_samples_and_frames_whatever_the_chunks(max_items):
    sent, sink = [b"", bytes(range(9))], blocks.vector_sink_c()
    run_chain(sending(sent), sink, max_items=max_items)
    assert np.array_equal(sink.data(), bursts(sent))

    samples = with_noise(bursts(sent), 0)
    pdus = published(source(samples), fscss.rx(), max_items=max_items)
    frames = fscss.receive(samples)
    assert len(frames) == 2 and [fscss.Frame.from_pdu(each) for each in pdus] == frames
    assert pmt.to_python(pmt.car(pdus[1])) == frames[1].metadata()


@pytest.mark.parametrize("phy", ["im", "lora"])
def test_sf12_at_16_samples_a_chip(phy):
    link, frames = {"phy": phy, "sf": 12, "sample_rate": 2e6}, []
    run_chain(sending([b"long"] * 2, **link), fscss.rx(on_frame=frames.append, **link))
    assert [frame.payload for frame in frames] == [b"long"] * 2


def test_the_last_frame_is_never_lost():
    for count in range(1, 60):
        frames = []
        receiver = fscss.rx(on_frame=frames.append)
        run_chain(sending([b"x"] * (count % 4 + 1)), receiver)
        assert len(frames) == receiver.stats.frames == count % 4 + 1


def test_an_empty_stream_ends():
    assert published(sending([]), fscss.rx()) == []
    assert (
        published(
            source([]),
            fscss.preamble_sync(),
            blocks.complex_to_real(),
            blocks.float_to_char(),
            fscss.deframer(),
        )
        == []
    )


def test_a_file_through_message_ports(tmp_path):
    (tmp_path / "in").write_bytes(data := np.random.default_rng(0).bytes(20_000))
    sender, receiver = io.file_sender("in"), io.file_receiver("out")
    tx, air, rx = fscss.tx(burst_tags=True), sim.burst_channel(sim.LinkChannel(0)), fscss.rx()
    graph = gr.top_block()
    graph.msg_connect(sender, "out", tx, "in")
    graph.connect(tx, air, rx)
    graph.msg_connect(rx, "out", receiver, "in")
    graph.run()
    assert (tmp_path / "out").read_bytes() == data


def test_bad_messages_are_skipped():
    sender = posting([pdu(bytes(1025)), pmt.from_long(3), pmt.intern("text"), pdu(b"\0")])
    assert [frame.payload for frame in frames_from(sender, fscss.rx())] == [b"text", b"\0"]


def test_gap_tags_and_padding():
    sink = blocks.vector_sink_c()
    run_chain(sending([b"a", b"b"], gap=0.001, burst_tags=True, pad_multiple=2**15), sink)
    length = fscss.Transmitter().info(1).samples + 500
    tags = [(str(tag.key), tag.offset) for tag in sink.tags()]
    assert tags == [
        ("tx_sob", 0),
        ("tx_eob", length - 1),
        ("tx_sob", length),
        ("tx_eob", 2 * length - 1),
    ]
    assert np.array_equal(sink.data(), np.pad(bursts([b"a", b"b"], 500), (0, 2**15 - 2 * length)))


def test_a_stalled_sink_holds_back_the_sender():
    sender, graph, valve = fscss.tx(), gr.top_block(), blocks.add_cc()
    graph.connect(sender, valve, blocks.null_sink(ITEM))
    graph.connect(silent := fscss.tx(), (valve, 1))
    graph.start()
    accepted = sum(sender._block.send(b"x", 0, pmt.PMT_NIL) for _ in range(1000))
    silent.finish()
    graph.wait()
    assert 64 <= accepted < 80


@pytest.mark.parametrize(
    "package, detector", [(fscss, "optimal"), (fscss, "coherent"), (reference, "greedy")]
)
def test_symbol_blocks_chain_after_the_sync_block(package, detector):
    sent = [*random_payloads(4, 100), b""]
    samples = np.concatenate([bursts([b"coded"]), bursts(sent, code_rate="none", chirps=3)])
    samples = 0.01 * with_noise(samples, 5) * np.exp(0.1j * np.arange(len(samples)))
    symbols = (
        package.dechirp_fft(128),
        package.index_detector(128, 3, detector),
        package.index_demapper(128, 3),
    )
    pdus = published(source(samples), fscss.preamble_sync(), *symbols, fscss.deframer())
    assert [fscss.Frame.from_pdu(each).payload for each in pdus] == sent
