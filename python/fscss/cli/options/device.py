# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say where samples come from or go to."""

import argparse
from typing import Any

from ... import TxSettings
from ..._plans import Plan, plan
from ...io import FORMAT_CHOICES
from ...io.radio import RadioOptions
from .units import hertz, hertz_list, number

PLACES = (
    "a recording (.cf32 .cs16 .cs8 .cu8 .wav .sigmf-meta .sigmf), - for a pipe, "
    "hackrf[:args], usrp[:args] or soapy:args"
)
CRYSTALS_APART = 40e-6  # of the frequency: two of 20 ppm
_RADIO_ONLY = ("gain", "antenna", "ppm")


def _plan(name: str) -> Plan:
    try:
        return plan(name)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _add_band_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("channels").add_argument
    add(
        "--freq",
        type=hertz_list,
        metavar="HZ",
        help="centre of the channel, a list A,B,C, or FIRST:LAST:STEP; a radio needs it or --plan",
    )
    add(
        "--plan",
        type=_plan,
        metavar="NAME",
        help="a network's channels and settings: LoRaWAN's eu868, us915 or us915-1 to us915-8; "
        "meshtastic-REGION[-PRESET][-all], such as meshtastic-eu868 or meshtastic-us-mediumfast",
    )
    add(
        "--centre",
        "--center",
        type=hertz,
        metavar="HZ",
        help="frequency at the centre of the samples (default: the recording's, or chosen for a "
        "radio)",
    )


def add_device_options(parser: argparse.ArgumentParser, *, many_channels: bool = False) -> None:
    parser.add_argument("--format", help=f"of a recording, if not by its name: {FORMAT_CHOICES}")
    if many_channels:
        _add_band_options(parser)
    add = parser.add_argument_group("radio").add_argument
    if not many_channels:
        add("--freq", type=hertz, metavar="HZ", help="centre of the channel; a radio needs it")
    add(
        "--gain",
        metavar="DB",
        help="as 30, or by stage as LNA=16,VGA=20 (default: mid-range to receive, least to send)",
    )
    add("--antenna", metavar="NAME", help="as the driver names it, such as TX/RX")
    add("--ppm", type=number, metavar="P", help="how fast the radio's clock runs, to correct it")


def radio_options(args: argparse.Namespace) -> RadioOptions:
    if args.format is not None:
        raise ValueError("--format is for recordings, not for a radio")
    return RadioOptions(
        freq=args.freq,
        bandwidth=TxSettings.bandwidth if args.bandwidth is None else args.bandwidth,
        rate=args.sample_rate,
        offset=args.offset,
        gain=args.gain,
        antenna=args.antenna,
        ppm=args.ppm or 0.0,
    )


def before_tuning(keywords: dict[str, Any]) -> dict[str, Any]:
    """Settings that can be checked before a radio is opened and has chosen its rate."""
    return {**keywords, "sample_rate": keywords.get("bandwidth", TxSettings.bandwidth), "offset": 0}


def mirrored(offset: float, invert_iq: bool | None) -> float:
    """The channel's offset in the samples to the link's, or back: it mirrors about their centre."""
    return -offset if invert_iq else offset


def radio_tuning(radio: Any, keywords: dict[str, Any]) -> dict[str, Any]:
    offset = mirrored(radio.offset, keywords.get("invert_iq"))
    return {**keywords, "sample_rate": radio.sample_rate, "offset": offset}


def refuse_radio_options(args: argparse.Namespace) -> None:
    for name in _RADIO_ONLY:
        if getattr(args, name) is not None:
            raise ValueError(
                f"--{name} is for a radio (hackrf, usrp or soapy:args), not a recording"
            )
