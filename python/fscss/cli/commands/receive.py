# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive a file from `fscss send`. It appears only when it is whole and its checksum holds.

Otherwise the missing frames are named, what came is kept as FILE.partial, and the exit status is 1.
With --to, it answers `fscss send --from`, and the same command goes on from what had arrived.
"""

import argparse

from ... import station
from ..._text import counted
from ...io import PIPE, FileAssembler, StagedFile, naming, refuse_overwriting
from ..console import note, progress
from ..listening import Listening, add_listening_options
from ..options.device import PLACES, source_paths
from ..options.link import add_named_options, rx_keywords
from ..sending import add_duty_cycle_option
from ..two_way import (
    TransferProgress,
    add_two_way_options,
    refuse_options,
    summary,
    two_way_keywords,
)

_HINT = (
    "hint: `fscss send --repair 25%` adds frames that stand in for any lost ones; "
    "a heavier loss needs more"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="or - for stdout")
    add_listening_options(parser)
    group = parser.add_argument_group("two-way", "--gain and --antenna are to receive.")
    group.add_argument("--to", metavar="DEST", help=f"for the answers: {PLACES}")
    add_two_way_options(group, "give up after this long with no sender (default: never)")
    add_duty_cycle_option(group)
    group.add_argument("--tx-gain", metavar="DB", help="to send (default: the least)")
    group.add_argument("--tx-antenna", metavar="NAME", help="to send")
    add_named_options(group, tx=["envelope", "amplitude"])


def _wrote(length: int, output: str) -> str:
    name = "stdout" if output == PIPE else output
    return f"wrote {counted(length, 'byte')} to {name}; the checksum holds"


def _receive_two_way(args: argparse.Namespace) -> int:
    refuse_options(args, ["duration"], "is for a one-way transfer: with --to, give --timeout")
    refuse_options(args, ["centre"], "is for a one-way transfer: with --to, give --offset")
    for flag, value in ("--freq", args.freq), ("--bw", args.bandwidth), ("--offset", args.offset):
        if isinstance(value, tuple):
            raise ValueError(f"a two-way transfer has one channel: give {flag} one value")
    keywords = two_way_keywords(args) | {"tx_gain": args.tx_gain, "tx_antenna": args.tx_antenna}
    keywords["hear"] = {name: v for name, v in rx_keywords(args).items() if name not in keywords}
    is_whole = False
    with TransferProgress() as show:

        def on_progress(status: station.TransferStatus) -> None:
            nonlocal is_whole
            show(status)
            if status.whole and not is_whole:
                is_whole = True
                note(summary(status))
                is_new = status.setting or status.resumed < status.length
                held = f"{args.output} holds the file, and its checksum holds"
                note(_wrote(status.length, args.output) if is_new else held)

        try:
            station.receive_file(
                args.output, args.source, args.to, on_progress=on_progress, **keywords
            )
        except KeyboardInterrupt:  # it may only have been waiting for the sender's goodbye
            if not is_whole:
                raise
    return 0


def _collect(listener: Listening, assembler: FileAssembler) -> bytes | None:
    has_hinted = False
    with progress() as bar:
        for frame in listener.frames():
            if not has_hinted and (has_hinted := station.is_call(frame.payload)):
                note("hint: a two-way sender is calling; to answer it, give --to")
            if (data := assembler.add(frame.payload)) is not None:
                return data
            received, bar.total = assembler.progress
            bar.update(received - bar.n)
    return None


def run(args: argparse.Namespace) -> int:
    if args.to is not None:
        return _receive_two_way(args)
    two_way = "timeout pair duty_cycle tx_gain tx_antenna envelope amplitude".split()
    refuse_options(args, two_way, "is for a two-way transfer: give --to too")
    assembler, data = FileAssembler(), None
    with StagedFile(args.output) as output, Listening(args) as listener:
        refuse_overwriting(outputs=[args.output], inputs=source_paths(listener.source))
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
    note(_wrote(len(data), args.output))
    return 0
