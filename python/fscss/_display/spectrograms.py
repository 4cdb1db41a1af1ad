# SPDX-License-Identifier: GPL-3.0-or-later
"""The two pictures of the display, from samples. Times are in samples of the stream."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Samples


class Picture(NamedTuple):
    levels: NDArray[Any]  # by time, and by frequency from the lowest up
    black: float
    white: float
    start: float
    length: float


def _magnitudes(windows: NDArray[Any], bins: int) -> NDArray[Any]:
    tapered = np.nan_to_num(windows, posinf=0, neginf=0) * np.hanning(windows.shape[-1])
    return np.fft.fftshift(np.abs(np.fft.fft(tapered, bins)), axes=-1)


class Rolling:
    """The latest ``span`` samples."""

    _COLUMNS, _BINS = 900, 256
    _MOST_SPECTRA = 6  # a column, so that the cost does not grow with the sample rate
    _LEAST_RANGE, _MOST_RANGE = 15, 60  # dB

    def __init__(self, span: int) -> None:
        self._step = max(1, span // self._COLUMNS)
        self._columns: deque[NDArray[Any]] = deque(maxlen=self._COLUMNS)
        self._held: list[Samples] = []  # joined only once they fill a column, which may be long
        self._held_count = 0
        self._made = self._shown = 0  # columns
        self.span = self._step * self._COLUMNS

    def feed(self, samples: Samples, bursts: list[int]) -> None:
        self._held.append(samples.copy())
        self._held_count += len(samples)
        reach = max(self._step, self._BINS)
        if self._held_count < reach:
            return
        held = np.concatenate(self._held)
        count = (len(held) - reach) // self._step + 1
        spectra = min(self._MOST_SPECTRA, reach // self._BINS)
        starts = self._step * np.arange(count)[:, None] + reach // spectra * np.arange(spectra)
        windows = np.lib.stride_tricks.sliding_window_view(held, self._BINS)[starts]
        powers = np.mean(_magnitudes(windows, self._BINS) ** 2, axis=1)
        self._columns.extend(10 * np.log10(powers + 1e-30).astype(np.float32))
        self._made += count
        self._held = [held[count * self._step :]]
        self._held_count = len(self._held[0])

    def take_picture(self) -> Picture | None:
        """None if there is nothing new."""
        if self._shown == self._made:
            return None
        self._shown, levels = self._made, np.array(self._columns)
        floor, peak = float(np.median(levels[::8])), float(np.quantile(levels.max(axis=1), 0.98))
        floor = max(floor, peak - self._MOST_RANGE)
        start, length = (self._made - len(levels)) * self._step, len(levels) * self._step
        return Picture(levels, floor, max(peak, floor + self._LEAST_RANGE), start, length)


class BurstStart:
    """The first ``span`` samples of the latest burst, fine enough to show single chirps."""

    _WINDOW, _BINS = 96, 320  # at SF7 and four samples a chip, a chirp stays within the resolution
    _LEAST_HOP, _MOST_COLUMNS = 12, 1500

    def __init__(self, span: int) -> None:
        self.span = max(span, 2 * self._WINDOW)
        self._hop = max(self._LEAST_HOP, self.span // self._MOST_COLUMNS)
        self._gathered: Samples | None = None
        self._whole: Samples | None = None

    def feed(self, samples: Samples, bursts: list[int]) -> None:
        """``bursts`` are the places at which one begins."""
        if bursts:
            samples, self._gathered = samples[bursts[-1] :], samples[:0]
        if self._gathered is not None:
            self._gathered = np.append(self._gathered, samples[: self.span - len(self._gathered)])
            if len(self._gathered) == self.span:
                self._whole, self._gathered = self._gathered, None

    def take_picture(self) -> Picture | None:
        samples, self._whole = self._whole, None
        if samples is None:
            return None
        windows = np.lib.stride_tricks.sliding_window_view(samples, self._WINDOW)[:: self._hop]
        levels = _magnitudes(windows, self._BINS)
        # Medians keep the colours on the chirps at any SNR, beside a tone and between pulses.
        steady = np.median(levels[::8], axis=0)
        floor, chirps = np.median(steady), np.median((levels[::8] - steady).max(axis=1))
        start = (self._WINDOW - self._hop) / 2
        return Picture(levels, floor, floor + 1.5 * chirps + 1e-30, start, self._hop * len(levels))
