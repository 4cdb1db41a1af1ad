# SPDX-License-Identifier: GPL-3.0-or-later
"""However fast RX's settings change, it loses nothing that they can all hear."""

import itertools
from functools import partial

import numpy as np
import pytest
from gnuradio import fscss
from hypothesis import example, given, settings, strategies as st
from support.flowgraphs import frames_from, interrupted_source
from support.signals import bursts, random_payloads, with_noise

RATE = 500e3


def dragged(samples, period, changes, **link):
    """The frames and the statistics, with the next of the changes after every so many samples."""
    listener = fscss.rx(**link)
    places = range(period, len(samples), period)
    steps = {at: partial(listener.configure, **c) for at, c in zip(places, changes, strict=False)}
    return frames_from(interrupted_source(samples, listener, steps), listener), listener.stats


def mixed_traffic(gap):
    """Good frames among damaged ones and those of another network."""
    parts, sent = [np.zeros(3000, "c8")], random_payloads(12, 20)
    for number, payload in enumerate(sent):
        parts.append(bursts([payload], gap))
        if number % 3 == 0:
            parts.append(hurt := bursts([payload * 3], gap))
            hurt[len(hurt) // 2 :] = bursts([payload[::-1] * 3], gap)[len(hurt) // 2 :]
        if number % 4 == 0:
            parts.append(bursts([payload], gap, sync_word=0x34))
    return sent, with_noise(np.concatenate(parts), 10)


def undisturbed(samples):
    receiver = fscss.Receiver()
    receiver.feed(samples), receiver.flush()
    return receiver.stats


@pytest.mark.parametrize(
    "period, changes",
    [
        (8000, lambda n: {"offset": 50 * n}),
        (500, lambda n: {"offset": n % 40 * 25, "center_freq": 868e6 + n}),
        (8000, lambda n: {"offset": (-1) ** n * 5e3}),
        (3000, lambda n: {"max_cfo": 1000 + n}),
        (50_000, lambda n: {"threads": 1 + n % 2}),
    ],
    ids=["nudged", "nudged fast", "thrown about", "another setting", "now and then"],
)
@pytest.mark.parametrize("gap", [0, 9000])
def test_frames_and_counts_are_those_of_a_receiver_left_alone(period, changes, gap):
    sent, samples = mixed_traffic(gap)
    frames, stats = dragged(samples, period, map(changes, itertools.count(1)))
    assert [frame.payload for frame in frames] == sent
    assert stats == undisturbed(samples) and stats.bad_payloads == 4 and stats.foreign_preambles


def test_other_spreading_factors_may_come_and_go():
    sent, samples = mixed_traffic(0)
    frames, stats = dragged(samples, 3000, ({"sf": (7, 8 + n % 2)} for n in itertools.count()))
    assert [frame.payload for frame in frames] == sent and stats.bad_payloads == 4


@settings(max_examples=10)
@example(700, 30, 285)  # a payload that mimics a preamble
@given(st.integers(700, 40_000), st.sampled_from([30, 900, 4000]), st.integers(0, 12_000))
def test_any_rate_of_changes_loses_nothing(period, step, gap):
    sent = random_payloads(6, 30)
    samples = with_noise(np.pad(bursts(sent, gap), (1000, 0)), 0)
    changes = ({"offset": abs(n % 10 - 5) * step} for n in itertools.count())
    frames, stats = dragged(samples, period, changes)
    assert [frame.payload for frame in frames] == sent
    assert (stats.preambles, stats.frames, stats.bad_headers, stats.bad_payloads) == (6, 6, 0, 0)


@pytest.mark.parametrize("invert_iq", [False, True])
def test_doppler_correction_follows_a_carrier_across_the_band(invert_iq):
    """Back to back, so that no receiver is ever idle, and far beyond what one tuning can hear."""
    sent, slope, period = random_payloads(20, 20), 100e3, 2000  # Hz/s, and samples
    parts = [bursts([payload]) for payload in sent]
    offsets = slope * np.cumsum([0, *map(len, parts[:-1])]) / RATE
    samples = np.concatenate(
        [bursts([p], offset=f, invert_iq=invert_iq) for p, f in zip(sent, offsets, strict=True)]
    )
    changes = ({"offset": slope * n * period / RATE} for n in itertools.count(1))
    frames, _ = dragged(samples, period, changes, invert_iq=invert_iq, center_freq=435e6)
    assert [frame.payload for frame in frames] == sent and offsets[-1] > 60e3
    sign = -1 if invert_iq else 1
    assert [sign * f.offset_hz + f.cfo_hz for f in frames] == pytest.approx(offsets, abs=50)
    assert all(frame.freq_hz == 435e6 + frame.offset_hz for frame in frames)


def test_a_nudge_labels_the_frames_that_start_after_it():
    samples = np.pad(bursts([b"a", b"b"], 1000, offset=1e5), (1000, 0))
    frames, _ = dragged(samples, 5000, [{"offset": 100_400, "center_freq": 7e6}], offset=1e5)
    assert [(f.offset_hz, f.freq_hz) for f in frames] == [(1e5, None), (100_400, 7_100_400)]
    assert [frame.cfo_hz for frame in frames] == pytest.approx([0, -400], abs=5)
