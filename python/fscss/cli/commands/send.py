# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file as numbered frames with a whole-file checksum, for `fscss receive`.

With --from, the ends talk: it chooses the rate, and exits with 0 only once the file is confirmed.
"""

import argparse

from ... import Transmitter, station
from ..._text import counted
from ...io import DEFAULT_FRAME_SIZE, read_file
from ..console import note, progress
from ..options.device import PLACES
from ..options.file import add_file_options, repeated_payloads
from ..options.link import add_named_options, spreading_factors
from ..sending import add_sending_options, checked_destination, send_payloads
from ..two_way import (
    TransferProgress,
    add_two_way_options,
    refuse_options,
    summary,
    two_way_keywords,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_options(parser)
    parser.set_defaults(frame_size=None)  # it depends on --from
    parser.add_argument(
        "--sf",
        type=spreading_factors,
        metavar="SF",
        help="the spreading factor, 5 to 12 (default 7); with --from, a list to choose from",
    )
    add_sending_options(parser, own=["sf"])
    group = parser.add_argument_group(
        "two-way",
        "--preset, --chirps and --code-rate then fix what it would choose, and --frame-size is\n"
        "the most (default 1024). --gain and --antenna are to send.",
    )
    group.add_argument("--from", dest="source", metavar="SRC", help=f"for the answers: {PLACES}")
    add_two_way_options(group, "give up after this long with no answer (default 120)")
    group.add_argument("--rx-gain", metavar="DB", help="to receive (default: mid-range)")
    group.add_argument("--rx-antenna", metavar="NAME", help="to receive")
    add_named_options(group, rx=["max_cfo"])


def _send_two_way(args: argparse.Namespace) -> int:
    if args.repair or args.repeat > 1:
        raise ValueError("--from makes up for lost frames: leave out --repair and --repeat")
    keywords = two_way_keywords(args)
    keywords |= {"tx_gain": args.gain, "tx_antenna": args.antenna, "gap": args.gap}
    keywords |= {"gain": args.rx_gain, "antenna": args.rx_antenna, "frame_size": args.frame_size}
    keywords["hear"] = {"max_cfo": args.max_cfo}
    with TransferProgress() as show:
        status = station.send_file(args.file, args.source, args.to, on_progress=show, **keywords)
    note(summary(status))
    note(f"the receiver has confirmed all {counted(status.length, 'byte')}")
    return 0


def run(args: argparse.Namespace) -> int:
    if args.source is not None:
        return _send_two_way(args)
    two_way = "timeout", "pair", "rx_gain", "rx_antenna", "max_cfo"
    refuse_options(args, two_way, "is for a two-way transfer: give --from too")
    if args.sf is not None:
        if len(args.sf) > 1:
            raise ValueError("--sf: a transmitter takes one value, 5 to 12, unless --from is given")
        (args.sf,) = args.sf
    if args.frame_size is None:
        args.frame_size = DEFAULT_FRAME_SIZE
    destination = checked_destination(args, [args.file])
    transmitter = Transmitter(destination.settings)
    payloads, frames = repeated_payloads(read_file(args.file), transmitter, args)
    send_payloads(destination, progress(payloads, frames))
    return 0
