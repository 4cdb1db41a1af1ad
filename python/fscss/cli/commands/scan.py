# SPDX-License-Identifier: GPL-3.0-or-later
"""Find and decode every LoRa and IM transmission, whatever its frequency and settings.

Frames go to stdout, as rx prints them. Preambles that gave no frame go to stderr, and so does the
closing table of links. Ctrl-C ends the scan with what it has found.
"""

import argparse
import math
import os
from contextlib import closing
from typing import Any

from ... import Frame
from ..._scan.survey import Survey
from ..._text import counted, duration, with_prefix
from ...station import SampleBlock
from ..console import SignalProgress, note
from ..frame_lines import FrameLines, add_line_options
from ..link_table import link_table, preamble_line
from ..options.device import PLACES, add_device_options, place_keywords
from ..options.link import spreading_factors
from ..options.units import hertz, hertz_list, positive_number, whole_number
from ..outputs import Outputs, add_output_options
from ..signals import on_interrupt, stop_source

_MOST_THREADS = 16  # by default


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--from", dest="source", required=True, metavar="SRC", help=PLACES)
    add_device_options(parser, whole_band=True)
    add(
        "--rate",
        dest="sample_rate",
        type=hertz,
        metavar="HZ",
        help="sample rate (default: the recording's or 500k, and 2M for a radio)",
    )
    add("--duration", type=positive_number, metavar="SECONDS", help="stop after this much signal")
    add_line_options(parser)
    add("--damaged", action="store_true", help="also print frames whose CRC failed")
    add_output_options(parser)
    add = parser.add_argument_group("search").add_argument
    add(
        "--bw",
        dest="bandwidth",
        type=hertz_list,
        metavar="HZ",
        help="only these bandwidths, such as 62.5k,125k,250k,500k, which takes a quarter of the "
        "time (default: LoRa's, from 7.8k to 500k)",
    )
    add("--sf", type=spreading_factors, help="only these, such as 7,9 (default: 5 to 12)")
    add(
        "--threads",
        type=whole_number,
        metavar="N",
        help="workers that share the search (default: one for each core)",
    )


def _opening(args: argparse.Namespace, survey: Survey) -> dict[str, Any]:
    """What rx needs to open the same source. For a radio it picks its own rate and centre."""
    keywords = {"source": args.source, **place_keywords(args)}
    if survey.source.radio:
        return keywords
    return {**keywords, "sample_rate": args.sample_rate, "center_freq": args.freq}


def _summarise(args: argparse.Namespace, survey: Survey) -> None:
    source, scanner, links = survey.source, survey.scanner, survey.scanner.links
    frames, preambles = sum(link.frames for link in links), sum(link.preambles for link in links)
    heard = f"{duration(source.position)} at {with_prefix(source.sample_rate, 'S/s')}"
    parts = [f"{counted(frames, 'frame')} on {counted(len(links), 'link')} in {heard}"]
    if preambles:
        parts.append(f"{counted(preambles, 'preamble')} with no frame")
    if source.overflows is not None:
        parts.append(counted(source.overflows, "overflow"))
    note(", ".join(parts))
    if scanner.heard_share < 1:
        note(
            f"the scan could not keep up, and heard {math.floor(100 * scanner.heard_share)}% of "
            "the time: give fewer bandwidths with --bw, or a lower --rate, or scan a recording"
        )
    if scanner.passed_over:
        note(f"{counted(scanner.passed_over, 'possible preamble')} went unread in the crowd")
    if not links and source.recording and not source.recording.sample_rate:
        note("hint: a scan needs the true sample rate: give --rate")
    for line in link_table(links, _opening(args, survey)):
        note(line)


def run(args: argparse.Namespace) -> int:
    lines = FrameLines(args)
    cores = min(len(os.sched_getaffinity(0)), _MOST_THREADS)
    survey = Survey(
        args.source,
        center_freq=args.freq,
        threads=cores if args.threads is None else args.threads,
        **{name: getattr(args, name) for name in ("sample_rate", "duration", "bandwidth", "sf")},
        **place_keywords(args),
    )
    with survey, Outputs(args, source := survey.source, lines.paths) as outputs:
        if source.description:
            note(source.description)
        frames, rate = 0, source.sample_rate

        def on_block(block: SampleBlock) -> None:
            outputs.see(block)
            bar.show(source.position, frames)

        with (
            on_interrupt(lambda number: stop_source(source, number)),
            SignalProgress(source.length or args.duration or math.inf) as bar,
            closing(survey.finds(record=outputs.recorder, on_block=on_block)) as finds,
        ):
            for find in finds:
                outputs.add(find)
                frames += isinstance(find, Frame)
                if not isinstance(find, Frame):
                    note(preamble_line(find, rate))
                if frame := find if isinstance(find, Frame) else args.damaged and find.damaged:
                    bar.hide()
                    print(lines.line(frame, rate), file=outputs.lines, flush=True)
        _summarise(args, survey)
    return 0
