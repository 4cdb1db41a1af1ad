# SPDX-License-Identifier: GPL-3.0-or-later
"""Print one line for each good frame, as it arrives. Finding none is not an error."""

import argparse
import itertools
import sys
from contextlib import closing

from ...io import (
    PIPE,
    Annotator,
    PcapWriter,
    Recorder,
    annotation,
    is_stdout,
    recorder_files,
    refuse_overwriting,
)
from ...station import mirrored
from ..console import note
from ..frame_lines import FrameLines, add_line_options
from ..listening import Listening, add_listening_options
from ..options.units import positive_count
from ..tally import Tally


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_line_options(parser)
    add = parser.add_argument
    add("--damaged", action="store_true", default=None, help="also print frames whose CRC failed")
    add("--count", type=positive_count, metavar="N", help="stop after N frames")
    add("--pcap", metavar="FILE", help="write the frames for Wireshark; - for stdout")
    add("--record", metavar="NAME", help="save the samples as SigMF, or as NAME's extension says")
    add("--annotate", action="store_true", help="mark the frames in the source's .sigmf-meta file")
    add_listening_options(parser)


def _check_outputs(args: argparse.Namespace, listener: Listening, lines: FrameLines) -> None:
    if args.record is not None and is_stdout(args.record):
        raise ValueError("--record needs a file name, since the frames go to stdout")
    if args.annotate and args.record is None and listener.source.radio:
        raise ValueError("--annotate needs a recording: use --record with a radio")
    recorded = () if args.record is None else recorder_files(args.record)
    pcap = None if args.pcap is None or is_stdout(args.pcap) else args.pcap
    refuse_overwriting(outputs=[PIPE, pcap, *recorded], inputs=[*listener.paths, *lines.paths])


def _recorder(path: str, listener: Listening) -> Recorder:
    settings = listener.settings
    is_one_place = len({channel.offset for channel in settings.all_channels}) == 1
    return Recorder(
        path,
        settings.sample_rate,
        center_freq=listener.source.center_freq,
        offset=mirrored(settings.offset, settings.invert_iq) if is_one_place else None,
        max_cfo=settings.max_cfo,
        say=note,
    )


def run(args: argparse.Namespace) -> int:
    lines = FrameLines(args)
    with Listening(args) as listener:
        settings, source, tally = listener.settings, listener.source, Tally()
        _check_outputs(args, listener, lines)
        # Each is closed whatever ends the run: received samples cannot be had again.
        annotated: Annotator | Recorder | None = None
        record = pcap = None
        if args.annotate and args.record is None and source.recording:
            annotator = Annotator(source.recording, settings.sample_rate)
            annotated = listener.enter_context(closing(annotator))
        if args.pcap is not None:
            pcap = listener.enter_context(closing(PcapWriter(args.pcap, note)))
        if args.record is not None:
            annotated = record = listener.enter_context(closing(_recorder(args.record, listener)))
        is_band = len(settings.all_channels) > 1
        output = sys.stderr if pcap and is_stdout(args.pcap) else sys.stdout

        with closing(listener.frames(record, progress=True)) as frames:
            for frame in itertools.islice(frames, args.count):
                if not frame.damaged:
                    tally.add(frame)
                    if annotated:
                        annotated.annotate(annotation(frame))
                if pcap:
                    pcap.write(frame, freq=0, time=frame.start / settings.sample_rate)
                several = is_band or listener.source.center_freq != settings.center_freq
                print(lines.line(frame, settings.sample_rate, several), file=output, flush=True)
        listener.summarise()
        for line in tally.lines():
            note(line)
    return 0
