# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a receiver how far it lags behind a radio or a pipe."""

import math
from collections.abc import Callable, Iterator

from .._checks import Samples
from .._link import Frame, Receiver
from ..fscss_python import LagMeter
from ._source import SampleBlock, SampleSource


class Pacer:
    """``clock`` gives seconds. Whatever the caller does between two blocks counts as lag too."""

    def __init__(self, source: SampleSource, clock: Callable[[], float]) -> None:
        self._radio, self._rate, self._clock = source.radio, source.sample_rate, clock
        self._meter = LagMeter()
        self._waited = 0.0  # s, for the block in hand

    def timed(self, blocks: Iterator[SampleBlock]) -> Iterator[SampleBlock]:
        """The same blocks, with a note of the wait for each."""
        asked = self._clock()
        for block in blocks:
            self._waited = self._clock() - asked
            yield block
            asked = self._clock()

    def feed(self, receiver: Receiver, samples: Samples) -> list[Frame]:
        frames, size = [], math.ceil(LagMeter.longest_block * self._rate)
        for first in range(0, len(samples) or 1, size):
            piece, rest = samples[first : first + size], (len(samples) - first) / self._rate
            backlog = self._radio.backlog + rest if self._radio else None
            waited, self._waited = self._waited, 0.0
            duration = len(piece) / self._rate
            receiver.set_lag(self._meter.measure(self._clock(), duration, backlog, waited))
            frames += receiver.feed(piece)
        return frames
