# SPDX-License-Identifier: GPL-3.0-or-later
"""The received power of each setting at each level, and the noise.

Rows that hold another signal are left out. One stranger's frame in a silent slot would otherwise
raise the noise of the whole run, and make every curve look better than it is.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._calibration import calibration
from ._layout import Layout
from ._reading import Reading
from ._schedule import Setting

Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]

_PRECISE = 0.01  # relative standard error: 0.04 dB
_LEAST_DIRECT_SNR = 0.2  # below it, a small change of the noise would pass for signal
_CONSISTENT = 3  # standard errors
_HIGHEST_SNR = 1e15  # of samples that have no noise
_DISTURBED = 4  # a row's residue over its expected power, beyond which it holds another signal


class Gains(NamedTuple):
    """Received over sent power at each level, by correlation. NaN where no frame was read."""

    means: Reals
    noise_errors: Reals  # standard errors from the noise alone
    errors: Reals  # the same or, if larger, from the scatter among frames, as in fading


class _TrimmedMean:
    """The mean power of rows, without those far above their median."""

    def __init__(self) -> None:
        # The count and the sum of the rows in each octave of power, so that memory is bounded.
        self._octaves: dict[int, Reals] = defaultdict(lambda: np.zeros(2))
        self.power, self.rows = 0.0, 0

    def add(self, powers: Reals) -> None:
        for power in powers[np.isfinite(powers)].tolist():
            self._octaves[math.floor(math.log2(max(power, 1e-100)))] += 1, power
        if self._octaves:
            octaves = np.array(sorted(self._octaves))
            counts, sums = np.array([self._octaves[octave] for octave in octaves]).T
            median = octaves[np.searchsorted(counts.cumsum(), counts.sum() / 2)]
            quiet = octaves < median + math.log2(_DISTURBED)
            self.rows = int(counts[quiet].sum())
            self.power = float(sums[quiet].sum()) / self.rows


class LevelMeter:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._sent = 10 ** (np.array(layout.schedule.levels) / 10)
        shape = len(layout.slots), len(self._sent)
        # Sums over frames, of means over a frame's known symbols. A frame counts by the share of
        # them that is undisturbed.
        self._frames, self._powers, self._squares, self._residues = np.zeros((4, *shape))
        self._noise, self._announced_total = _TrimmedMean(), _TrimmedMean()
        self._announced_energy, self._announced_rows = 0.0, 0

    def add(self, reading: Reading, announced: bool) -> None:
        burst = reading.burst
        self._noise.add(reading.residues[self._layout.silent_rows])
        if announced:
            self._announced_total.add((reading.powers + reading.residues)[reading.announced])
        undisturbed = self.undisturbed(reading)
        kept = undisturbed[burst.symbol_rows]
        powers, residues = (
            values[burst.symbol_rows].sum(axis=1, where=kept) / np.maximum(kept.sum(axis=1), 1)
            for values in (reading.powers, reading.residues)
        )
        sums = self._frames, self._powers, self._squares, self._residues
        for by_level, values in zip(sums, (1, powers, powers**2, residues), strict=True):
            by_level[burst.setting_number] += np.bincount(
                burst.level_numbers, kept.mean(axis=1) * values, len(self._sent)
            )
        if announced:
            rows = np.flatnonzero(undisturbed[reading.announced])
            self._announced_energy += reading.powers[rows].sum()
            self._announced_rows += len(rows)

    def undisturbed(self, reading: Reading) -> Flags:
        """By row. Echoes and distortion are part of the power that is expected."""
        noise = self.noise_power
        signal = max(0.0, self._announced_total.power - noise)
        sent = (reading.amplitudes / reading.amplitudes[0]) ** 2  # against the announcement
        return reading.residues <= _DISTURBED * (noise + signal * sent.astype(float))

    @property
    def _announced_gain(self) -> float:
        sent = calibration(Setting(1), self._layout.sf).pilot_gain ** 2
        return max(self._announced_energy / max(1, self._announced_rows) / sent, 1e-100)

    @property
    def noise_power(self) -> float:
        """In the bandwidth."""
        return max(self._noise.power, self._announced_gain / _HIGHEST_SNR)

    def gains(self, setting: int) -> Gains:
        layout = self._layout
        frames = np.where(self._frames[setting], self._frames[setting], np.nan)
        means, noise = (
            self._powers[setting] / frames,
            self._residues[setting] / frames / layout.size,
        )
        variances = noise * (2 * np.maximum(means, 0) + noise) / layout.slots[setting].symbols
        variances = np.maximum(variances, (1e-4 * means) ** 2 + 1e-200)
        scatter = (self._squares[setting] - frames * means**2) / np.maximum(frames - 1, 1)
        known = calibration(layout.schedule.settings[setting], layout.sf)
        sent = self._sent * known.symbol_gain**2
        errors = (np.sqrt(v / frames) / sent for v in (variances, np.maximum(variances, scatter)))
        return Gains(means / sent, *errors)

    def signal_powers(self, setting: int, all_paths: float) -> Reals:
        """The mean power at each level. ``all_paths`` is the channel's over its main path's.

        Well above the noise, all that is not noise counts, and so distortion does. Below, only
        the correlation with the known symbols is precise.
        """
        layout, noise = self._layout, self.noise_power
        known = calibration(layout.schedule.settings[setting], layout.sf)
        correlated = self._pooled(self.gains(setting)) * all_paths * self._sent * known.power

        frames = np.where(self._frames[setting], self._frames[setting], 1)
        direct = (self._powers[setting] + self._residues[setting]) / frames - noise
        rows = frames * layout.slots[setting].symbols
        variances = noise * (noise + 2 * abs(direct)) / rows + noise**2 / max(1, self._noise.rows)
        least = np.maximum(np.sqrt(variances / layout.size) / _PRECISE, _LEAST_DIRECT_SNR * noise)
        return np.where(direct > least, direct * known.power / known.chip_power, correlated)

    def _pooled(self, gains: Gains) -> Reals:
        """Levels too weak to be measured alone share one gain with the weakest that is not,
        unless their own measurement speaks against it."""
        means, errors = gains.means, gains.noise_errors
        precise = errors < _PRECISE * means
        pool = np.isfinite(means) & ~precise
        pool[np.flatnonzero(precise)[-1:]] = True
        shared = self._announced_gain
        if pool.any():
            weights = (errors[pool].min() / errors[pool]) ** 2
            mean = float(np.average(means[pool], weights=weights))
            if mean > _CONSISTENT * errors[pool].min() / math.sqrt(weights.sum()):
                shared = mean
        stands_alone = precise | (abs(means - shared) > _CONSISTENT * errors)
        return np.where(stands_alone, np.maximum(means, errors), shared)
