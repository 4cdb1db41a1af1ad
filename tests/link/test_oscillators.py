# SPDX-License-Identifier: GPL-3.0-or-later
"""Carriers that curve or jump, poor clocks, lost samples, and fading within a symbol."""

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss import io, sim
from gnuradio.fscss.sim._link.cases import warm_up
from gnuradio.fscss.sim._link.trial import trials
from hypothesis import given, settings, strategies as st
from support.commands import ROOT, fscss as command
from support.trials import LINKS, measured

CASES = ROOT.parent / "shared" / "cases"
SF12 = {"sf": 12, "sample_rate": 250e3}


def carrier_of(channel):
    """The hertz that a channel adds to each sample of a second, with no noise."""
    rng = np.random.default_rng(0)
    received, _ = channel.propagate(np.ones(500_000, np.complex64), rng)
    samples = received.samples[int(received.start) + 20 :][:499_000]
    return abs(np.angle(samples[1:] * samples[:-1].conj())) / (2 * np.pi) * 500e3


def test_the_simulated_carrier_settles_and_steps_as_told():
    hertz = carrier_of(sim.LinkChannel(0, ppm=0, **warm_up(100, 0.2)))
    assert hertz[::50_000] == pytest.approx(100 * -np.expm1(-np.arange(10) / 2), abs=0.2)
    hertz = carrier_of(sim.LinkChannel(0, ppm=0, step_hz=45))
    assert hertz[:240_000].max() < 0.1 and hertz[460_000:] == pytest.approx(45, abs=0.1)


@pytest.mark.parametrize(
    "link, snr_db, channel",
    [
        ("lora", 10, warm_up(100, 0.2)),
        ("lora", -20, warm_up(100, 0.2)),
        ("lora", 10, warm_up(400, 1)),
        ("lora", 10, warm_up(600, 0.2)),
        ("robust", 10, warm_up(100, 0.2)),
        ("balanced", 0, warm_up(200, 0.5)),
        ("lora", 5, {"doppler_hz": 40}),
        ("robust", 5, {"doppler_hz": 10}),
        ("lora", 10, {"step_hz": 45}),
        ("lora", 0, {"step_hz": 260}),
        ("lora", 0, {"ppm": 150, "least_ppm": 150, "carrier": 169e6}),
        ("robust", 0, {"ppm": 150, "least_ppm": 150, "carrier": 169e6}),
    ],
)
def test_long_symbols_from_real_oscillators(link, snr_db, channel):
    assert measured(snr_db, 4, 20, LINKS[link] | SF12, **channel).lost == 0


@settings(max_examples=12)
@given(
    st.sampled_from([*LINKS.values(), {"preset": "fast"}, {"code_rate": "none"}]),
    st.integers(7, 10),
    st.integers(1, 60),
    st.floats(0, 0.5),
    st.floats(6, 30),
)
def test_any_warm_up(link, sf, length, bins_a_symbol, symbols):
    time = symbols * 2**sf / 125e3
    channel = warm_up(bins_a_symbol * symbols * 125e3 / 2**sf, time)
    assert measured(10, 3, length, link | {"sf": sf, "sample_rate": 250e3}, **channel).lost <= 1


JUMPS = [({}, {"dropped_samples": 7}), ({"sf": 9, "sample_rate": 250e3}, {"step_hz": 260})]


@pytest.mark.parametrize("link", [*LINKS.values(), {"preset": "fast", "interleave": True}])
@pytest.mark.parametrize("more, channel", JUMPS)
def test_a_jump_is_mended(link, more, channel):
    assert measured(10, 20, 40, link | more, **channel).lost <= 2


@pytest.mark.parametrize("more, channel", JUMPS)
def test_a_jump_seldom_makes_a_wrong_frame_where_there_is_no_crc(more, channel):
    link = fscss.TxSettings(phy="lora", crc=False, **more)
    air = sim.LinkChannel(10, sample_rate=link.sample_rate, **channel)
    assert sum(bool(t.delivered and not t.frame) for t in trials(link, air, 20, 80, 0)) <= 4


def test_a_frame_that_warms_up_is_measured_well():
    channel = sim.LinkChannel(0, sample_rate=250e3, **warm_up(100, 0.2))
    for trial in trials(fscss.TxSettings(phy="lora", **SF12), channel, 20, 3, 0):
        assert trial.frame.snr_db == pytest.approx(0, abs=1.5)
        assert trial.frame.start == pytest.approx(trial.reception.start, abs=8)
        assert trial.frame.clock_ppm == pytest.approx(trial.reception.clock_ppm, abs=2)


@pytest.mark.skipif(not CASES.exists(), reason="no folder shared beside the checkout")
@pytest.mark.parametrize(
    "name, rate, sf, payload",
    [
        ("warm_up", 160e3, 12, b"warming up"),
        ("moving", 160e3, 11, b"on the move"),
        ("dropped", 2.4e6, 7, b"thirty-four samples gone"),
    ],
)
def test_frames_of_another_sender(name, rate, sf, payload):
    with io.open_recording(CASES / f"{name}.cs8") as recording:
        frames = fscss.receive(np.concatenate(list(recording)), phy="lora", sf=sf, sample_rate=rate)
    assert [frame.payload for frame in frames] == [payload]


def test_a_file_comes_back_while_the_sender_warms_up(tmp_path):
    (tmp_path / "file").write_bytes(bytes(range(60)))
    line = "loopback file --phy lora --sf 12 --rate 250k --channel warm-up --snr 0 --frame-size 60"
    assert b"came back identical" in command(*line.split()).stdout
