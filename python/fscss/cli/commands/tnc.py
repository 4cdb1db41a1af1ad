# SPDX-License-Identifier: GPL-3.0-or-later
"""A two-way KISS modem on TCP, for packet-radio programs and Reticulum.

--from and --to may be one radio, two radios, or pipes. It runs until Ctrl-C.
"""

import argparse
import math
import time
from collections.abc import Callable

from ..._text import counted
from ...station import KissModem, Transceiver
from ..console import note
from ..options import device as device_options
from ..options.link import add_link_options
from ..options.units import hertz, whole_number
from ..sending import add_destination_options, sent_summary
from ..signals import on_interrupt

_SAME_SIGNAL = 0.1  # s within which a second signal is the first one, delivered twice


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--from", dest="source", required=True, metavar="SRC", help=device_options.PLACES)
    add_destination_options(parser)
    add("--port", type=whole_number, default=8001, metavar="N", help="TCP port (default 8001)")
    add(
        "--bind",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="to listen on (default 127.0.0.1); whoever can connect can transmit",
    )
    add("--tx-gain", metavar="DB", help="to send (default: the least); --gain is to receive")
    add("--tx-antenna", metavar="NAME", help="to send; --antenna is to receive")
    add("--max-cfo", type=hertz, metavar="HZ", help="largest carrier offset, as for rx")
    device_options.add_device_options(parser)
    add_link_options(parser, transmit=True)


def _stopping(modem: KissModem) -> Callable[[int], None]:
    """Ctrl-C lets the frame on the air finish. A second one ends the modem at once."""
    first = math.inf

    def handler(_: int) -> None:
        nonlocal first
        first = min(first, time.monotonic())
        if time.monotonic() > first + _SAME_SIGNAL:
            raise KeyboardInterrupt
        modem.stop()

    return handler


def _describe_radios(transceiver: Transceiver) -> None:
    if transceiver.listener and (source := transceiver.listener.source.radio):
        note(f"receiving: {source.description}")
    if transceiver.sender and (sink := transceiver.sender.radio):
        note(f"sending: {sink.description}")


def _summary(modem: KissModem) -> str:
    transceiver = modem.transceiver
    heard = [f"received {counted(transceiver.frame_count, 'frame')}"]
    if transceiver.listener and (overflows := transceiver.listener.source.overflows) is not None:
        heard.append(counted(overflows, "overflow"))
    sent = [sent_summary(transceiver.sender)] if transceiver.sender else []
    return "; ".join([", ".join(heard), *sent])


def run(args: argparse.Namespace) -> int:
    own = {name: getattr(args, name) for name in ("port", "bind", "tx_gain", "tx_antenna")}
    keywords = device_options.sending_keywords(args) | own
    with KissModem(args.source, args.to, hear={"max_cfo": args.max_cfo}, **keywords) as modem:
        _describe_radios(modem.transceiver)
        modem.enter_context(on_interrupt(_stopping(modem)))
        modem.run()
    note(_summary(modem))
    return 0
