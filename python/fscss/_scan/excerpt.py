# SPDX-License-Identifier: GPL-3.0-or-later
"""A few seconds of a recording, to try other settings on."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from .._checks import Samples
from .._link import Frame, Receiver
from .._settings import RxSettings
from ..io import open_recording, sample_size
from ..station import Tuning

Keywords = Mapping[str, Any]  # of listen(); None leaves one out

_OF_THE_SOURCE = ("format", "sample_rate", "ppm", "gain", "antenna", "duration")
_CHIPS = 1 << 19  # two frames of 32 bytes at SF12
_SAMPLES = 1 << 21, 1 << 23  # at least and at most
_SLICE = 1 << 17  # samples between looks at whether to stop


class Stopped(Exception):
    """The caller wants the search to end."""


def tuning_of(keywords: Keywords) -> Tuning:
    return Tuning(**{k: v for k, v in keywords.items() if k not in _OF_THE_SOURCE})


class Excerpt:
    """It lies within one tuning, around the byte ``around`` of the samples."""

    def __init__(
        self, path: str, told: Keywords, around: int, should_stop: Callable[[], bool]
    ) -> None:
        self.told, self._should_stop = told, should_stop
        with open_recording(
            path,
            format=told.get("format"),
            sample_rate=told.get("sample_rate"),
            on_warning=lambda _: None,
        ) as self.recording:
            self.rate = self.recording.sample_rate or RxSettings.sample_rate  # Hz, as stated
            self.centre = self.recording.center_freq  # the same
            bandwidth = np.min(told.get("bandwidth") or RxSettings.bandwidth)
            length = int(np.clip(_CHIPS * self.rate / bandwidth, *_SAMPLES))
            self.samples = self._read(around // sample_size(self.recording), length)

    def _check_stop(self) -> None:
        if self._should_stop():
            raise Stopped

    def _read(self, middle: int, length: int) -> Samples:
        excerpt, held, position = np.empty(length, np.complex64), 0, 0
        first = max(0, middle - length // 2)
        for samples in self.recording:
            self._check_stop()
            if self.recording.center_freq != self.centre:
                if position >= middle and held:
                    break
                held, self.centre = 0, self.recording.center_freq
            part = samples[max(0, first - position) :][: length - held]
            excerpt[held : held + len(part)] = part
            held, position = held + len(part), position + len(samples)
            if position >= first + length:
                break
        return excerpt[:held]

    def slices(self) -> Iterator[Samples]:
        """Raises Stopped once the caller wants that."""
        for start in range(0, len(self.samples), _SLICE):
            self._check_stop()
            yield self.samples[start : start + _SLICE]

    def settings(self, changes: Keywords) -> RxSettings | None:
        """Those that listen() would use with these changes; None if it would refuse them."""
        keywords = {**self.told, **changes, "thorough": None, "damaged": None}
        rate = keywords.get("sample_rate") or self.rate
        try:
            tuning = tuning_of(keywords)
            tuning.adopt(self.recording, rate, keywords.get("ppm") or 0.0)
            return tuning.settings(tuning.true_rate(rate), self.centre)
        except ValueError:
            return None

    def frames(self, changes: Keywords) -> list[Frame]:
        """What listen() would give with these changes."""
        if not (settings := self.settings(changes)):
            return []
        receiver = Receiver(settings)
        return [frame for part in self.slices() for frame in receiver.feed(part)] + receiver.flush()
