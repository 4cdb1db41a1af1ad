# SPDX-License-Identifier: GPL-3.0-or-later
"""Each estimate against one known offset, with the others at zero."""

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss.sim._link.signals import resample
from support.signals import bursts, with_noise

BIN = 125e3 / 128  # Hz
BURST = bursts([bytes(range(200))])


def received(start=1000.0, bins=0.0, ppm=0.0, gain=1.0):
    samples = resample(BURST, start, ppm, len(BURST) + 3000)
    samples *= np.exp(2j * np.pi * bins * BIN / 500e3 * np.arange(len(samples)))
    (frame,) = fscss.receive(gain * with_noise(samples, 15))
    return frame


@pytest.mark.parametrize("bins", [0, 0.25, 0.499, 0.5, -0.5, 1, -7.51, 30.7, -30.7])
def test_carrier(bins):
    assert received(bins=bins).cfo_hz == pytest.approx(bins * BIN, abs=0.01 * BIN)


@pytest.mark.parametrize("start", [0, 1, 2, 255, 256.2, 510, 1023.8])
def test_time(start):
    assert received(start=start).sample == round(start)


@pytest.mark.parametrize("ppm", [-60, 0, 25])
def test_clock(ppm):
    assert received(ppm=ppm).clock_ppm == pytest.approx(ppm, abs=3)


@pytest.mark.parametrize("gain", [1e-4, 1, 1e4])
def test_level(gain):
    power = np.mean(abs(gain * BURST) ** 2)
    assert received(gain=gain).rssi_dbfs == pytest.approx(10 * np.log10(power), abs=0.2)
