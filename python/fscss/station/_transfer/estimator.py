# SPDX-License-Identifier: GPL-3.0-or-later
"""What the sender believes about the channel: a Bayesian filter over a grid of states.

A state is a kind of channel, an SNR, and a loss by which the link does worse than that SNR
promises. Each reported SNR, and each frame that came or did not, weighs the states. So one reading
is enough to follow a step in level, and yet lost frames have the last word where readings mislead.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .modes import Mode, Modes

Grid = NDArray[np.float64]


class _Kind(NamedTuple):
    """A kind of channel. Penalties are in dB, over the threshold in white noise."""

    prior: float
    coded_penalty: float = 0.0  # at a load of 1; it grows with the load's cube
    uncoded_penalty: float = 0.0  # for a frame of 0.25 s
    stray_loss: float = 0.02  # the share of frames that is lost at any SNR
    burst_rate: float = 0.0  # a second, of interference that takes any frame it meets

    @property
    def fades(self) -> bool:
        return self.coded_penalty > 0


_KINDS = (
    _Kind(0.55),  # steady
    _Kind(0.03, stray_loss=0.3),  # other stations' frames, or a receiver that overflows
    _Kind(0.02, burst_rate=1.5),
    _Kind(0.15, 7.5, 7.0),  # slow fading
    _Kind(0.15, 7.5, 21.0),  # fast fading
    _Kind(0.10, 4.0, 30.0),  # several fading paths
)
_FADES = np.array([kind.fades for kind in _KINDS])[:, None, None]

# Losses in dB, and their weights. The large ones stand for a radio that distorts. The weights are
# hopeful on purpose: one turn refutes a rate that is too high, and nothing one that is too low.
_LOSSES = {-1: 2, -0.5: 20, 0: 66, 0.5: 5, 1: 2, 2: 1, 3: 0.5, 4.5: 0.3}
_LOSSES |= dict.fromkeys(range(6, 38, 2), 0.15)
_STEP = 0.5  # dB
LEVELS = np.arange(-34, 30 + _STEP, _STEP)  # dB: the peak SNR less the loss
_SNRS = LEVELS + np.array(list(_LOSSES))[:, None]
_PRIOR = np.einsum(
    "k,l,s->kls", [kind.prior for kind in _KINDS], list(_LOSSES.values()), np.ones(len(LEVELS))
)
_PRIOR /= _PRIOR.sum()

# Mean seconds between the events that make old evidence stale.
_BETWEEN_DRIFTS = 40.0  # by one step of the grid
_BETWEEN_JUMPS = 100.0  # to any level
_BETWEEN_CHANGES = 600.0  # to any state
_WILD_READINGS = 1e-4  # a dB


def success(modes: Modes, mode: Mode, length: int) -> Grid:
    """The chance that such a frame arrives, by kind and level."""
    airtime, threshold, load = modes.airtime(mode, length), modes.threshold(mode, length), mode.load
    rows = []
    for kind in _KINDS:
        if not kind.fades:
            penalty, width = 0.0, 0.4 if load is None else 0.2
        elif load is None:
            penalty, width = max(4.0, kind.uncoded_penalty + 2.5 * math.log2(airtime / 0.25)), 2.7
        else:
            penalty, width = 1.2 + kind.coded_penalty * load**3, 1.8
        most = (1 - kind.stray_loss) * math.exp(-kind.burst_rate * airtime)
        rows.append(most * (1 + np.tanh((LEVELS - threshold - penalty) / (2 * width))) / 2)
    return np.array(rows)


class Estimator:
    def __init__(self) -> None:
        self._belief = _PRIOR.copy()  # by kind, loss and level

    @property
    def belief(self) -> Grid:
        """By kind and level."""
        return self._belief.sum(axis=1)

    @property
    def level(self) -> float:
        """dB: the median of the peak SNR less the loss."""
        return float(LEVELS[np.searchsorted(self._belief.sum(axis=(0, 1)).cumsum(), 0.5)])

    @property
    def steadiness(self) -> float:
        """The chance that the channel does not fade."""
        return float((self._belief * ~_FADES).sum())

    def wait(self, seconds: float) -> None:
        drift, jump, change = (
            -math.expm1(-seconds / mean)
            for mean in (_BETWEEN_DRIFTS, _BETWEEN_JUMPS, _BETWEEN_CHANGES)
        )
        belief = self._belief
        padded = np.pad(belief, ((0, 0), (0, 0), (1, 1)), "edge")
        belief += drift * ((padded[..., 2:] + padded[..., :-2]) / 2 - belief)
        belief += jump * (belief.mean(axis=2, keepdims=True) - belief)
        belief += change * (_PRIOR - belief)

    def see_frame(self, chance: Grid, arrived: bool) -> None:
        """``chance`` is from success()."""
        self._weigh(np.maximum(chance if arrived else 1 - chance, 1e-4)[:, None, :])

    def see_snr(self, reading: float, level: float, is_call: bool) -> None:
        """``level`` is that of the frame's chirps, against the peak."""
        # Readings level off, and in fading those of frames with several chirps do so early. A call
        # is short, so it may lie within one fade.
        ceiling = np.where(_FADES, 14.0 if is_call else 5.0, 24.0)
        spread = np.where(_FADES, 3.5 if is_call else 2.0, 0.35 if is_call else 0.7)
        error = (np.minimum(reading, ceiling) - np.minimum(_SNRS + level, ceiling)) / spread
        self._weigh(0.4 * np.exp(-(error**2) / 2) / spread + _WILD_READINGS)

    def _weigh(self, likelihood: Grid) -> None:
        self._belief *= likelihood
        self._belief /= self._belief.sum()
