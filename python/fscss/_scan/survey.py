# SPDX-License-Identifier: GPL-3.0-or-later
"""A scan of a recording, a pipe or a radio."""

import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from .._link import Frame
from ..io import Recorder
from ..io.radio import is_radio
from ..station import SampleBlock, SampleSource
from .finds import Preamble
from .links import Link
from .scanner import Scanner

_RADIO_RATE = 2e6  # every radio offers it, and it holds a band such as 868 to 870 MHz
_MOST_BACKLOG = 1 << 22  # samples: half of what a radio's source queues


class Survey(ExitStack):
    """A SampleSource, and a Scanner that follows its retunes. Iterating yields the finds.

    It takes the arguments of ``scan()``. Where it falls behind a radio it leaves out whole
    stretches, since the driver would drop a few samples from every frame.
    """

    def __init__(
        self,
        source: str | os.PathLike[str],
        *,
        sample_rate: float | None = None,
        center_freq: float | None = None,
        format: str | None = None,
        gain: float | str | None = None,
        antenna: str | None = None,
        ppm: float | None = None,
        duration: float | None = None,
        **search: Any,
    ) -> None:
        super().__init__()
        if is_radio(os.fspath(source)):
            sample_rate = _RADIO_RATE if sample_rate is None else sample_rate
            Scanner(sample_rate, **search)  # so that a bad setting is refused with the radio closed
        with ExitStack() as stack:
            opened = SampleSource(
                source,
                sample_rate=sample_rate,
                center_freq=center_freq,
                format=format,
                gain=gain,
                antenna=antenna,
                ppm=ppm,
                duration=duration,
            )
            self.source = stack.enter_context(opened)
            self.scanner = Scanner(opened.sample_rate, center_freq=opened.center_freq, **search)
            self.push(stack.pop_all())

    def stop(self) -> None:
        """End the finds as the end of a file would. Any thread or signal handler may call it."""
        self.source.stop()

    def __iter__(self) -> Iterator[Frame | Preamble]:
        return self.finds()

    def finds(
        self,
        *,
        record: Recorder | None = None,
        on_block: Callable[[SampleBlock], object] | None = None,
    ) -> Generator[Frame | Preamble, None, None]:
        """``record`` saves the samples, and ``on_block`` gets each block of them, heard or not."""
        scanner, backlog, is_skipping = self.scanner, 0.0, False
        for block in self.source:
            began = time.monotonic()
            if record:
                block.save(record)
            if on_block:
                on_block(block)
            if block.retuned:
                yield from scanner.flush()
                scanner.center_freq = block.center_freq
            if block.time is not None:
                scanner.set_time(block.time)
            count = len(block.samples)
            yield from scanner.skip(count) if is_skipping else scanner.feed(block.samples)
            if self.source.radio:
                arrived = (time.monotonic() - began) * scanner.sample_rate
                backlog = max(0.0, backlog + arrived - count) if count else 0.0
                is_skipping = backlog > (0 if is_skipping else _MOST_BACKLOG)
        yield from scanner.flush()


@dataclass(frozen=True)
class ScanResult:
    """What ``scan()`` found. It is also the sequence of its frames."""

    frames: list[Frame]  #: in the order in which they begin
    preambles: list[Preamble]  #: that gave no frame
    links: list[Link]  #: by frequency
    seconds: float  #: of signal
    heard_share: float = 1.0  #: of those; below 1 only if a radio was too fast

    def __iter__(self) -> Iterator[Frame]:
        return iter(self.frames)

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, index: int) -> Frame:
        return self.frames[index]


def _result(finds: Iterable[Frame | Preamble], scanner: Scanner) -> ScanResult:
    every = sorted(finds, key=lambda find: find.sample)
    return ScanResult(
        [find for find in every if isinstance(find, Frame)],
        [find for find in every if isinstance(find, Preamble)],
        scanner.links,
        scanner.position / scanner.sample_rate,
        scanner.heard_share,
    )


def scan(
    source: str | os.PathLike[str] | ArrayLike, sample_rate: float | None = None, **keywords: Any
) -> ScanResult:
    """Find and decode every LoRa and IM transmission, whatever its frequency and settings.

    source: an array of samples, a recording, ``-`` for a pipe, or a radio such as ``hackrf``.
    sample_rate: Hz. An array needs it, and a radio takes 2 MS/s without it.
    center_freq: Hz at the centre of the samples. A radio needs it.
    bandwidth, sf: one or several, to search only those.
    threads: that share the work.
    duration: seconds of signal after which it ends. A radio needs it.
    format, gain, antenna, ppm: as for ``listen()``.

    To get the finds as they come, iterate over a Survey, or feed a Scanner.
    """
    if isinstance(source, str | os.PathLike):
        if is_radio(os.fspath(source)) and keywords.get("duration") is None:
            raise ValueError("a scan of a radio needs a duration, in seconds")
        with Survey(source, sample_rate=sample_rate, **keywords) as survey:
            return _result(survey, survey.scanner)
    if sample_rate is None:
        raise ValueError("a scan of an array needs its sample_rate")
    scanner = Scanner(sample_rate, **keywords)
    return _result(scanner.feed(source) + scanner.flush(), scanner)
