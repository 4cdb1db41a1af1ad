# SPDX-License-Identifier: GPL-3.0-or-later
"""Print one line for each good frame, as it arrives. Finding none is not an error."""

import argparse
import itertools
from contextlib import closing

from ..console import note
from ..frame_lines import FrameLines, add_line_options
from ..listening import Listening, add_listening_options
from ..options.units import positive_count
from ..outputs import Outputs, add_output_options
from ..tally import Tally


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_line_options(parser)
    add = parser.add_argument
    add("--damaged", action="store_true", default=None, help="also print frames whose CRC failed")
    add("--count", type=positive_count, metavar="N", help="stop after N frames")
    add_output_options(parser)
    add_listening_options(parser)


def run(args: argparse.Namespace) -> int:
    lines = FrameLines(args)
    with Listening(args) as listener:
        settings, source, tally = listener.settings, listener.source, Tally()
        outputs = listener.enter_context(Outputs(args, source, lines.paths, settings))
        is_band = len(settings.all_channels) > 1
        heard = listener.frames(outputs.recorder, progress=True, on_block=outputs.see)
        with closing(heard) as frames:
            for frame in itertools.islice(frames, args.count):
                if not frame.damaged:
                    tally.add(frame)
                outputs.add(frame)
                several = is_band or source.center_freq != settings.center_freq
                line = lines.line(frame, settings.sample_rate, several, settings)
                print(line, file=outputs.lines, flush=True)
        listener.summarise()
        for line in tally.lines():
            note(line)
    return 0
