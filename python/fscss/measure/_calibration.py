# SPDX-License-Identifier: GPL-3.0-or-later
"""What a setting's known symbols look like over a perfect link."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .. import fscss_python as native
from .._energy import energy
from .._link import Transmitter
from .._symbols import Codebook
from ._intermodulation import Intermodulation
from ._layout import PREAMBLE, at_chip_rate
from ._schedule import Setting
from ._signal import symbol_train

_BANDWIDTH = 125e3  # Hz; the waveform does not depend on it
_PILOTS = 8
_CHIPS, _LEAST_SYMBOLS = 1 << 16, 64  # the flat envelope's figures vary from symbol to symbol


@dataclass(frozen=True)
class Calibration:
    """All at level 0, and an amplitude of 1."""

    pilot_gain: float  # a pilot's correlation with its chirp
    symbol_gain: float  # a known symbol's with its chirps
    chip_power: float  # of the known symbols, after the matched filter
    power: float  # the mean power that the SNR counts: of those symbols, or of a coded frame
    intermodulation_dbc: float | None  # the transmitter's own


@lru_cache(64)
def calibration(setting: Setting, sf: int) -> Calibration:
    link, size, rng = at_chip_rate(sf, _BANDWIDTH, 2), 1 << sf, np.random.default_rng(0)
    book = Codebook(size, 1 if setting.coded else setting.chirps)
    rows = _PILOTS + max(_LEAST_SYMBOLS, _CHIPS // size)
    indices = book.indices(rng.integers(book.codewords, size=rows, dtype=np.uint64))
    indices[:_PILOTS, 1:] = -1
    samples = symbol_train(setting, link, indices, np.ones(rows + 1)).read(2**62)

    capture = native.Capture(link._native())
    capture.feed(samples)
    capture.flush()
    state = native.TrackerState(sf, size / _BANDWIDTH, PREAMBLE * size, 0, 0)
    tracked = capture.track(sf, indices, np.ones(rows), state)
    powers, chips = abs(tracked["gains"]) ** 2, tracked["chips"][_PILOTS:]
    products = Intermodulation()
    products.add(chips, indices[_PILOTS:])

    counted = samples[round(2 * size * (PREAMBLE + _PILOTS)) :]
    if setting.coded:
        counted = Transmitter(setting.on(link)).burst(rng.bytes(32))
    return Calibration(
        pilot_gain=math.sqrt(powers[1:_PILOTS].mean()),
        symbol_gain=math.sqrt(powers[_PILOTS:].mean()),
        chip_power=energy(chips) / chips.size,
        power=energy(counted) / counted.size,
        intermodulation_dbc=products.dbc,
    )
