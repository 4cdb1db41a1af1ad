# SPDX-License-Identifier: GPL-3.0-or-later
"""Each figure and each warning, on a channel whose answer is known."""

from functools import cache

import numpy as np
import pytest
from gnuradio.fscss import measure
from gnuradio.fscss.measure._diagnosis import _Series
from gnuradio.fscss.sim._link.signals import resample, turns
from support.runs import burst_arrays, level_power, noisy

RATE = 500e3
SCHEDULE = measure.Schedule.of(2, levels=[0, -6, -12], frames=16)


@cache
def bursts():
    return burst_arrays(measure.TestSignal(SCHEDULE))


def run():
    return np.concatenate(bursts())


def diagnosed(samples, noise_power=1e-4):
    return measure.analyse(noisy(samples.astype("c8"), noise_power)).diagnosis


def test_a_clean_link_has_nothing_to_tell():
    found = diagnosed(0.1 * run(), 1e-3)
    assert (found.warnings, found.strongest_echo, found.slips) == ((), None, (0, 0))
    assert (found.gain_db, found.noise_dbfs) == pytest.approx((-20, -30), abs=0.2)
    assert all(abs(c.excess_db) < 0.2 and c.intermodulation_dbc is None for c in found.levels)


def test_the_impulse_response():
    samples, paths = run(), {0: 0, 3: -6, 14: -15}
    echoes = (
        np.roll(samples, 4 * delay) * 1j**delay * 10 ** (db / 20) for delay, db in paths.items()
    )
    found = diagnosed(sum(echoes), 0.01)
    response = dict(zip(found.delays, found.response_db, strict=True))
    assert {d: db for d, db in response.items() if db > -22} == pytest.approx(paths, abs=0.5)
    assert found.strongest_echo == pytest.approx((3, -6), abs=0.5)
    assert all((check.intermodulation_dbc or -99) < -38 for check in found.levels)


def test_gain_carrier_and_clock_over_time():
    samples = resample(run(), 0, 12, len(run()))
    time = np.arange(len(samples)) / RATE
    found = diagnosed(samples * 10 ** (-2 * time / 20) * turns(time * (-5000 + 40 * time)))
    assert found.gains_db == pytest.approx(-2 * found.times, abs=0.2)
    assert found.carriers_hz == pytest.approx(-5000 + 80 * found.times, abs=5)
    assert found.clocks_ppm == pytest.approx(12, abs=0.5)
    assert found.warnings == ()


@pytest.mark.parametrize("cubic", [0.25, 0.3j])
def test_intermodulation_is_that_of_a_two_tone_test(cubic):
    samples = run()
    found = diagnosed(samples * (1 - cubic * abs(samples) ** 2), 1e-6)
    tone, (top, *_, lowest) = level_power(2) / 2, found.levels
    expected = 20 * np.log10(abs(cubic * tone / (1 - 3 * cubic * tone)))
    assert top.intermodulation_dbc == pytest.approx(expected, abs=1)
    assert lowest.intermodulation_dbc < -38 and lowest.sent_intermodulation_dbc < -40


def test_an_amplifier_that_saturates():
    samples = run()
    found = diagnosed(samples / np.sqrt(1 + 4 * abs(samples) ** 2))
    follows, distorts = found.warnings
    assert "does not follow" in follows and "from 0 to -12 dB" in follows
    assert "distorts" in distorts and found.levels[0].excess_db < -2


def test_an_agc():
    samples = noisy(run(), 1e-3)
    blocks = samples[: len(samples) // 128 * 128].reshape(-1, 128)
    levelled = blocks / np.sqrt(np.mean(abs(blocks) ** 2, axis=1, keepdims=True))
    (warning,) = measure.analyse(levelled).diagnosis.warnings
    assert "does not follow" in warning and "fell by 0." in warning


@pytest.mark.parametrize("gain, clips", [(0.9, False), (1.3, True)])
def test_clipping_in_eight_bits(gain, clips):
    parts = noisy(gain * run(), 1e-4).view("f4")
    samples = (np.clip(np.round(128 * parts), -128, 127) / 128).view("c8")
    warnings = measure.analyse(samples).diagnosis.warnings
    assert any("clips" in text for text in warnings) == clips


def test_a_constant_envelope_is_not_clipping():
    signal = measure.TestSignal(measure.Schedule.of(lora="4/5", levels=0, frames=2), offset=1e5)
    samples = (np.round(127 * signal.samples().view("f4")) / 128).view("c8")
    assert measure.analyse(samples, offset=1e5).warnings == ()


@pytest.mark.parametrize("slip", [-12, -60_000, 40])
def test_overflows_and_underflows(slip):
    samples, place = run(), len(bursts()[0]) + 90_000
    gap = np.zeros(max(0, slip), "c8")
    broken = np.concatenate([samples[:place], gap, samples[place - min(0, slip) :]])
    results = measure.analyse(noisy(broken, 1e-3))
    assert results.diagnosis.slips == (slip < 0, slip > 0)
    assert ("overflow" if slip < 0 else "underflow") in results.warnings[0]
    assert all(point.frames == 16 and 0 < point.frame_errors <= 4 for point in results.points)


def test_a_change_of_path_is_no_overflow():
    samples = run()
    swell = np.sin(np.arange(len(samples)) * np.pi / len(bursts()[0]) + 1)
    found = diagnosed(samples * (1 + swell / 4) + np.roll(samples, 12) * (1 - swell / 4))
    assert found.slips == (0, 0) and abs(found.strongest_echo[0]) == 3


def test_a_long_series_keeps_its_shape_in_bounded_memory():
    series = _Series()
    series.add(np.arange(5000.0)[:, None])
    (values,) = series.columns()
    assert 512 <= len(values) <= 1024 and np.allclose(np.diff(values), 8)
