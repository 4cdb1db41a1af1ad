# SPDX-License-Identifier: GPL-3.0-or-later
"""Damage costs at most the frames that it touches, and never makes a frame."""

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss.sim._link.false_alarms import QuietPoint
from hypothesis import example, given, strategies as st
from support.signals import bursts, payloads_in, random_payloads, with_noise

SENT = random_payloads(3)
SYMBOL = 512  # samples
PHYS = st.sampled_from(["im", "lora"])


@given(
    PHYS, st.sampled_from([np.nan, np.inf, 1e30, 1e8, 0, None]), st.floats(0, 1), st.floats(0, 1)
)
@example("lora", 1e8, 0.0, 1.0)  # longer than the memory of the DC estimate
def test_spoilt_or_dropped_samples(phy, value, first, last):
    samples = with_noise(bursts(SENT, phy=phy), 10)
    length, filter_reach = len(samples) // 3, 100
    start, end = sorted(
        length + filter_reach + int(x * (length - 2 * filter_reach)) for x in (first, last)
    )
    if value is None:
        samples = np.delete(samples, slice(start, end + 1))
    else:
        samples[start : end + 1] = value
    assert payloads_in(samples, phy=phy) in (SENT, SENT[::2])


@given(PHYS, st.floats(0.1, 40))
def test_a_cut_off_long_frame_does_not_hide_the_next(phy, symbols):
    cut = bursts([bytes(255)], phy=phy)[: int(symbols * SYMBOL)]
    samples = with_noise(np.concatenate([cut, bursts(SENT, phy=phy)]), 10)
    assert payloads_in(samples, phy=phy) == SENT


def test_a_broken_header_does_not_hide_the_next_frame():
    samples = bursts(SENT)
    samples[13 * SYMBOL : 17 * SYMBOL] = samples[20 * SYMBOL : 24 * SYMBOL]
    assert payloads_in(with_noise(samples, 10)) == SENT  # its payload tells what the header was
    samples[20 * SYMBOL : 30 * SYMBOL] = samples[30 * SYMBOL : 40 * SYMBOL]
    assert payloads_in(with_noise(samples, 10)) == SENT[1:]


def test_the_code_bridges_a_lost_symbol():
    samples = bursts(SENT[:1])
    samples[int(25.25 * SYMBOL) : int(26.25 * SYMBOL)] = 0
    assert payloads_in(with_noise(samples, 5)) == SENT[:1]


def test_a_weak_frame_straight_after_a_strong_one():
    samples = np.concatenate([1000 * bursts(SENT[:1], 200), bursts(SENT[1:])])
    assert payloads_in(with_noise(samples, 0, power=0.4)) == SENT


def test_a_stronger_frame_captures_the_receiver():
    samples = bursts([bytes(255)])
    samples[20_000:43_680] += 4 * bursts(SENT[:1])
    assert SENT[0] in payloads_in(with_noise(samples, 20))


@pytest.mark.parametrize("tones", [False, True])
@pytest.mark.parametrize("link", [{}, {"sf": 5}, {"phy": "lora", "sync_word": "any"}])
def test_no_frame_from_noise_or_tones(link, tones):
    assert QuietPoint(fscss.RxSettings(**link), tones).count(30, seed=0) == [[0]]


def test_with_both_phys_a_failure_counts_for_the_one_whose_header_held():
    samples = with_noise(bursts([bytes(range(20))], phy="lora", ldro="on"), 15)
    receiver = fscss.Receiver(phy="im,lora", sync_word=0x12)
    assert not receiver.feed(samples) + receiver.flush()
    stats = receiver.stats
    assert (stats.preambles, stats.bad_headers, stats.bad_payloads) == (1, 0, 1)
