# SPDX-License-Identifier: GPL-3.0-or-later
"""Fading, echoes and Doppler: quick forms of the rows of `fscss sim link`, and others between."""

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss import sim
from gnuradio.fscss.sim._link.signals import fading, noise
from hypothesis import given, settings, strategies as st
from scipy.special import j0
from support.commands import fscss as command
from support.signals import bursts
from support.trials import LINKS, measured

ECHO, HILLS = sim.CHANNELS["echo"], sim.CHANNELS["hills"]
QUICK = {"sample_rate": 250e3}


def test_the_fading_is_rayleigh_with_jakes_spectrum():
    rng = np.random.default_rng(0)
    gains = np.array([fading(400, 0.01, rng) for _ in range(1500)])
    powers = np.abs(gains) ** 2
    assert powers.mean() == pytest.approx(1, abs=0.03)
    for level in (0.01, 0.1, 1, 3):
        assert np.mean(powers < level) == pytest.approx(1 - np.exp(-level), rel=0.08)
    for lag in (10, 24, 38, 61, 100):
        alike = np.mean(gains[:, lag:] * gains[:, :-lag].conj())
        assert alike == pytest.approx(j0(2 * np.pi * 0.01 * lag), abs=0.03)
    falls = np.mean((powers[:, :-1] >= 0.25) & (powers[:, 1:] < 0.25))
    assert falls == pytest.approx(np.sqrt(2 * np.pi) * 0.01 * 0.5 * np.exp(-0.25), rel=0.06)


def test_a_faded_frame_is_not_brought_back_to_its_level():
    channel, rng = sim.LinkChannel.named("hills", 100, doppler_hz=1), np.random.default_rng(0)
    burst = bursts([b""])
    energies = [np.sum(abs(channel.apply(burst, rng).samples) ** 2) for _ in range(300)]
    shares = np.array(energies) / np.sum(abs(burst) ** 2) / 2
    assert shares.mean() == pytest.approx(1, abs=0.12) and shares.min() < 0.1


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(
    "snr_db, channel",
    [
        (20, {"doppler_hz": 5}),
        (20, {"doppler_hz": 20}),
        (20, {"doppler_hz": 80}),
        (20, ECHO),
        (10, HILLS),
    ],
)
def test_strong_frames_are_not_lost(link, snr_db, channel):
    assert measured(snr_db, 80, link=LINKS[link] | QUICK, **channel).lost <= 1


@pytest.mark.parametrize(
    "link, doppler, most",
    [
        ("robust", 20, 0.14),
        ("robust", 80, 0.06),
        ("balanced", 20, 0.18),
        ("balanced", 80, 0.1),
        ("lora", 20, 0.33),
        ("lora", 80, 0.2),
    ],
)
def test_fading_at_0_db(link, doppler, most):
    """The limits leave room for the scatter of 200 frames."""
    assert measured(0, 200, link=LINKS[link] | QUICK, doppler_hz=doppler).per <= most


@pytest.mark.parametrize("link, white", [("robust", -13.3), ("balanced", -10.4), ("lora", -11.8)])
def test_an_echo_costs_little(link, white):
    assert measured(white + 2.5, 80, link=LINKS[link] | QUICK, **ECHO).per <= 0.1


def test_the_notches_of_many_paths_lose_no_frame():
    rng, receiver = np.random.default_rng(0), fscss.Receiver()
    spectrum = np.fft.fft(np.pad(bursts([b"notched"]), 1000))
    cycles = 4 * np.fft.fftfreq(len(spectrum))  # a chip
    for _ in range(150):
        paths = np.exp(-2j * np.pi * np.outer(cycles, rng.uniform(0, 3, 6))) @ noise(6, 1, rng)
        samples = np.fft.ifft(spectrum * paths)
        samples += noise(len(samples), np.mean(abs(samples) ** 2) / 25, rng)
        assert len(receiver.feed(samples) + receiver.flush()) == 1


@pytest.mark.parametrize("link", LINKS)
def test_the_snr_is_that_of_all_paths(link):
    channel, rng = sim.LinkChannel.named("echo", 5), np.random.default_rng(0)
    burst, phy = bursts([bytes(32)], **LINKS[link]), LINKS[link].get("phy", "im")
    frames = [fscss.receive(channel.apply(burst, rng).samples, phy=phy)[0] for _ in range(20)]
    assert np.mean([frame.snr_db for frame in frames]) == pytest.approx(5, abs=1)


def test_a_second_path_helps():
    one, two = (measured(0, 120, link=QUICK, **sim.CHANNELS[name]) for name in ("fading", "hills"))
    assert two.lost < one.lost / 2


@pytest.mark.parametrize("link", ["robust", "lora"])
def test_slow_fading_at_sf10(link):
    assert measured(10, 30, link=LINKS[link] | QUICK | {"sf": 10}, doppler_hz=5).lost == 0


@settings(max_examples=15)
@given(
    st.sampled_from(
        [
            {"preset": "robust"},
            {},
            {"preset": "fast"},
            {"phy": "lora"},
            {"envelope": "flat"},
            {"code_rate": "none"},
        ]
    ),
    st.integers(6, 9),
    st.integers(0, 120),
    st.floats(0, 0.06),
    st.floats(0.2, 7),
    st.floats(-12, 0),
)
def test_any_paths_at_any_pace(link, sf, length, cycles_a_symbol, delay, echo_db):
    channel = {
        "doppler_hz": cycles_a_symbol * 125e3 / 2**sf,
        "echo_db": echo_db,
        "echo_chips": (delay, delay),
    }
    assert measured(25, 6, length, link | QUICK | {"sf": sf}, **channel).lost <= 1


def test_a_long_faded_frame_whose_clock_slides_by_chips():
    link = {"preset": "robust", **QUICK}
    assert measured(15, 6, 1024, link, independent_clock=True, **HILLS).lost == 0


def test_estimates_on_a_fading_channel():
    channel, rng = sim.LinkChannel(15, doppler_hz=60), np.random.default_rng(0)
    burst, levels = bursts([bytes(200)]), []
    for _ in range(20):
        truth = channel.apply(burst, rng)
        (frame,) = fscss.receive(truth.samples)
        assert frame.cfo_hz == pytest.approx(truth.cfo_hz, abs=120)
        assert frame.start == pytest.approx(truth.start, abs=2)
        levels.append(frame.snr_db)
    assert np.mean(levels) == pytest.approx(15, abs=2.5)


@pytest.mark.parametrize(
    "bandwidth, snr_db, drift",
    [(125e3, -10, 140), (62.5e3, 0, 140), (62.5e3, -5, 70), (125e3, 0, 900)],
)
def test_a_low_orbit(bandwidth, snr_db, drift):
    link = {"phy": "lora", "sf": 12, "bandwidth": bandwidth, "sample_rate": 2 * bandwidth}
    assert measured(snr_db, 10, 16, link, drift=drift, carrier=437e6).lost == 0


def test_a_file_comes_back_over_the_hills(tmp_path):
    (tmp_path / "file").write_bytes(np.random.default_rng(0).bytes(4000))
    done = command(*"loopback file --channel hills --snr 15 --repeat 3".split())
    assert b"came back identical" in done.stdout
