# SPDX-License-Identifier: GPL-3.0-or-later
import tracemalloc
from itertools import chain, zip_longest
from pathlib import Path
from random import Random

import pytest
from gnuradio import fscss, gr
from gnuradio.fscss import io
from gnuradio.fscss.io._transfer import assembler as assembler_module
from hypothesis import example, given, strategies as st
from support.flowgraphs import pdu
from support.signals import source

DATA = bytes(range(250)) * 4


def assemble(payloads):
    assembler = io.FileAssembler()
    return [data for payload in payloads if (data := assembler.add(payload)) is not None], assembler


@given(
    st.binary(max_size=600),
    st.integers(12, 300),
    st.booleans(),
    st.lists(st.binary(max_size=20)),
    st.randoms(),
)
@example(b"\x80" + bytes(99), 40, True, [], Random(0))
def test_any_order_with_repeats_and_other_traffic(data, frame_size, padded, noise, random):
    payloads = list(io.file_payloads(data, frame_size, padded))
    assert {len(p) for p in payloads[: None if padded else -1]} <= {frame_size}
    other = list(io.file_payloads(b"another file" * 50, frame_size))[1:]
    mixed = payloads * 2 + other + noise + [b"\xf1" + junk for junk in noise]
    random.shuffle(mixed)
    assert assemble(mixed)[0] == [data]


def test_gaps_are_named_and_the_rest_is_kept():
    payloads = list(io.file_payloads(DATA, 111))
    files, assembler = assemble(payloads[1:3] + payloads[6:])
    assert (files, assembler.shortfall()) == ([], "missing 4 of 11 frames: 1, 4-6")
    assert [assembler.keep_partial("out") for _ in range(2)] == ["out.partial", "out.partial.1"]
    assert Path("out.partial").read_bytes() == bytes(100) + DATA[100:300] + bytes(300) + DATA[600:]


def test_a_forged_piece_gives_no_file_until_the_true_one_comes():
    payloads = list(io.file_payloads(DATA))
    files, assembler = assemble([payloads[0][:-1] + b"!", *payloads[1:]])
    assert not files and "checksum is wrong" in assembler.shortfall()
    assert assembler.add(payloads[0]) == DATA


def test_a_whole_file_has_no_shortfall():
    files, assembler = assemble(map(bytearray, io.file_payloads(DATA)))
    assert (files, assembler.shortfall()) == ([DATA], "the file of 5 frames is whole")


def test_any_number_of_transfers_may_interleave():
    files = [bytes([n % 256]) * (500 + n) for n in range(300)]
    rounds = zip_longest(*map(io.file_payloads, files), fillvalue=b"")
    assert sorted(assemble(chain.from_iterable(rounds))[0]) == sorted(files)


@pytest.mark.parametrize("mark, number", [(b"\xf1", 0), (b"\xf2", 9)])
def test_a_flood_of_transfers_keeps_to_the_memory_limit(monkeypatch, mark, number):
    monkeypatch.setattr(assembler_module, "MAX_MEMORY", limit := 1 << 20)
    payloads = list(io.file_payloads(DATA))
    _, assembler = assemble(payloads[1:])
    tracemalloc.start()
    for transfer in range(3000):
        assembler.add(mark + transfer.to_bytes(4, "big") + bytes([0, 0, number, 0, 0, 9]) + DATA)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert limit / 2 < held < limit
    assert assembler.add(payloads[0]) == DATA


@pytest.mark.parametrize("repair", [0, 0.5])
def test_file_sender_fills_frames_without_a_header(repair):
    Path("file").write_bytes(DATA)
    settings = fscss.TxSettings(phy="lora", implicit_header=True, sample_rate=250e3)
    sender, listener = fscss.tx(settings, gap=0.01), fscss.rx(settings.for_receiver(255))
    file_sender, file_receiver = io.file_sender("file", repair=repair), io.file_receiver("copy")
    graph = gr.top_block()
    graph.msg_connect(file_sender, "out", sender, "in")
    graph.connect(sender, listener)
    graph.msg_connect(listener, "out", file_receiver, "in")
    graph.run()
    assert Path("copy").read_bytes() == DATA and listener.stats.frames == (7 if repair else 5)


def receiver_that_lost_its_folder(payloads):
    Path("folder").mkdir()
    receiver = io.file_receiver("folder/copy")
    Path("folder").rmdir()
    for payload in payloads:
        receiver.handle(pdu(payload))
    return receiver


def test_file_receiver_keeps_a_file_that_it_could_not_write_until_it_stops():
    receiver = receiver_that_lost_its_folder(io.file_payloads(DATA))
    assert receiver.stop() and not receiver.complete
    Path("folder").mkdir()
    assert receiver.stop() and receiver.complete and Path("folder/copy").read_bytes() == DATA


def test_a_flowgraph_ends_though_file_receiver_cannot_keep_what_came():
    receiver = receiver_that_lost_its_folder(list(io.file_payloads(DATA))[1:])
    graph, listener = gr.top_block(), fscss.rx()
    graph.connect(source([0j] * 9), listener)
    graph.msg_connect(listener, "out", receiver, "in")
    graph.run()
    assert not receiver.complete


@pytest.mark.parametrize("repeat", [0, 10**9])
def test_file_sender_refuses_rounds_that_no_queue_would_hold(repeat):
    Path("file").write_bytes(DATA)
    with pytest.raises(ValueError, match="repeat must be from 1 to 3,355,443"):
        io.file_sender("file", repeat=repeat)
