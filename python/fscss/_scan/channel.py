# SPDX-License-Identifier: GPL-3.0-or-later
"""One channel out of the input, at two samples a chip. Places are in samples of the input."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import fscss_python as native
from .._checks import Samples
from .._link import Frame
from .finds import Preamble


class Stretch(NamedTuple):
    start: float
    samples: Samples  # of the channel


class Measurement(NamedTuple):
    preamble: Preamble
    end: float  # of the preamble itself
    symbols: int  # after it that hold a chirp
    has_ended: bool  # silence follows those


class TunedChannel:
    """That of the search's ``detection``. Its input begins at ``first_sample``."""

    def __init__(self, detection: Any, sample_rate: float, first_sample: int) -> None:
        self.bandwidth: float = detection.bandwidth
        self.sf: int = detection.sf
        self.inverted: bool = detection.inverted
        self.chip = sample_rate / self.bandwidth
        self.symbol: float = 2**self.sf * self.chip
        room = (sample_rate - self.bandwidth) / 2
        self.offset: float = min(max(detection.offset, -room), room)  # Hz
        self._front_end = native.FrontEnd(sample_rate, self.bandwidth, self.offset)
        self._first = first_sample
        self._kept: list[Samples] = []
        self._forgotten = self._count = 0  # samples of the channel

    @property
    def keywords(self) -> dict[str, Any]:
        """What a receiver of its samples must be told."""
        link = {"bandwidth": self.bandwidth, "sf": self.sf, "invert_chirps": self.inverted}
        return {"sample_rate": 2 * self.bandwidth, **link}

    @property
    def now(self) -> float:
        return self._place(self._count)

    def _place(self, index: int) -> float:
        return self._first + index * self.chip / 2

    def _index(self, place: float) -> int:
        return round((place - self._first) * 2 / self.chip)

    def _keep(self, samples: Samples) -> Samples:
        self._kept.append(samples)
        self._count += len(samples)
        return samples

    def feed(self, samples: Samples) -> Samples:
        return self._keep(self._front_end.feed(samples))

    def flush(self) -> Samples:
        return self._keep(self._front_end.flush())

    def forget_before(self, place: float) -> None:
        while self._kept and (surplus := self._index(place) - self._forgotten) > 0:
            self._forgotten += min(surplus, len(self._kept[0]))
            rest = self._kept[0][surplus:]
            self._kept[:1] = [rest] if len(rest) else []

    def stretch(self, start: float, end: float = math.inf) -> Stretch:
        """As far as it is kept."""
        self._kept = [kept := np.concatenate(self._kept)]
        first, last = (
            max(0, self._index(each) - self._forgotten) for each in (start, min(end, self.now))
        )
        return Stretch(self._place(self._forgotten + first), kept[first:last])

    def placed(self, frame: Frame, origin: float) -> Frame:
        """In the input's terms, from a receiver that heard the channel from ``origin`` on."""
        start = origin + frame.start * self.chip / 2
        end = origin + (frame.sample + frame.samples) * self.chip / 2
        sample = max(0, round(start))
        place = {"start": start, "sample": sample, "samples": round(end) - sample}
        return replace(frame, offset_hz=round(self.offset + frame.cfo_hz, 1), cfo_hz=0.0, **place)

    def measure(self, stretch: Stretch) -> list[Measurement]:
        """The preambles in it that are beyond doubt."""
        upright = stretch.samples.conj() if self.inverted else stretch.samples
        every = native.measure_preambles(upright, self.bandwidth, self.sf)
        return [self._measurement(stretch.start, each) for each in every]

    def _measurement(self, origin: float, measured: Any) -> Measurement:
        start, end = max(0, origin + measured.start * self.chip), origin + measured.end * self.chip
        cfo = (-1 if self.inverted else 1) * measured.frequency * self.bandwidth
        preamble = Preamble(
            self.sf,
            self.bandwidth,
            self.inverted,
            measured.sync_word,
            measured.snr_db,
            measured.rssi_dbfs,
            offset_hz=round(self.offset + cfo, 1),
            sample=round(start),
            samples=round(end + measured.symbols * self.symbol - start),
        )
        return Measurement(preamble, end, measured.symbols, measured.has_ended)
