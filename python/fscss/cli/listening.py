# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx and receive share: frames from a radio or a recording."""

import argparse
import math
import signal
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

from .. import Frame, Receiver, RxSettings
from .._text import counted, duration, with_prefix
from ..io import PIPE, RecordingReader, center_freqs, open_recording, sample_count
from ..io.radio import RadioSource, is_radio
from .arrays import Array, arrays_of
from .console import SignalProgress, note, warn
from .hints import Clues, why_no_frames
from .options import device as device_options
from .options.link import add_link_options, add_receiver_options
from .options.units import positive_number
from .tuning import Tuning


def add_listening_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--from", dest="source", required=True, metavar="SRC", help=device_options.PLACES)
    add("--duration", type=positive_number, metavar="SECONDS", help="stop after this much signal")
    device_options.add_device_options(parser, many_channels=True)
    add_link_options(parser, receive=True)
    add_receiver_options(parser)


class Listener(ExitStack):
    """Ctrl-C ends its frames as the end of a file would. A second one interrupts at once."""

    def __init__(self, args: argparse.Namespace) -> None:
        super().__init__()
        self._args = args
        self._tuning = Tuning(args)
        self.interrupted = False
        self._begun = self._ended = False
        self._samples = self._frames = self._overflows = self._retunes = self._skipped = 0
        self._clues = Clues()
        with ExitStack() as stack:
            self.source = self._open_radio(stack) if is_radio(args.source) else self._open(stack)
            self._rate = self.source.sample_rate or RxSettings.sample_rate
            self.settings = self._first_settings()
            self._tune(self.source.center_freq)
            self._catch_signals(stack)
            self.push(stack.pop_all())

    def _open_radio(self, stack: ExitStack) -> RadioSource | RecordingReader:
        radio = stack.enter_context(RadioSource(self._args.source, self._tuning.radio_options()))
        note(radio.description)
        return radio

    def _open(self, stack: ExitStack) -> RadioSource | RecordingReader:
        args = self._args
        device_options.refuse_radio_options(args)
        recording = stack.enter_context(
            open_recording(
                args.source, format=args.format, sample_rate=args.sample_rate, on_warning=warn
            )
        )
        for text in self._tuning.adopt(recording, recording.sample_rate or RxSettings.sample_rate):
            warn(text)
        return recording

    def _first_settings(self) -> RxSettings:
        """Those of the first tuning that holds a channel."""
        later = center_freqs(self.source) if isinstance(self.source, RecordingReader) else []
        for centre in (self.source.center_freq, *later):
            if settings := self._tuning.settings(self._rate, centre):
                return settings
        raise ValueError("no channel lies within the samples")

    def _describe(self, recording: RecordingReader) -> None:
        parts = [recording.description] if recording.description else []
        if recording.sample_rate is None:
            parts.append(f"{with_prefix(self._rate, 'S/s')} assumed, since no --rate was given")
        if parts:
            name = "stdin" if self._args.source == PIPE else self._args.source
            note(f"{name}: {'; '.join(parts)}")

    def _catch_signals(self, stack: ExitStack) -> None:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # by nohup
                stack.callback(signal.signal, number, signal.signal(number, self._interrupt))

    def _interrupt(self, number: int, _: object) -> None:
        # A terminal that closes may hang up twice, and nobody is waiting then.
        if not self._begun or (self.interrupted and number != signal.SIGHUP):
            raise KeyboardInterrupt
        self.interrupted = True

    @property
    def paths(self) -> tuple[str, ...]:
        """What it reads, for refuse_overwriting()."""
        if isinstance(self.source, RecordingReader):
            return self.source.files or (self._args.source,)
        return ()

    @property
    def center_freq(self) -> float | None:
        """Hz at the centre of the latest samples, if known."""
        return self._tuning.centre(self._tuned_to)

    def _tune(self, source_centre: float | None) -> None:
        self._tuned_to, self._tuned_at = source_centre, self._samples
        settings = self._tuning.settings(self._rate, self._tuned_to)
        self._receiver = Receiver(settings) if settings else None

    def _retune(self, source_centre: float | None) -> None:
        self._tune(source_centre)
        self._retunes += 1
        if self._retunes & (self._retunes - 1) == 0:  # ever more seldom
            if not self._receiver:
                outcome = ", where it holds none of the channels"
            else:
                outcome = "" if self._tuning.freqs else "; --freq would stay on one channel"
            when, centre = duration(self._samples / self._rate), with_prefix(self.center_freq or 0)
            note(f"at {when} the recording is retuned to {centre}{outcome}")

    def _counted(self, frames: list[Frame]) -> Iterator[Frame]:
        for frame in frames:
            self._frames += not frame.damaged
            yield replace(
                frame, sample=frame.sample + self._tuned_at, start=frame.start + self._tuned_at
            )

    def _flush(self) -> Iterator[Frame]:
        if self._receiver:
            frames = self._receiver.flush()
            self._clues.add(self._receiver.stats)
            self._skipped += self._receiver.stats.skipped
            self._receiver = None  # its memory is free before the next one's is taken
            yield from self._counted(frames)

    def _hear(self, array: Array, record: Any) -> Iterator[Frame]:
        samples, source_centre, time = array
        if retuned := source_centre != self._tuned_to:
            yield from self._flush()
            self._retune(source_centre)
        if record:
            if retuned or time is not None:
                record.mark(self.center_freq, time)
            record.write(samples)
        self._samples += len(samples)
        if self._receiver:
            if time is not None:
                self._receiver.set_time(time)
            yield from self._counted(self._receiver.feed(samples))
            if not self._frames:
                self._clues.see(self._samples, samples, self._receiver.stats)

    def frames(self, record: Any = None, *, progress: bool = False) -> Generator[Frame, None, None]:
        """``record`` is a Recorder for the samples. ``progress`` is shown on a terminal."""
        self._begun = True
        if isinstance(self.source, RecordingReader):
            self._describe(self.source)
        limit = (self._args.duration or math.inf) * self._rate
        source, total = self.source, None
        if progress and isinstance(source, RecordingReader) and (count := sample_count(source)):
            total = min(count, limit) / self._rate
        arrays = self.enter_context(closing(arrays_of(source, self.settings)))
        with SignalProgress(total) as bar:
            for array in arrays:
                if self._samples + len(array.samples) > limit:
                    array = array._replace(
                        samples=array.samples[: math.ceil(limit) - self._samples]
                    )
                for frame in self._hear(array, record):
                    bar.hide()
                    yield frame
                self._report_overflows()
                bar.show(self._samples / self._rate, self._frames)
                if self.interrupted or self._samples >= limit:
                    break
        yield from self._flush()
        self._ended = True

    def _report_overflows(self) -> None:
        count = self.source.overflows if isinstance(self.source, RadioSource) else 0
        if count.bit_length() > self._overflows.bit_length():  # ever more seldom
            warn(f"{counted(count, 'overflow')}: the radio dropped samples; try a lower --rate")
        self._overflows = count

    def summarise(self) -> None:
        """It counts the frames that were taken from frames(), and no others."""
        heard = duration(self._samples / self._rate)
        parts = [f"{counted(self._frames, 'frame')} in {heard} at {with_prefix(self._rate, 'S/s')}"]
        if self._ended and self._clues.bad_payloads:
            parts.append(f"{self._clues.bad_payloads:,} more with a damaged payload")
        if isinstance(self.source, RadioSource) and self.source.reports_overflows:
            parts.append(counted(self.source.overflows, "overflow"))
        note(", ".join(parts))
        if self._ended and self._skipped and self._clues.bad_payloads:
            note(
                f"to keep up with real time, further tries were left out ({self._skipped:,}); "
                "on a recording, --thorough makes them"
            )
        if self._ended and self._samples and not self._frames:
            is_file = isinstance(self.source, RecordingReader) and bool(self.source.files)
            for hint in why_no_frames(self._args, self._clues, is_file and not self.interrupted):
                note(f"hint: {hint}")
