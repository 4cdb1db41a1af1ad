# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes an excerpt of the recording as the command would with other options."""

import argparse
import time
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ... import Frame, Receiver, ReceiverStats, RxSettings
from ..._checks import Samples
from ...io import RecordingReader, open_recording, sample_size
from ..tuning import Tuning
from .spectrum import busy_bands

Options = dict[str, Any]  # changes to the command line, by argparse's names; None leaves one out

_CPU_SECONDS = 6.0
_IDLE_SHARE = 0.2  # of that, where nothing but noise shows
_EXCERPT_CHIPS = 1 << 19  # two frames of 32 bytes at SF12
_EXCERPT_SAMPLES = 1 << 21, 1 << 23  # at least and at most
_SLICE = 1 << 16  # samples between looks at the clock


class OutOfTime(Exception):
    pass


class Outcome(NamedTuple):
    frame: Frame | None
    stats: ReceiverStats | None


def _clearest(frames: list[Frame]) -> Frame | None:
    """One with a CRC if any has one. Otherwise the first, on the channel that heard it best."""
    first_end = min((frame.sample + frame.samples for frame in frames), default=0)
    return max(frames, key=lambda f: (f.checked, f.sample < first_end, f.snr_db), default=None)


class Trials:
    def __init__(self, args: argparse.Namespace, around: int | None) -> None:
        self.args = args
        self._excerpts: dict[str | None, Samples] = {}
        with self._open(args.format) as self.recording:
            self.rate = self.recording.sample_rate or RxSettings.sample_rate
            self.centre = self.recording.center_freq  # as the recording tells it
            bandwidth = np.min(args.bandwidth or RxSettings.bandwidth)
            self._length = int(np.clip(_EXCERPT_CHIPS * self.rate / bandwidth, *_EXCERPT_SAMPLES))
            self._around = (around or 0) * sample_size(self.recording)  # bytes
        self.samples = self._excerpt(args.format)
        self.bands = busy_bands(self.samples)
        share = 1.0 if self.bands or around is not None else _IDLE_SHARE
        self._deadline = time.process_time() + share * _CPU_SECONDS

    def _open(self, format: str | None) -> RecordingReader:
        args = self.args
        return open_recording(
            args.source, format=format, sample_rate=args.sample_rate, on_warning=lambda _: None
        )

    def _excerpt(self, format: str | None) -> Samples:
        """It lies within one tuning of the recording."""
        if format not in self._excerpts:
            excerpt, held = np.empty(self._length, np.complex64), 0
            with self._open(format) as recording:
                middle, position = self._around // sample_size(recording), 0
                first = max(0, middle - self._length // 2)
                for samples in recording:
                    if recording.center_freq != self.centre:
                        if position >= middle and held:
                            break
                        held, self.centre = 0, recording.center_freq
                    part = samples[max(0, first - position) :][: self._length - held]
                    excerpt[held : held + len(part)] = part
                    held, position = held + len(part), position + len(samples)
                    if position >= first + self._length:
                        break
            self._excerpts[format] = excerpt[:held]
        return self._excerpts[format]

    def settings(self, options: Options) -> RxSettings | None:
        """None if the command would refuse these options."""
        args = argparse.Namespace(**{**vars(self.args), **options, "threads": None})
        rate = args.sample_rate or self.rate
        try:
            tuning = Tuning(args)
            tuning.adopt(self.recording, rate)
            return tuning.settings(rate, self.centre)
        except ValueError:
            return None

    def run(
        self, options: Options, *, part: slice = slice(None), overtime: bool = False
    ) -> Outcome:
        """Raises OutOfTime once the trials have had their share, unless ``overtime``."""
        if not (settings := self.settings(options)):
            return Outcome(None, None)
        samples = self._excerpt(options.get("format", self.args.format))[part]
        receiver, frames = Receiver(replace(settings, thorough=False)), []
        for start in range(0, len(samples), _SLICE):
            if time.process_time() > self._deadline + overtime * _CPU_SECONDS / 2:
                raise OutOfTime
            frames += receiver.feed(samples[start : start + _SLICE])
            if any(frame.checked for frame in frames):
                break
        else:
            frames += receiver.flush()
        return Outcome(_clearest(frames), receiver.stats)
