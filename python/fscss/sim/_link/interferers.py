# SPDX-License-Identifier: GPL-3.0-or-later
"""Other signals in the band, each of power 1 while it is on. Times are in s, and rates in Hz."""

import numpy as np

from ..._checks import Samples
from .signals import noise, turns

_FSK_BIT_RATE = 4800
_FSK_DEVIATION = 2400
_FSK_BT = 0.5  # of its Gaussian filter

_WIDE_BIT_RATE = 100e3
_WIDE_DEVIATION = 50e3
_WIDE_BURST_TIME = 5e-3
_WIDE_BURSTS_A_SECOND = 10


def tone(length: int, rate: float, width: float, drift: float, rng: np.random.Generator) -> Samples:
    """A carrier that starts anywhere within `width`, and moves by `drift` Hz/s, up or down."""
    time = np.arange(length) / rate
    hertz = rng.uniform(-width / 2, width / 2)
    return turns(rng.random() + time * (hertz + rng.choice([-1, 1]) * drift / 2 * time))


def fsk(length: int, rate: float, width: float, rng: np.random.Generator) -> Samples:
    """A meter's GFSK, anywhere within `width`."""
    fine = 16  # points a bit
    bits = rng.choice([-1.0, 1.0], int(length / rate * _FSK_BIT_RATE) + 8)
    spread = np.sqrt(np.log(2)) / (2 * np.pi * _FSK_BT) * fine
    shape = np.exp(-0.5 * (np.arange(-2 * fine, 2 * fine + 1) / spread) ** 2)
    hertz = _FSK_DEVIATION * np.convolve(np.repeat(bits, fine), shape / shape.sum(), "valid")
    cycles = np.cumsum(hertz) / (_FSK_BIT_RATE * fine)
    points = np.arange(length) * (_FSK_BIT_RATE * fine / rate)
    return tone(length, rate, width, 0, rng) * turns(np.interp(points, range(len(cycles)), cycles))


def wide_fsk_bursts(length: int, rate: float, rng: np.random.Generator) -> Samples:
    """Wireless M-Bus meters in the middle of the channel, at random times."""
    size = round(_WIDE_BURST_TIME * rate)
    bit_of = (np.arange(size) * _WIDE_BIT_RATE / rate).astype(int)
    out = np.zeros(length + 2 * size, np.complex64)
    count = rng.poisson(_WIDE_BURSTS_A_SECOND * (length + size) / rate)
    for first in rng.integers(length + size, size=count):
        hertz = rng.choice([-_WIDE_DEVIATION, _WIDE_DEVIATION], size)[bit_of]
        out[first : first + size] += turns(rng.random() + np.cumsum(hertz) / rate)
    return out[size:-size]


def in_bursts(signal: Samples, rate: float, time: float, rng: np.random.Generator) -> Samples:
    """The signal, on for `time` and off for as long, in turn."""
    return signal * ((np.arange(len(signal)) / (rate * time) + 2 * rng.random()) % 2 < 1)


def pulses(
    length: int, rate: float, per_second: float, time: float, rng: np.random.Generator
) -> Samples:
    """Bursts of noise as wide as the samples reach, at random times."""
    out = np.zeros(length, np.complex64)
    for first in rng.integers(length, size=rng.poisson(per_second * length / rate)):
        pulse = out[first : first + max(1, round(time * rate))]
        pulse += noise(len(pulse), 1, rng)
    return out


def chirps(
    length: int, rate: float, width: float, hertz: float, rng: np.random.Generator
) -> Samples:
    """SF7 chirps that never pause, around `hertz`."""
    symbols = np.arange(length) * width / rate / 128
    shifts = rng.integers(128, size=int(symbols[-1]) + 1)[symbols.astype(int)] / 128
    return turns(np.cumsum(hertz + width * ((symbols + shifts) % 1 - 0.5)) / rate)
