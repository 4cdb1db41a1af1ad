# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples of a run."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import fscss_python as native
from .._checks import Samples
from .._duty_cycle import DutyCycle
from .._link import Transmitter
from .._settings import TxSettings, combine
from ._announcement import Announcement
from ._layout import PREAMBLE, Burst, Layout, announcer_settings
from ._schedule import Schedule, Setting, refuse_idle_keywords

_CHUNK = 1 << 16  # samples


class SignalBurst(NamedTuple):
    """An announcement and the frames after it, which must leave without a break."""

    pieces: Iterator[Samples]
    airtime: float  #: s


def symbol_train(setting: Setting, link: TxSettings, indices: Any, edge_gains: Any) -> Any:
    """A setting's pilots and known symbols. Those beside coded frames are single chirps."""
    known = Setting(1) if setting.coded else setting
    return native.SymbolTrain(known.on(link)._native(), known.chirps, indices, edge_gains)


def _read(train: Any, count: int) -> Iterator[Samples]:
    for done in range(0, count, _CHUNK):
        yield train.read(min(_CHUNK, count - done))


class TestSignal:
    """A schedule as samples. Iterating yields them in pieces, with zeros for the duty cycle.

    Of the TxSettings, or their fields as keywords, it takes ``sf``, ``bandwidth``, ``sample_rate``,
    ``offset``, ``amplitude`` and the two inversions.
    """

    __test__ = False  # pytest would collect it

    def __init__(
        self, schedule: Schedule, settings: TxSettings | None = None, **keywords: Any
    ) -> None:
        if not isinstance(schedule, Schedule):
            raise TypeError(f"schedule must be a Schedule, not {schedule!r}")
        refuse_idle_keywords(TxSettings, keywords)
        self.settings = link = combine(TxSettings, settings, keywords)
        self._layout = layout = Layout(schedule, link.sf, link.bandwidth)
        self._announcer = Transmitter(announcer_settings(link))
        self._samples_a_row = layout.symbol_time * link.sample_rate
        self.schedule = layout.schedule
        self.burst_count = layout.bursts
        self.airtime = layout.airtime()  #: s, without the duty cycle's pauses
        self.duration = self.airtime / schedule.duty_cycle  #: s, with them
        longest = max(map(layout.rows, range(len(layout.slots))))
        DutyCycle(schedule.duty_cycle).earliest_start((PREAMBLE + longest) * layout.symbol_time)

    def burst(self, number: int) -> SignalBurst:
        if not 0 <= number < self.burst_count:
            raise ValueError(f"a burst's number must be from 0 to {self.burst_count - 1}")
        length = self._sample_of(self._layout.rows(number))
        pieces = self._pieces(Burst(self._layout, number), length)
        return SignalBurst(pieces, length / self.settings.sample_rate)

    def closing(self, sent: int) -> SignalBurst:
        """Tells the receiver that the run ends early, after ``sent`` whole bursts. Without it,
        the rest would count as lost."""
        frame = self._announcer.burst(Announcement(self.schedule, sent, closing=True).payload())
        samples = np.pad(frame, (0, round(self._layout.margin * self._samples_a_row)))
        return SignalBurst(iter([samples]), len(samples) / self.settings.sample_rate)

    def __iter__(self) -> Iterator[Samples]:
        duty, rate, written = DutyCycle(self.schedule.duty_cycle), self.settings.sample_rate, 0
        for pieces, airtime in map(self.burst, range(self.burst_count)):
            wait = max(0.0, duty.earliest_start(airtime) * rate - written) if duty.share < 1 else 0
            yield from silence(round(wait))
            yield from pieces
            written += round(wait) + round(airtime * rate)
            duty.sent(written / rate, airtime)
        yield from silence(round(duty.free_at * rate - written))

    def samples(self) -> Samples:
        """The whole run in one array."""
        return np.concatenate(list(self))

    def _sample_of(self, row: float) -> int:
        return round((PREAMBLE + row) * self._samples_a_row)

    def _pieces(self, burst: Burst, length: int) -> Iterator[Samples]:
        """The train keeps the time, and the frames take the place of its silences."""
        train = symbol_train(burst.setting, self.settings, burst.indices(), burst.edge_gains())
        frames = [(0, self._announcer, burst.announcement, 1.0)]
        if burst.setting.coded:
            transmitter = Transmitter(burst.setting.on(self.settings))
            rows = burst.slot_starts + burst.slot.hole_start + burst.slot.margin
            for row, payload, gain in zip(rows, burst.payloads, burst.level_gains, strict=True):
                frames.append((self._sample_of(row), transmitter, payload, gain))
        done = 0
        for start, transmitter, payload, gain in frames:
            yield from _read(train, start - done)
            done = start
            for samples in transmitter.stream(payload, _CHUNK):
                done += len(train.read(len(samples)))
                yield samples * np.float32(gain)
        yield from _read(train, length - done)


def silence(count: int) -> Iterator[Samples]:
    for done in range(0, count, _CHUNK):
        yield np.zeros(min(_CHUNK, count - done), np.complex64)
