# SPDX-License-Identifier: GPL-3.0-or-later
"""Send one frame for each line of FILE or stdin. The line is the payload."""

import argparse
import itertools
import os
from collections.abc import Iterator

from ... import Transmitter
from ...io import PIPE, path_or_stdin
from ..console import warn
from ..lines import payloads_of
from ..sending import add_sending_options, checked_destination, send_payloads


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", default=PIPE, metavar="FILE", help="default: stdin")
    parser.add_argument("--hex", action="store_true", help="lines are hex, such as 01 AB ff")
    add_sending_options(parser)


def _until_error(payloads: Iterator[bytes], errors: list[BaseException]) -> Iterator[bytes]:
    """Put off a bad line or Ctrl-C, so that the frames before it still leave whole."""
    yield from itertools.islice(payloads, 1)
    try:
        yield from payloads
    except (ValueError, KeyboardInterrupt) as error:
        errors.append(error)


def run(args: argparse.Namespace) -> int:
    destination = checked_destination(args, [args.file])
    limit = Transmitter(destination.settings).max_payload
    with open(path_or_stdin(args.file), "rb") as stream:
        live = not os.path.isfile(stream.fileno())
        if not live:  # find a bad line before anything is on the air
            start = stream.tell()
            for _ in payloads_of(stream, args.hex, limit):
                pass
            stream.seek(start)
        ended_by: list[BaseException] = []
        payloads = _until_error(payloads_of(stream, args.hex, limit, warn), ended_by)
        send_payloads(destination, payloads, live)
    if ended_by:
        raise ended_by[0]
    return 0
