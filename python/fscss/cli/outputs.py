# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx and scan write besides their lines: packets, samples, annotations and a picture."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing

from .. import Frame, RxSettings
from .._scan.finds import Preamble
from .._scan.picture import check_picture_path
from .._scan.waterfall import Waterfall
from ..io import (
    PIPE,
    Annotator,
    PcapWriter,
    Recorder,
    annotation,
    is_stdout,
    recorder_files,
    refuse_overwriting,
)
from ..station import SampleBlock, SampleSource
from .console import note
from .options.device import source_paths


def add_output_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--plot", metavar="FILE", help="draw a waterfall with the frames: .png, .svg or .pdf")
    add("--pcap", metavar="FILE", help="write the frames for Wireshark; - for stdout")
    add("--record", metavar="NAME", help="save the samples as SigMF, or as NAME's extension says")
    add("--annotate", action="store_true", help="mark the frames in the source's .sigmf-meta file")


def _check(args: argparse.Namespace, source: SampleSource, other_inputs: Sequence[str]) -> None:
    if args.record is not None and is_stdout(args.record):
        raise ValueError("--record needs a file name, since the frames go to stdout")
    if args.annotate and args.record is None and source.radio:
        raise ValueError("--annotate needs a recording: use --record with a radio")
    recorded = () if args.record is None else recorder_files(args.record)
    pcap = None if args.pcap is None or is_stdout(args.pcap) else args.pcap
    inputs = [*source_paths(source), *other_inputs]
    refuse_overwriting(outputs=[PIPE, pcap, args.plot, *recorded], inputs=inputs)
    if args.plot is not None:
        check_picture_path(args.plot)


class Outputs(ExitStack):
    """Each is finished whatever ends the run, since received samples cannot be had again.

    ``other_inputs`` must not be overwritten either. A recording notes the channel of ``settings``.
    """

    def __init__(
        self,
        args: argparse.Namespace,
        source: SampleSource,
        other_inputs: Sequence[str],
        settings: RxSettings | None = None,
    ) -> None:
        super().__init__()
        _check(args, source, other_inputs)
        self._source, self._plot = source, args.plot
        self._waterfall = self._pcap = self.recorder = None
        self._annotated: Annotator | Recorder | None = None
        with ExitStack() as stack:
            if args.plot is not None:
                self._waterfall = Waterfall(source.sample_rate, source.center_freq)
                stack.push(self._save_picture)
            if args.annotate and args.record is None and source.recording:
                annotator = Annotator(source.recording, source.sample_rate)
                self._annotated = stack.enter_context(closing(annotator))
            if args.pcap is not None:
                self._pcap = stack.enter_context(closing(PcapWriter(args.pcap, note)))
            if args.record is not None:
                recorder = source.recorder(args.record, settings, note)
                self._annotated = self.recorder = stack.enter_context(closing(recorder))
            self.push(stack.pop_all())
        #: Where the frames' lines go.
        self.lines = sys.stderr if self._pcap and is_stdout(args.pcap) else sys.stdout

    def see(self, block: SampleBlock) -> None:
        if self._waterfall:
            self._waterfall.feed(block.samples)
            if block.retuned:
                self._waterfall.center_freq = None if block.start else block.center_freq

    def add(self, item: Frame | Preamble) -> None:
        if self._waterfall:
            self._waterfall.mark(item)
        if self._annotated and not (isinstance(item, Frame) and item.damaged):
            self._annotated.annotate(annotation(item))
        if self._pcap and isinstance(item, Frame):
            self._pcap.write(item, freq=0, time=item.start / self._source.sample_rate)

    def _save_picture(self, kind: type[BaseException] | None, *_: object) -> None:
        waterfall = self._waterfall
        if waterfall and kind is not KeyboardInterrupt and (waterfall.seconds or not kind):
            name = self._source.name
            title = name if self._source.radio else os.path.basename(name)
            waterfall.save(self._plot, "stdin" if name == PIPE else title)
