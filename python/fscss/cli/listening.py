# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx and receive share: their options, Ctrl-C, the progress bar and the summary."""

import argparse
from collections.abc import Callable, Generator
from contextlib import ExitStack

from .. import Frame
from .._text import counted, duration, with_prefix
from ..io import Recorder
from ..station import Listener, SampleBlock
from .console import SignalProgress, note
from .hints import Clues, hints
from .options import device as device_options
from .options.link import add_link_options, add_receiver_options
from .options.units import positive_number
from .signals import on_interrupt, stop_source


def add_listening_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--from", dest="source", required=True, metavar="SRC", help=device_options.PLACES)
    add("--duration", type=positive_number, metavar="SECONDS", help="stop after this much signal")
    device_options.add_device_options(parser, many_channels=True)
    add_link_options(parser, receive=True)
    add_receiver_options(parser)


class Listening(ExitStack):
    """Ctrl-C ends its frames as the end of a file would. A second one interrupts at once."""

    def __init__(self, args: argparse.Namespace) -> None:
        super().__init__()
        self._begun = self._ended = False
        self._clues = Clues()
        self._keywords = device_options.place_keywords(args) | device_options.tuning_keywords(args)
        self.listener = self.enter_context(
            Listener(args.source, duration=args.duration, **self._keywords)
        )
        self.source, self.settings = self.listener.source, self.listener.settings
        if self.source.radio:
            note(self.source.description)
        self.enter_context(on_interrupt(self._interrupt))

    def _interrupt(self, number: int) -> None:
        if not self._begun:
            raise KeyboardInterrupt
        stop_source(self.source, number)

    def frames(
        self,
        record: Recorder | None = None,
        *,
        progress: bool = False,
        on_block: Callable[[SampleBlock], object] = lambda _: None,
    ) -> Generator[Frame, None, None]:
        """``record`` saves the samples. ``progress`` is shown on a terminal."""
        self._begun = True
        listener, source = self.listener, self.source
        if source.recording and source.description:
            note(source.description)
        with SignalProgress(source.length if progress else None) as bar:

            def see(block: SampleBlock) -> None:
                on_block(block)
                if not listener.frame_count:
                    self._clues.see(
                        source.samples_read, block.samples, listener.stats, listener.busy
                    )
                bar.show(source.position, listener.frame_count)

            for frame in listener.frames(record=record, on_block=see):
                self._clues.hear(frame)
                bar.hide()
                yield frame
        self._ended = True

    def summarise(self) -> None:
        """It counts the frames that were taken from frames(), and no others."""
        source, frames, stats = self.source, self.listener.frame_count, self.listener.stats
        heard = f"{duration(source.position)} at {with_prefix(source.sample_rate, 'S/s')}"
        parts = [f"{counted(frames, 'frame')} in {heard}"]
        if self._ended and stats.bad_payloads:
            parts.append(f"{stats.bad_payloads:,} more with a damaged payload")
        if stats.newer_headers:
            parts.append(f"{stats.newer_headers:,} more from a sender that is newer than this")
        if stats.long_interleaved:
            parts.append(f"{stats.long_interleaved:,} more with LoRa's long interleaver")
        if source.overflows is not None:
            parts.append(counted(source.overflows, "overflow"))
        note(", ".join(parts))
        if self._ended and stats.skipped and stats.bad_payloads:
            note(
                f"to keep up with real time, further tries were left out ({stats.skipped:,}); "
                "on a recording, --thorough makes them"
            )
        if self._ended and (not frames or len(self.settings.all_channels) > 1):
            for hint in hints(source, self._keywords, self._clues, stats):
                note(f"hint: {hint}")
