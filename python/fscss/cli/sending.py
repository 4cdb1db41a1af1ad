# SPDX-License-Identifier: GPL-3.0-or-later
"""What tx, send and tnc share: their options and their summary."""

import argparse
from collections.abc import Iterable
from typing import Any

from .._text import counted, duration, with_prefix
from ..io import refuse_overwriting
from ..station import Destination, Sender
from .console import note
from .options import device as device_options
from .options.link import add_link_options
from .options.units import number, percentage


def add_destination_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--to", required=True, metavar="DEST", help=device_options.PLACES)
    add_duty_cycle_option(parser)


def add_duty_cycle_option(group: Any) -> None:
    group.add_argument(
        "--duty-cycle",
        type=percentage,
        metavar="P%",
        help="be on the air for at most this share of any hour",
    )


def add_sending_options(parser: argparse.ArgumentParser, own: Iterable[str] = ()) -> None:
    add_destination_options(parser)
    parser.add_argument(
        "--gap", type=number, metavar="SECONDS", help="silence after each frame (default 2 symbols)"
    )
    device_options.add_sending_plan_option(parser)
    device_options.add_device_options(parser)
    add_link_options(parser, transmit=True, own=own)


def checked_destination(args: argparse.Namespace, inputs: Iterable[str]) -> Destination:
    """Check the options before anything is opened."""
    destination = Destination(args.to, gap=args.gap, **device_options.sending_keywords(args))
    refuse_overwriting(outputs=destination.files, inputs=inputs)
    return destination


def sent_summary(sender: Sender) -> str:
    frames, rate = counted(sender.frame_count, "frame"), with_prefix(sender.sample_rate, "S/s")
    return f"sent {frames}, {duration(sender.airtime)} of airtime, at {rate}"


def send_payloads(destination: Destination, payloads: Iterable[bytes], live: bool = False) -> None:
    """``live``: the next payload may be long in coming, so each frame goes out at once."""
    with Sender(destination, live=live) as sender:
        if sender.radio:
            note(sender.radio.description)
        for payload in payloads:
            sender.send(payload)
    note(sent_summary(sender))
