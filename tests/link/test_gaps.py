# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbols that a fade or a burst has taken, in each part of a frame."""

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss import sim
from hypothesis import given, settings, strategies as st
from support.signals import bursts, payloads_in, random_payloads, with_noise
from support.trials import LINKS, measured

SYMBOL = 512  # samples
PRESETS = ["robust", "balanced", "fast"]
INTERLEAVED = {"interleave": True, "sample_rate": 250e3}


def without(samples, first, symbols, size=SYMBOL):
    samples = samples.copy()
    samples[int(first * size) : int((first + symbols) * size)] = 0
    return samples


@settings(max_examples=30)
@given(st.sampled_from(PRESETS), st.floats(0, 1))
def test_four_payload_symbols_may_go(preset, place):
    sent = random_payloads(1, 255 if preset == "fast" else 32)
    samples = bursts(sent, preset=preset, interleave=True)
    first = 17.25 + place * (len(samples) / SYMBOL - 21.25)
    assert payloads_in(with_noise(without(samples, first, 4), 10)) == sent


@settings(max_examples=30)
@given(
    st.integers(6, 9), st.integers(1, 5), st.integers(8, 90), st.booleans(), st.sampled_from([0, 9])
)
def test_the_whole_header_may_go(sf, chirps, length, interleave, gap_symbols):
    sent, size = random_payloads(2, length), 4 << sf
    samples = bursts(sent, gap_symbols * size, sf=sf, chirps=chirps, interleave=interleave)
    frames = fscss.receive(with_noise(without(samples, 12.25, 5, size), 15), sf=sf)
    assert sorted(frame.payload for frame in frames) == sorted(sent)
    assert all(frame.interleaved == interleave for frame in frames)


def test_a_header_is_recovered_at_the_end_of_a_stream_whatever_its_chunks():
    sent = random_payloads(1)
    samples = with_noise(without(bursts(sent, interleave=True), 13, 3), 10)
    for chunks in 1, 37:
        receiver = fscss.Receiver()
        frames = [f for chunk in np.array_split(samples, chunks) for f in receiver.feed(chunk)]
        assert [frame.payload for frame in frames + receiver.flush()] == sent
        assert (receiver.stats.preambles, receiver.stats.bad_headers) == (1, 0)


@pytest.mark.parametrize("link", ["balanced", "lora"])
@pytest.mark.parametrize("first, symbols", [(8, 2), (10, 2.25), (9, 3)])
def test_the_sync_word_or_the_down_chirps_may_go(link, first, symbols):
    gap = {"gap_chips": 128 * symbols, "gap_start": (128 * first,) * 2}
    rate = measured(10, 30, link=LINKS[link] | {"sample_rate": 250e3}, **gap)
    assert rate.lost <= 1 and rate.cfo_misses <= 12


@pytest.mark.parametrize(
    "preset, length, snr_db, frames, most",
    [("robust", 32, 0, 150, 0.03), ("balanced", 32, 0, 150, 0.08), ("robust", 255, 0, 40, 0.05)],
)
def test_an_interleaved_frame_rides_through_fades(preset, length, snr_db, frames, most):
    link = {"preset": preset, **INTERLEAVED}
    assert measured(snr_db, frames, length, link, doppler_hz=20).per <= most


@pytest.mark.parametrize("preset", PRESETS[:2])
def test_wide_bursts(preset):
    link = {"preset": preset, "interleave": True}
    assert measured(5, 150, link=link, **sim.CHANNELS["bursts"]).per <= 0.05


@pytest.mark.parametrize("link", LINKS)
def test_a_far_echo(link):
    assert measured(10, 60, 60, LINKS[link], **sim.CHANNELS["far-echo"]).lost <= 1


@given(st.integers(5, 12), st.sampled_from(PRESETS), st.integers(0, 1024))
def test_interleaving_takes_no_airtime(sf, preset, length):
    plain, spread = (fscss.Transmitter(sf=sf, preset=preset, interleave=on) for on in (False, True))
    assert plain.info(length) == spread.info(length)
