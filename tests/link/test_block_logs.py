# SPDX-License-Identifier: GPL-3.0-or-later
"""No block loses data, or lets it pile up, without a word."""

import threading

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fscss, gr
from gnuradio.fscss import sim
from gnuradio.fscss.cli.main import main
from gnuradio.fscss.reference._frame import _HEADER_BITS, _mix
from support.flowgraphs import PATIENCE, frames_from, pdu, posting, published, tag
from support.signals import bursts, random_payloads, run_chain, source, with_noise


def log(capfd):
    return "".join(capfd.readouterr())


@pytest.mark.parametrize("block", [fscss.rx, fscss.preamble_sync])
def test_a_wrong_sync_word_is_named_ever_more_seldom(block, capfd):
    sinks = [blocks.null_sink(gr.sizeof_gr_complex)] * (block is fscss.preamble_sync)
    run_chain(source(bursts([b"x"] * 25, 2000, sync_word=0x34)), block(), *sinks, max_items=4096)
    assert log(capfd).count("had the sync word 0x34") == 1


def test_one_lost_frame_is_explained_at_the_end(capfd):
    samples = bursts([bytes(range(40))], 9000, phy="lora", ldro="on")
    assert not frames_from(source(with_noise(samples, 10)), fscss.rx(phy="lora"))
    assert "1 had a payload that failed its CRC" in log(capfd)


def of_version(version):
    """A frame at SF7 and one sample a chip, with another version in its header."""
    chips = bursts([bytes(20)], sample_rate=125e3)
    header, state = version | 6 << 3 | 1 << 8 | 20 << 11, np.zeros(1, np.uint64)
    for step in range(5):
        bits = header >> 7 * step & 127 if 7 * step < _HEADER_BITS else 0
        letter = (int(state[0]) >> 57) + bits
        chips[1568 + 128 * step :][:128] = np.roll(chips[:128], 64 - letter)
        state = _mix(state + np.uint64(bits))
    chips[2208:] = np.roll(chips[2208:], 128)  # and a payload of another kind
    return chips


def test_the_block_and_the_command_name_a_newer_sender(capfd):
    both = np.concatenate([np.pad(of_version(5), 3000), bursts([b"x"], sample_rate=125e3)])
    samples = with_noise(both, 10, samples_a_chip=1)
    assert len(frames_from(source(samples), fscss.rx(sample_rate=125e3))) == 1
    assert "1 frame came from a sender that is newer" in log(capfd)
    samples.astype("c8").tofile("air.cf32")
    main("rx --from air.cf32 --rate 125k".split())
    assert "1 more from a sender that is newer" in log(capfd)


def test_a_link_that_works_logs_nothing(capfd):
    pair = np.concatenate([bursts([b"x"], 2000, sync_word=0x34), bursts([b"y"], 2000)])
    assert len(frames_from(source(np.tile(pair, 5)), fscss.rx())) == 5
    assert not log(capfd)


def test_the_deframer_tells_of_a_wrong_k(capfd):
    chain = fscss.dechirp_fft(128), fscss.index_detector(128, 3), fscss.index_demapper(128, 3)
    samples = source(bursts(random_payloads(5), code_rate="none"))
    assert not published(samples, fscss.preamble_sync(), *chain, fscss.deframer())
    assert log(capfd).count("the sender's M and K") == 1


@pytest.mark.parametrize("payload_hex", [True, False])
def test_payload_hex_tells_once_it_has_cost_much(payload_hex, capfd):
    chain = fscss.dechirp_fft(128), fscss.index_detector(128, 8), fscss.index_demapper(128, 8)
    frame, bits = source(bursts([bytes(1024)], code_rate="none", chirps=8)), blocks.vector_sink_b()
    run_chain(frame, fscss.preamble_sync(), *chain, bits)
    again = blocks.vector_source_b(bits.data(), True, tags=[tag(0, "frame", bits.tags()[0].value)])
    pdus = published(again, blocks.head(1, 4700 * len(bits.data())), fscss.deframer(payload_hex))
    assert len(pdus) == 4700
    assert pmt.dict_has_key(pmt.car(pdus[0]), pmt.intern("payload_hex")) == payload_hex
    assert log(capfd).count("payload_hex has cost up to 10 MB") == payload_hex


def test_a_long_stall_leaves_the_back_pressure_on(capfd):
    link, backlogs = {"sf": 5, "sample_rate": 125e3}, []

    def take(frame):
        if not backlogs:  # until the block has run out of patience
            for _ in range(10 * PATIENCE):
                if threading.Event().wait(0.1) or "has stalled" in log(capfd):
                    break
        backlogs.append(listener.stats.frames - len(backlogs))
        if backlogs[-1] > 600:
            threading.Event().wait(2e-4)  # slower than the receiver

    listener = fscss.rx(on_frame=take, payload_hex=False, **link)
    run_chain(source(np.tile(bursts([b"x"], **link), 3000)), listener)
    # The limit is 1,024, and up to three buffers of 276 frames pass before it is felt.
    assert len(backlogs) == 3000 and 1024 < max(backlogs) < 1024 + 3 * 276


@pytest.mark.parametrize(
    "options",
    [{}, {"gap": 0}, {"gap": 0.2, "burst_tags": True}, {"duty_cycle": 0.2, "pad_multiple": 999}],
    ids=str,
)
def test_the_burst_channel_takes_any_tx_at_the_snr_that_was_set(options, capfd):
    sent, air = random_payloads(4), sim.burst_channel(sim.LinkChannel(0))
    frames = frames_from(posting(map(pdu, sent), **options), air, fscss.rx())
    assert [frame.payload for frame in frames] == sent and not log(capfd)
    assert [frame.snr_db for frame in frames] == pytest.approx([0] * 4, abs=0.7)


def test_the_burst_channel_says_that_it_drops_samples_without_tags(capfd):
    air = sim.burst_channel(sim.LinkChannel(0))
    run_chain(source(bursts([b"x"] * 3)), air, sink := blocks.vector_sink_c())
    assert not sink.data() and log(capfd).count("no tag marks as a burst") == 1
