# SPDX-License-Identifier: GPL-3.0-or-later
"""One burst, cut out of the samples row by row."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Samples
from ._calibration import calibration
from ._layout import Burst
from ._schedule import Setting

_PRESENT = 5  # standard deviations of the noise
_PILOT_SNR = 4  # the most that one pilot counts for, since another chirp can match it by chance
_SMOOTHING_REACHES = (1, 2, 4, 8, 16, 32, 64)  # rows on each side
_PADDING = 8
_QUIET = 4  # the most that a row without another signal has of the quietest one's power


class Origin(NamedTuple):
    """Where a capture begins in the stream, and how far from the channel it is tuned."""

    time: float = 0.0  # s
    carrier_hz: float = 0.0
    mirrored: bool = False  # about its own centre, so that its carrier offsets have the other sign


def _quiet_span(capture: Any, silent: Sequence[int], size: int) -> tuple[int, int]:
    """The longest stretch of a silent slot that holds no pulse, whose mean would pass for DC."""
    first, end = silent
    count = max(1, round((end - first) / (2 * size)))
    rows = capture.read(first, 2 * size * count).astype(complex).reshape(count, -1)
    powers = (abs(rows) ** 2).sum(axis=1)
    loud = np.r_[-1, np.flatnonzero(powers > _QUIET * powers.min()), count]
    gap = np.diff(loud).argmax()
    return first + 2 * size * int(loud[gap] + 1), min(end, first + 2 * size * int(loud[gap + 1]))


class Reading:
    """``state`` is the tracker's at row 0. Each array has a value for each row."""

    def __init__(self, capture: Any, burst: Burst, state: Any, origin: Origin) -> None:
        self.burst, self._capture = burst, capture
        layout = burst.layout
        self.calibration = calibration(burst.setting, layout.sf)
        self.indices = burst.indices()
        self.announced = slice(layout.announcement_rows)
        self.indices[self.announced, 0] = layout.announced_indices(burst.announcement)
        self.amplitudes = amplitudes = np.zeros(burst.rows, np.float32)  # as sent; 0 if unknown
        amplitudes[self.announced] = calibration(Setting(1), layout.sf).pilot_gain
        amplitudes[burst.pilot_rows] = self.calibration.pilot_gain
        amplitudes[burst.symbol_rows] = self.calibration.symbol_gain * burst.level_gains[:, None]

        edges = 0, burst.rows, layout.silent_rows.start, layout.silent_rows.stop
        first, end, *silent = (round(2 * state.after(row).start.value) for row in edges)
        capture.remove_dc(first, end, *_quiet_span(capture, silent, layout.size))
        tracked = capture.track(layout.sf, self.indices, amplitudes, state)
        self.chips: Samples = tracked["chips"]
        self.starts: NDArray[np.float64] = tracked["starts"]  # chips into the capture
        self.times = origin.time + self.starts / layout.link.bandwidth  # s
        bin_hz = (-1 if origin.mirrored else 1) / layout.symbol_time
        self.carriers_hz = origin.carrier_hz + bin_hz * tracked["carriers"]
        self.after = tracked["after"]  # the tracker's state at the burst's end
        self._gains, self._phases = tracked["gains"].astype(complex), tracked["phases"]
        self.residues: NDArray[np.float64] = tracked["residues"].astype(float)  # power a chip
        #: Each known symbol's power, from its correlation. Noise does not raise it.
        self.powers: NDArray[np.float64] = abs(self._gains) ** 2 - self.residues / layout.size

    @property
    def clock_ppm(self) -> float:
        """How much faster the sender's chips ran than expected."""
        return (self.burst.layout.size / self.after.start.rate - 1) * 1e6

    @property
    def present(self) -> bool:
        """The pilots are there, which noise or a wrong timing would not bring about."""
        rows = self.burst.pilot_rows
        noise = np.maximum(self.residues[rows] / self.burst.layout.size, 1e-60)
        snrs = np.minimum(self.powers[rows] / noise, _PILOT_SNR)
        return bool(snrs.sum() > _PRESENT * math.sqrt(rows.size))

    def holes(self) -> Iterator[Samples]:
        """The samples around each coded frame, at two a chip."""
        slot = self.burst.slot
        for row in self.burst.slot_starts + slot.hole_start:
            first, end = (round(2 * self.starts[edge]) for edge in (row, row + slot.hole))
            yield self._capture.read(first, max(0, end - first))

    def channel_gains(self) -> Samples:
        """Each row's h for the coherent detector, from the known symbols around it.

        Its own symbol is left out, whose noise would otherwise turn h in its favour. Of the ways to
        smooth, the one that best foretells the symbols so left out is taken.
        """
        guesses = (h for degree in (1, 2) for h in self._smoothed_gains(degree))
        best = min(guesses, key=lambda h: (abs(self._gains - self.amplitudes * h) ** 2).sum())
        return best.astype(np.complex64)

    def _smoothed_gains(self, degree: int) -> Iterator[NDArray[np.complex128]]:
        """For a carrier whose phase is near a polynomial of this degree."""
        rows, weights = np.arange(self.burst.rows), self.amplitudes.astype(float)
        steady = np.polynomial.Polynomial.fit(rows, self._phases, degree)(rows)
        turns = np.exp(1j * (self._phases - steady))  # undoes the tracker's jitter
        spectrum = abs(np.fft.fft(weights * self._gains * turns, _PADDING * len(rows)))
        turns *= np.exp(-2j * np.pi * spectrum.argmax() / len(spectrum) * rows)
        values = weights * self._gains * turns
        for reach in _SMOOTHING_REACHES:
            kernel = np.ones(2 * reach + 1)
            kernel[reach] = 0
            sums, norms = (np.convolve(x, kernel)[reach:-reach] for x in (values, weights**2))
            yield sums / np.where(norms > 0, norms, 1) / turns
