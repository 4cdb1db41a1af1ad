# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples from a recording, a pipe or a radio, with their frequency and time."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from typing import Any, NamedTuple

from .._checks import Samples, real_number
from .._plans import Plan
from .._settings import RxSettings
from .._text import counted, with_prefix
from ..io import PIPE, Recorder, RecordingReader, center_freqs, open_recording, sample_count
from ..io.radio import RadioSource, check_ppm, is_radio
from ._places import (
    POLL_TIME,
    Place,
    log,
    name_of,
    refuse_format,
    refuse_radio_options,
)
from ._tuning import Tuning, mirrored

USUAL_BLOCK = 1 << 16  # samples; it stays in the cache

_Read = tuple[Samples, float | None, float | None]  # with the source's centre and time mark


class SampleBlock(NamedTuple):
    """Samples of one tuning, with no gap among them."""

    samples: Samples
    start: int  #: the count of samples before these
    center_freq: float | None  #: Hz, if known
    time: float | None  #: UTC of the first sample; None where it simply follows the block before
    retuned: bool  #: the centre differs from that of the block before

    def save(self, recorder: Recorder) -> None:
        """Append it to a recording, with its frequency and time where those are news."""
        if self.retuned or self.time is not None:
            recorder.mark(self.center_freq, self.time)
        recorder.write(self.samples)


def _one_ahead(reads: Iterator[_Read]) -> Generator[_Read, None, None]:
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, reads, None)
        while (read := coming.result()) is not None:
            coming = reader.submit(next, reads, None)
            yield read


