# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive a file from `fscss send`. It appears only when it is whole and its checksum holds.

Otherwise the missing frames are named, what came is kept as FILE.partial, and the exit status is 1.
"""

import argparse

from ..._text import counted
from ...io import PIPE, FileAssembler, StagedFile, naming, refuse_overwriting
from ..console import note, progress
from ..listening import Listening, add_listening_options

_HINT = (
    "hint: `fscss send --repair 25%` adds frames that stand in for any lost ones; "
    "a heavier loss needs more"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="or - for stdout")
    add_listening_options(parser)


def _collect(listener: Listening, assembler: FileAssembler) -> bytes | None:
    with progress() as bar:
        for frame in listener.frames():
            if (data := assembler.add(frame.payload)) is not None:
                return data
            received, bar.total = assembler.progress
            bar.update(received - bar.n)
    return None


def run(args: argparse.Namespace) -> int:
    assembler, data = FileAssembler(), None
    with StagedFile(args.output) as output, Listening(args) as listener:
        refuse_overwriting(outputs=[args.output], inputs=listener.paths)
        try:
            data = _collect(listener, assembler)
        finally:  # a radio that fails must not take the frames so far with it
            beside = "fscss-received" if output.is_stream else args.output
            kept = assembler.keep_partial(beside) if data is None else None
            if kept:
                note(f"kept what came in {kept}")
        listener.summarise()
        if data is None:
            if assembler.progress[1]:
                note(_HINT)
            note(f"fscss receive: {assembler.shortfall()}")
            return 1
        with naming(args.output):
            output.file.write(data)
        output.commit()
    name = "stdout" if args.output == PIPE else args.output
    note(f"wrote {counted(len(data), 'byte')} to {name}; the checksum holds")
    return 0
