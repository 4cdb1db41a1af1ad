# SPDX-License-Identifier: GPL-3.0-or-later
"""Listens to one channel that the search has pointed at, for as long as anything is on it."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .. import fscss_python as native
from .._checks import Samples
from .._link import Frame, Receiver
from .._settings import TxSettings
from .finds import Find, Preamble
from .headerless import decode_headerless

# In symbols.
LOOK_BACK = 20  # from a detection to where its preamble may have begun
_DELAY = 6  # and to where a strong one did
_SAME_RUN = 9  # between two detections of one preamble
_QUIET = 26  # after which a receiver has given up what it could not read
_COUNTED_UP_CHIRPS = 36  # a frame's `start` lies no further before the end of a longer preamble

_LONGEST_FRAME = 17_000  # symbols times the SF: 1,024 bytes at rate 1/2
_SAME_CHANNEL = 0.1  # bandwidths; with the detection's own error, a receiver still reaches it
_LDRO_SYMBOL = 16e-3  # s, above which "auto" is "on"

_receiver_numbers = itertools.count(1)


class _Measured(NamedTuple):
    """lib/dsp/scan/preamble_meter.h explains the fields."""

    start: float
    end: float
    frequency: float
    sync_word: int
    snr_db: float
    rssi_dbfs: float
    symbols: int
    has_ended: bool


@dataclass
class Run:
    """The detections of one preamble, which no frame accounts for yet. Input samples."""

    first: float
    last: float
    due: float = 0.0  # before this, its signal is known to go on


class Follower:
    """``detection`` is the search's. The first samples that it hears begin at ``first_sample``."""

    def __init__(self, detection: Any, sample_rate: float, first_sample: int) -> None:
        self.bandwidth: float = detection.bandwidth
        self.sf: int = detection.sf
        self.symbol = 2**self.sf * sample_rate / self.bandwidth  # input samples
        self.runs: list[Run] = []
        self.has_ended = False
        self._inverted, self._rate = detection.inverted, sample_rate
        self._detected_at = detection.offset
        room = (sample_rate - self.bandwidth) / 2
        self._offset = min(max(detection.offset, -room), room)
        self._front_end = native.FrontEnd(sample_rate, self.bandwidth, self._offset)
        self._step = sample_rate / (2 * self.bandwidth)  # input samples for each of the channel
        self._first = first_sample
        self._kept: list[Samples] = []  # of the channel, for a look at what gives no frame
        self._kept_from = self._heard = 0  # samples of the channel
        self._last_busy = 0.0

        self._link = {
            "sample_rate": 2 * self.bandwidth,
            "bandwidth": self.bandwidth,
            "sf": self.sf,
            "invert_chirps": self._inverted,
        }
        other_ldro = "off" if 2**self.sf / self.bandwidth > _LDRO_SYMBOL else "on"
        self._receivers = {
            next(_receiver_numbers): Receiver(sync_word="any", **told, **self._link)
            for told in ({"phy": "im,lora", "damaged": True}, {"phy": "lora", "ldro": other_ldro})
        }
        self._ldros = "auto", other_ldro

    @property
    def _now(self) -> float:
        return self._first + self._heard * self._step

    @property
    def is_done(self) -> bool:
        return not self.runs and self._now > self._last_busy + _QUIET * self.symbol

    def hears(self, detection: Any) -> bool:
        setting = detection.bandwidth, detection.sf, detection.inverted
        is_near = abs(detection.offset - self._detected_at) < _SAME_CHANNEL * self.bandwidth
        return is_near and setting == (self.bandwidth, self.sf, self._inverted)

    def expect(self, detection: Any) -> None:
        """Account for this preamble, with a frame or as one that gave none."""
        sample = detection.time * self._rate
        if self.runs and sample < self.runs[-1].last + _SAME_RUN * self.symbol:
            self.runs[-1].last = max(sample, self.runs[-1].last)
        else:
            self.runs.append(Run(sample, sample))

    def feed(self, samples: Samples) -> list[Find]:
        return self._hear(self._front_end.feed(samples), is_last=False)

    def flush(self) -> list[Find]:
        self.has_ended = True
        return self._hear(self._front_end.flush(), is_last=True)

    def _hear(self, channel: Samples, is_last: bool) -> list[Find]:
        self._kept.append(channel)
        self._heard += len(channel)
        finds = []
        for number, receiver in self._receivers.items():
            frames = receiver.feed(channel)
            if frames or receiver.busy:
                self._last_busy = self._now
            for frame in frames + (receiver.flush() if is_last else []):
                frame = self._placed(frame, 0)
                item = Preamble.of(frame) if frame.damaged else frame
                own = [run for run in self.runs if self._begins(run, frame.start)]
                detected = min((run.first for run in own), default=math.inf) - _DELAY * self.symbol
                finds.append(Find(item, receiver.settings.ldro, False, number, detected))
                # A damaged frame may be one with no header, whose first block passed for one.
                if not frame.damaged:
                    self.runs = [run for run in self.runs if run not in own]
        for run in [run for run in self.runs if is_last or self._is_due(run)]:
            finds += self._examine(run, is_last)
        self._forget()
        return finds

    def _placed(self, frame: Frame, first: int) -> Frame:
        """In the input's terms, for a receiver that began at the channel's sample ``first``."""
        start = self._first + (first + frame.start) * self._step
        end = self._first + (first + frame.sample + frame.samples) * self._step
        sample, carrier = max(0, round(start)), round(self._offset + frame.cfo_hz, 1)
        return replace(
            frame,
            start=start,
            sample=sample,
            samples=round(end) - sample,
            offset_hz=carrier,
            cfo_hz=0.0,
        )

    def _begins(self, run: Run, start: float) -> bool:
        return run.first - _COUNTED_UP_CHIRPS * self.symbol < start < run.last

    def _is_overdue(self, run: Run) -> bool:
        return self._now > run.last + _LONGEST_FRAME / self.sf * self.symbol

    def _is_due(self, run: Run) -> bool:
        is_quiet = self._now > max(run.last, self._last_busy) + _QUIET * self.symbol
        return (is_quiet and self._now > run.due) or self._is_overdue(run)

    def _place_of(self, sample: float) -> int:
        return round((sample - self._first) / self._step)

    def _channel(self, start: float, end: float) -> tuple[int, Samples]:
        """What is kept between these input samples, and where in the channel it begins."""
        self._kept = [kept := np.concatenate(self._kept)]
        first, last = (max(0, self._place_of(each) - self._kept_from) for each in (start, end))
        return self._kept_from + first, kept[first:last]

    def _forget(self) -> None:
        oldest = min((run.last for run in self.runs), default=self._now)
        needed = self._place_of(oldest - (LOOK_BACK + _SAME_RUN) * self.symbol)
        while self._kept and self._kept_from + len(self._kept[0]) <= needed:
            self._kept_from += len(self._kept.pop(0))
        if self._kept and needed > self._kept_from:
            self._kept[0], self._kept_from = self._kept[0][needed - self._kept_from :], needed

    def _examine(self, run: Run, is_last: bool) -> list[Find]:
        """Settle a run that gave no frame, unless its signal goes on."""
        # A later run's chirps are not this one's.
        later = (
            other.first - _DELAY * self.symbol for other in self.runs if other.first > run.last
        )
        end = max(min(later, default=self._now), run.last + _QUIET * self.symbol)
        first, samples = self._channel(run.last - (LOOK_BACK + _SAME_RUN) * self.symbol, end)
        upright = samples.conj() if self._inverted else samples
        every = (
            _Measured(*each) for each in native.measure_preambles(upright, self.bandwidth, self.sf)
        )
        origin, chip = self._first + first * self._step, 2 * self._step
        own = (m for m in every if -4 < (origin + m.end * chip - run.last) / self.symbol < 12)
        measured = max(own, key=lambda each: each.rssi_dbfs, default=None)
        is_final = is_last or end < self._now or self._is_overdue(run)
        if measured and not measured.has_ended and not is_final:
            run.due = 2 * self._now - run.last
            return []
        self.runs.remove(run)
        if not measured:
            return []
        for ldro in self._ldros:
            link = TxSettings(phy="lora", ldro=ldro, **self._link)
            if frame := decode_headerless(samples, link, measured.symbols):
                return [Find(self._placed(frame, first), ldro, implicit_header=True)]
        start = max(0, round(origin + measured.start * chip))
        frequency = -measured.frequency if self._inverted else measured.frequency
        preamble = Preamble(
            sf=self.sf,
            bandwidth=self.bandwidth,
            inverted=self._inverted,
            sync_word=measured.sync_word,
            snr_db=measured.snr_db,
            rssi_dbfs=measured.rssi_dbfs,
            offset_hz=round(self._offset + frequency * self.bandwidth, 1),
            sample=start,
            samples=round(origin + measured.end * chip + measured.symbols * self.symbol) - start,
        )
        return [Find(preamble)]