class SampleSource(ExitStack):
    """An open recording, pipe or radio. Iterating yields SampleBlocks.

    format: of a recording, if not by its name.
    sample_rate: Hz, in place of what a recording says or a radio would choose.
    gain, antenna: of a radio. A gain is in dB, or by stage as "LNA=16,VGA=20".
    ppm: how fast the clock runs in the radio, or ran in the one that made the recording.
    duration: seconds of signal after which it ends.
    tuning: the keywords of Tuning. For a radio's whole band, give just ``center_freq``.
    """

    def __init__(
        self,
        source: Place,
        plan: Plan | str | None = None,
        *,
        format: str | None = None,
        sample_rate: float | None = None,
        gain: float | str | None = None,
        antenna: str | None = None,
        ppm: float | None = None,
        duration: float | None = None,
        **tuning: Any,
    ) -> None:
        super().__init__()
        self.name = name_of(source)
        self.tuning = Tuning(plan, **tuning)
        self.radio: RadioSource | None = None
        self.recording: RecordingReader | None = None  #: a pipe is one too
        self.samples_read = 0
        self.stopped = False
        ppm = check_ppm(ppm or 0.0)
        if duration is not None and not real_number("duration", duration) > 0:
            raise ValueError(f"duration must be above 0 seconds, not {duration:g}")
        self._device: RadioSource | RecordingReader
        with ExitStack() as stack:
            if is_radio(self.name):
                refuse_format(format)
                options = self.tuning.radio_options(
                    rate=sample_rate, gain=gain, antenna=antenna, ppm=ppm
                )
                self._device = self.radio = stack.enter_context(RadioSource(self.name, options))
                self.sample_rate: float = self.radio.sample_rate  #: Hz, the true one
            else:
                refuse_radio_options(gain=gain, antenna=antenna)
                recording = open_recording(
                    self.name, format=format, sample_rate=sample_rate, on_warning=log.warning
                )
                self._device = self.recording = stack.enter_context(recording)
                stated_rate = recording.sample_rate or RxSettings.sample_rate
                for text in self.tuning.adopt(recording, stated_rate, ppm):
                    log.warning(text)
                self.sample_rate = self.tuning.true_rate(stated_rate)
            self.push(stack.pop_all())
        self._tuned_to = self._device.center_freq
        self._limit = (duration or math.inf) * self.sample_rate  # samples
        self._overflows_told = 0

    @property
    def center_freq(self) -> float | None:
        """Hz at the centre of the latest samples, if known."""
        return self.tuning.center_freq(self._tuned_to)

    @property
    def settings(self) -> RxSettings | None:
        """A receiver's, for the channels in the latest samples; None if these hold none."""
        return self.tuning.settings(self.sample_rate, self._tuned_to)

    def first_settings(self) -> RxSettings:
        """The same for the first tuning that holds a channel. Raises ValueError if none does."""
        for centre in (self._tuned_to, *(center_freqs(self.recording) if self.recording else ())):
            if settings := self.tuning.settings(self.sample_rate, centre):
                return settings
        raise ValueError("no channel lies within the samples")

    @property
    def files(self) -> tuple[str, ...]:
        """The paths behind it. A radio or a pipe has none, and cannot be read again."""
        return self.recording.files if self.recording else ()

    @property
    def is_live(self) -> bool:
        """A radio or a pipe, whose samples come at a pace of their own."""
        return not self.files

    @property
    def position(self) -> float:
        """Seconds of signal given so far."""
        return self.samples_read / self.sample_rate

    @property
    def length(self) -> float | None:
        """About how many seconds a file will give in all; None for a radio or a pipe."""
        count = self.recording and sample_count(self.recording)
        return min(count, self._limit) / self.sample_rate if count else None

    @property
    def overflows(self) -> int | None:
        """How often a radio has dropped samples; None where that cannot be known."""
        return self.radio.overflows if self.radio and self.radio.reports_overflows else None

    @property
    def description(self) -> str:
        """One line with what a radio is set to, or what was taken from a recording, if anything."""
        parts = [self._device.description] if self._device.description else []
        if self._device.sample_rate is None:
            rate = with_prefix(RxSettings.sample_rate, "S/s")
            parts.append(f"{rate} assumed, since no --rate was given")
        name = "" if self.radio else "stdin: " if self.name == PIPE else f"{self.name}: "
        return name + "; ".join(parts) if parts else ""

    def recorder(
        self,
        path: Place,
        settings: RxSettings | None = None,
        say: Callable[[str], None] = log.info,
    ) -> Recorder:
        """A new recording to save its blocks in, which notes the channel of ``settings``."""
        offset = None
        if settings and len({channel.offset for channel in settings.all_channels}) == 1:
            offset = mirrored(settings.all_channels[0].offset, settings.invert_iq)
        return Recorder(
            name_of(path),
            self.sample_rate,
            center_freq=self.center_freq,
            offset=offset,
            max_cfo=settings.max_cfo if settings else None,
            say=say,
        )

    def stop(self) -> None:
        """End the blocks as the end of a file would. Any thread or signal handler may call it."""
        self.stopped = True

    def __iter__(self) -> Iterator[SampleBlock]:
        return self.blocks()

    def blocks(self, size: int = USUAL_BLOCK, *, read_ahead: bool = False) -> Iterator[SampleBlock]:
        """A recording's have up to ``size`` samples. An empty one comes whenever a radio or a pipe
        is silent for 0.1 s. With ``read_ahead``, another thread reads a file meanwhile."""
        device = self._device
        chunks: Iterable[Samples] = (
            self.recording.chunks(POLL_TIME, size) if self.recording else device
        )

        def labelled(samples: Samples) -> _Read:
            return samples, device.center_freq, device.time_mark

        # Nothing here holds one array while the next is read, which would double their memory.
        reads: Iterator[_Read] = map(labelled, chunks)
        if read_ahead and self.files:
            reads = self.enter_context(closing(_one_ahead(reads)))
        for samples, centre, time in reads:
            start, retuned, self._tuned_to = self.samples_read, centre != self._tuned_to, centre
            if start + len(samples) > self._limit:
                samples = samples[: math.ceil(self._limit) - start]
            self.samples_read += len(samples)
            yield SampleBlock(samples, start, self.center_freq, time, retuned)
            del samples
            self._warn_of_overflows()
            if self.stopped or self.samples_read >= self._limit:
                return

    def _warn_of_overflows(self) -> None:
        count = self.overflows or 0
        if count.bit_length() > self._overflows_told.bit_length():  # ever more seldom
            log.warning(
                f"{counted(count, 'overflow')}: the radio dropped samples; try a lower --rate"
            )
        self._overflows_told = count
