# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames from a recording, a pipe or a radio."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from dataclasses import fields, replace
from typing import Any, cast

from .._link import Frame, Receiver, ReceiverStats
from .._plans import Plan
from .._text import duration, with_prefix
from ..io import Recorder
from ._pacing import Pacer
from ._places import Place, log
from ._source import USUAL_BLOCK, SampleBlock, SampleSource

# Samples read at a time.
_BAND_BLOCK = 1 << 18  # of a wide band, smaller ones would cost more in Python
_SHARED_BLOCK = 1 << 21  # threads wait for each other after each block

_LIVE_DELAY = 0.02  # s of a live source's samples that the receiver may put off


def _total(earlier: ReceiverStats, later: ReceiverStats) -> ReceiverStats:
    names = (field.name for field in fields(later) if field.name != "foreign_sync_word")
    counts = {name: getattr(earlier, name) + getattr(later, name) for name in names}
    word = earlier.foreign_sync_word if later.foreign_sync_word is None else later.foreign_sync_word
    return ReceiverStats(foreign_sync_word=word, **counts)


class Listener(ExitStack):
    """A SampleSource, whose arguments it takes, and a receiver that follows its retunes.

    Iterating yields Frames, and a second loop goes on where the first stopped. Their ``sample``
    counts from the start of the source. With the effort "auto", the lag behind a radio or a pipe
    is measured by ``clock``, which gives seconds.
    """

    def __init__(
        self,
        source: Place,
        plan: Plan | str | None = None,
        *,
        clock: Callable[[], float] = time.monotonic,
        **keywords: Any,
    ) -> None:
        super().__init__()
        self.frame_count = 0  #: good frames given so far
        self._earlier_stats = ReceiverStats(0, 0, 0, 0, 0, None)  # of other tunings
        self._retunes = 0
        self._put_off = 0  # samples that were fed lazily since the last eager feed
        self._frames: Iterator[Frame] | None = None
        with ExitStack() as stack:
            self.source = stack.enter_context(SampleSource(source, plan, **keywords))
            self.settings = self.source.first_settings()  #: of the first tuning with a channel
            is_paced = self.settings.effort == "auto" and self.source.is_live
            self._pacer = Pacer(self.source, clock) if is_paced else None
            self._tune(0)
            self.push(stack.pop_all())

    @property
    def stats(self) -> ReceiverStats:
        """The counts of all tunings together."""
        earlier = self._earlier_stats
        return _total(earlier, self._receiver.stats) if self._receiver else earlier

    @property
    def busy(self) -> bool:
        """Some channel is hearing a preamble or a frame now."""
        return bool(self._receiver and self._receiver.busy)

    def stop(self) -> None:
        """End the frames as the end of a file would. Any thread or signal handler may call it."""
        self.source.stop()

    def __iter__(self) -> Iterator[Frame]:
        self._frames = self._frames or self.frames()
        return self._frames

    def frames(
        self,
        *,
        record: Recorder | None = None,
        on_block: Callable[[SampleBlock], object] | None = None,
    ) -> Generator[Frame, None, None]:
        """The frames, in place of iterating. Call it only once.

        ``record`` saves the samples. ``on_block`` gets each block once the receiver has had it,
        and before its frames are given.
        """
        size = _BAND_BLOCK if len(self.settings.all_channels) > 1 else USUAL_BLOCK
        is_shared = self.settings.threads > 1
        blocks = self.source.blocks(_SHARED_BLOCK if is_shared else size, read_ahead=is_shared)
        for block in self._pacer.timed(blocks) if self._pacer else blocks:
            if record:
                block.save(record)
            if block.retuned:
                yield from self._flush()
                self._retune(block)
            frames = self._feed(block)
            if on_block:
                on_block(block)
            del block  # before the next is read
            yield from self._counted(frames)
        yield from self._flush()

    def _tune(self, sample: int) -> None:
        settings, self._tuned_at = self.source.settings, sample
        self._receiver = Receiver(settings) if settings else None

    def _retune(self, block: SampleBlock) -> None:
        self._tune(block.start)
        self._retunes += 1
        if self._retunes.bit_count() == 1:  # ever more seldom
            if not self._receiver:
                outcome = ", where it holds none of the channels"
            else:
                outcome = "" if self.source.tuning.freqs else "; --freq would stay on one channel"
            when = duration(block.start / self.source.sample_rate)
            centre = with_prefix(block.center_freq or 0)
            log.info(f"at {when} the recording is retuned to {centre}{outcome}")

    def _feed(self, block: SampleBlock) -> list[Frame]:
        if not self._receiver:
            return []
        if block.time is not None:
            self._receiver.set_time(block.time)
        if self._pacer:
            return self._pacer.feed(self._receiver, block.samples)
        self._put_off += len(block.samples)
        is_silent = not len(block.samples)
        is_late = self._put_off > _LIVE_DELAY * self.source.sample_rate
        if self.source.is_live and (is_silent or is_late):
            self._put_off = 0
            return self._receiver.feed(block.samples)
        return self._receiver.feed(block.samples, lazily=True)

    def _flush(self) -> Iterator[Frame]:
        if self._receiver:
            frames = self._receiver.flush()
            self._earlier_stats = self.stats
            self._receiver = None  # its memory is free before the next one's is taken
            yield from self._counted(frames)

    def _counted(self, frames: list[Frame]) -> Iterator[Frame]:
        for frame in frames:
            self.frame_count += not frame.damaged
            yield replace(
                frame, sample=frame.sample + self._tuned_at, start=frame.start + self._tuned_at
            )


def listen(
    source: Place, plan: Plan | str | None = None, **settings: Any
) -> Generator[Frame, None, None]:
    """The frames of a recording, a pipe (``-``) or a radio (such as ``hackrf``), as they come.

    plan: a network's channels and settings, such as "eu868".
    settings: ``freq`` for channels by frequency, ``duration`` in seconds, ``format``, ``gain``,
        ``antenna``, ``ppm``, and any field of RxSettings.

    A bad setting or source raises at once. The source closes when the frames end, or when the
    iterator is closed or dropped.
    """

    def frames() -> Generator[Frame | None, None, None]:
        with Listener(source, plan, **settings) as listener:
            yield None
            yield from listener.frames()

    opened = frames()
    next(opened)
    return cast(Generator[Frame, None, None], opened)
