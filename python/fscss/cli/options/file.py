# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say how send and loopback cut a file into frames."""

import argparse
from collections.abc import Iterator

from ... import Transmitter
from ...io import DEFAULT_FRAME_SIZE, file_payloads, frame_count, repair_count
from .units import percentage, positive_count, whole_number


def add_file_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="any file up to 256 MiB, or - for stdin")
    parser.add_argument(
        "--repair",
        type=percentage,
        default=0.0,
        metavar="P%",
        help="more frames, which stand in for any lost ones; 25%% covers a loss of 10%%",
    )
    parser.add_argument(
        "--repeat", type=positive_count, default=1, metavar="N", help="send it all N times"
    )
    parser.add_argument(
        "--frame-size",
        type=whole_number,
        default=DEFAULT_FRAME_SIZE,
        metavar="BYTES",
        help="payload of a frame: 12 to 1024, LoRa to 255 (default 255)",
    )


def repeated_payloads(
    data: bytes, transmitter: Transmitter, args: argparse.Namespace
) -> tuple[Iterator[bytes], int]:
    """The payloads to send, and their count."""
    count = frame_count(len(data), args.frame_size, transmitter.max_payload)
    padded = transmitter.settings.implicit_header
    payloads = file_payloads(data, args.frame_size, padded, args.repair, args.repeat)
    return payloads, (count + repair_count(count, args.repair)) * args.repeat
