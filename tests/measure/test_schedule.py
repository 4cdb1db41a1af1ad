# SPDX-License-Identifier: GPL-3.0-or-later
"""The schedule, its announcement, and the signal that docs/frame-format.md specifies."""

import hashlib
import struct
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss import measure
from gnuradio.fscss.measure import Schedule, Setting
from gnuradio.fscss.measure._announcement import LONGEST, Announcement, parse
from gnuradio.fscss.measure._layout import Burst, Layout
from hypothesis import given, settings, strategies as st
from support.commands import ROOT
from support.runs import burst_arrays

SETTINGS = [
    *(Setting(k, envelope) for k in (1, 2, 8) for envelope in ("linear", "flat")),
    Setting.preset("fast", "flat", interleave=True),
    Setting(3, code_rate="none"),
    Setting.lora("4/8"),
]
schedules = st.builds(
    Schedule,
    settings=st.lists(st.sampled_from(SETTINGS), min_size=1, max_size=16),
    levels=st.lists(st.floats(-120, 0), min_size=1, max_size=64),
    frames=st.integers(1, 10**6),
    length=st.integers(1, 255),
    seed=st.integers(0, 2**31 - 1),
    duty_cycle=st.floats(1e-4, 1),
    burst_frames=st.integers(1, 255),
)


@settings(max_examples=10)
@given(schedules, st.integers(0, 2**32 - 1), st.booleans())
def test_an_announcement_carries_the_whole_schedule(schedule, number, closing):
    sent = Announcement(schedule, number, closing)
    assert parse(sent.payload()) == sent and len(sent.payload()) <= LONGEST


def test_the_announcement_is_as_specified():
    schedule = Schedule.of(2, preset="fast", lora="4/6", envelope="flat", levels=[0, -2, -4, -10])
    schedule = replace(schedule, frames=200, seed=7, duty_cycle=0.1, burst_frames=3)
    head = "f8 01 00 00000005 00000007 000000c8 0020 03 03e8 03"
    kinds, levels = "12 00  14 de  21 46", "0000 00c8 03  03e8 0000 01"
    assert Announcement(schedule, 5).payload() == bytes.fromhex(head + kinds + levels)


@pytest.mark.parametrize(
    "place, value, cause",
    [(1, 2, "version 2"), (2, 2, "reserved"), (11, 1, "frames"), (17, 0, "burst_frames")]
    + [(18, 0xFF, "duty"), (20, 0, "length"), (21, 9, "chirps"), (22, 0x13, "code rate")]
    + [(21, 0x82, "reserved"), (23, 0xFF, "level"), (27, 0, "levels")],
)
def test_a_bad_announcement_is_refused(place, value, cause):
    payload = bytearray(Announcement(Schedule(burst_frames=1), 0).payload())
    payload[place] = value
    with pytest.raises(ValueError, match=cause):
        parse(bytes(payload))


@pytest.mark.parametrize(
    "keywords, cause",
    [
        ({"levels": [3]}, "from 0 down"),
        ({"levels": [np.nan]}, "from 0 down"),
        ({"levels": []}, "levels"),
        ({"frames": 0}, "frames"),
        ({"lora": "4/5", "length": 256}, "length"),
        ({"lora": "5/6"}, "code rate"),
        ({"chirps": 9}, "chirps"),
        ({"envelope": "round"}, "envelope"),
        ({"preset": "slow"}, "preset"),
        ({"interleave": True}, "preset"),
        ({"duty_cycle": 2}, "duty"),
        ({"burst_frames": 255}, "at most"),
    ],
)
def test_a_bad_schedule_names_its_fault(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        measure.TestSignal(Schedule.of(**keywords))


@given(st.integers(1, 30), st.integers(1, 5), st.integers(1, 7))
def test_the_bursts_hold_each_frame_once(frames, levels, burst_frames):
    schedule = Schedule.of((1, 2), levels=range(0, -levels, -1), frames=frames, length=4)
    layout = Layout(replace(schedule, burst_frames=burst_frames), 7, 125e3)
    held = np.zeros((2, levels), int)
    for number in range(layout.bursts):
        assert np.array_equal(layout.frames_before(number), held)
        np.add.at(held[number % 2], Burst(layout, number).level_numbers, 1)
    assert (held == frames).all() and (layout.frames_before(layout.bursts) == frames).all()


def test_a_burst_is_as_specified():
    schedule = Schedule.of(3, levels=[0, -20], frames=2, length=9, seed=5, burst_frames=2)
    burst = burst_arrays(measure.TestSignal(schedule, sample_rate=125e3))[1]
    (frame,) = fscss.receive(burst, sample_rate=125e3)
    assert (frame.chirps, frame.code_rate, frame.interleaved) == (1, "7/9", True)
    assert parse(frame.payload).number == 1

    rows, book = burst[round(12.25 * 128) :].reshape(-1, 128), fscss.Codebook(128, 3)
    stream = hashlib.shake_128(b"S" + struct.pack(">II", 5, 1)).digest(8 * len(rows))
    words = [word for (word,) in struct.iter_unpack(">Q", stream)]
    announced = round(frame.samples / 128 - 12.25)
    first = announced + 1 + 16
    assert not rows[announced:first].any() and not rows[-2:].any()
    assert len(rows) == first + 2 * (4 + 4) + 3
    for slot, level in (first, 0), (first + 8, -20):
        pilots, symbols = slice(slot + 1, slot + 3), slice(slot + 4, slot + 8)
        found = fscss.detect(rows[pilots], fscss.Codebook(128, 1))
        assert found.tolist() == [word % 128 for word in words[pilots]]
        assert fscss.detect(rows[symbols], book).tolist() == [w % 2**18 for w in words[symbols]]
        power = 10 * np.log10(np.mean(abs(rows[symbols]) ** 2) / (3 / 3.3**2))
        assert power == pytest.approx(level, abs=0.8)


def test_no_sample_exceeds_the_amplitude():
    schedule = Schedule.of(4, preset="fast", lora="4/5", envelope="linear,flat", levels=0, frames=1)
    signal = measure.TestSignal(schedule, amplitude=0.7, sample_rate=330e3, offset=50e3)
    samples = signal.samples()
    assert 0.69 < abs(samples).max() <= 0.7
    assert len(samples) == pytest.approx(signal.duration * 330e3, abs=signal.burst_count)


def test_a_burst_shrinks_to_fit_the_duty_cycle():
    slow = measure.TestSignal(Schedule(duty_cycle=0.001), sf=12)
    assert slow.burst(0).airtime <= 3.6 < measure.TestSignal(Schedule(), sf=12).burst(0).airtime
    with pytest.raises(ValueError, match="an hour"):
        measure.TestSignal(Schedule(duty_cycle=0.0001), sf=12)


def test_the_golden_run_is_read_for_ever():
    with measure.Listener(ROOT / "tests/golden/measure.cs8", sf=5, sample_rate=250e3) as listener:
        results = listener.run()
    settings = Setting(2), Setting(2, code_rate="5/6", interleave=True), Setting.lora("4/5")
    assert results.schedule == Schedule(settings, (0, -6), 1, length=8, seed=24, burst_frames=2)
    assert [(point.frames, point.frame_errors) for point in results.points] == [(1, 0)] * 6
