# SPDX-License-Identifier: GPL-3.0-or-later
"""A two-way KISS modem on TCP or a serial port, for packet-radio programs and Reticulum.

--from and --to may be one radio, two radios, or pipes. It runs until Ctrl-C.
"""

import argparse
import math
import time
from collections.abc import Callable

from ..._text import counted
from ...station import KissModem
from ..console import note
from ..options import device as device_options
from ..options.link import add_link_options
from ..options.units import hertz, whole_number
from ..sending import add_destination_options, sent_summary
from ..signals import on_interrupt

_SAME_SIGNAL = 0.1  # s within which a second signal is the first one, delivered twice
_ECHO = {"auto": None, "on": True, "off": False}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--from", dest="source", required=True, metavar="SRC", help=device_options.PLACES)
    add_destination_options(parser)
    add(
        "--framing",
        type=str.lower,
        choices=("plain", "rnode", "aprs"),
        default="plain",
        help="put packets on the air as they are (default), as RNodes do, or as LoRa APRS's text",
    )
    add("--pty", metavar="PATH", help="offer a serial port there; then TCP needs --port or --bind")
    add("--port", type=whole_number, metavar="N", help="TCP port (default 8001)")
    add(
        "--bind",
        metavar="ADDRESS",
        help="to listen on (default 127.0.0.1); whoever can connect can transmit",
    )
    add("--tx-gain", metavar="DB", help="to send (default: the least); --gain is to receive")
    add("--tx-antenna", metavar="NAME", help="to send; --antenna is to receive")
    add("--max-cfo", type=hertz, metavar="HZ", help="largest carrier offset, as for rx")
    add(
        "--echo",
        type=str.lower,
        choices=tuple(_ECHO),
        default="auto",
        help="whether its own frames can come back, and are dropped (default auto: by the places)",
    )
    device_options.add_sending_plan_option(parser)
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


def _summary(modem: KissModem) -> str:
    transceiver = modem.transceiver
    heard = [f"received {counted(transceiver.frame_count, 'frame')}"]
    dropped = {
        "with no CRC": modem.unchecked_count,
        "that the framing could not read": modem.unreadable_count,
    }
    heard += [f"dropped {count:,} {why}" for why, count in dropped.items() if count]
    if count := transceiver.echo_count:
        heard.append(f"dropped {count:,} {'echo' if count == 1 else 'echoes'} of its own")
    if transceiver.listener and (overflows := transceiver.listener.source.overflows) is not None:
        heard.append(counted(overflows, "overflow"))
    sent = [sent_summary(transceiver.sender)] if transceiver.sender else []
    return "; ".join([", ".join(heard), *sent])


def run(args: argparse.Namespace) -> int:
    if args.framing != "plain":
        args.phy = args.phy or "lora"
    keywords = device_options.sending_keywords(args)
    for name in ("framing", "pty", "port", "bind", "tx_gain", "tx_antenna"):
        keywords[name] = getattr(args, name)
    keywords |= {"hear": {"max_cfo": args.max_cfo}, "echo": _ECHO[args.echo]}
    with KissModem(args.source, args.to, **keywords) as modem:
        for line in modem.transceiver.radio_descriptions:
            note(line)
        modem.enter_context(on_interrupt(_stopping(modem)))
        modem.run()
    note(_summary(modem))
    return 0
