# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say where samples come from or go to."""

import argparse
from typing import Any

from ..._plans import Plan, plan
from ...io import FORMAT_CHOICES
from ...station import SampleSource
from .link import rx_keywords, tx_keywords
from .units import hertz, hertz_list, number

PLACES = (
    "a recording (.cf32 .cs16 .cs8 .cu8 .wav .sigmf-meta .sigmf), - for a pipe, "
    "hackrf[:args], usrp[:args] or soapy:args"
)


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
        help="a network's channels and settings, such as eu868, us915-2, meshtastic-us, "
        "meshcore-eu or aprs-eu; commas combine them, and `fscss plans` lists them",
    )
    add(
        "--centre",
        "--center",
        type=hertz,
        metavar="HZ",
        help="frequency at the centre of the samples (default: the recording's, or chosen for a "
        "radio)",
    )


def add_sending_plan_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plan",
        type=_plan,
        metavar="NAME",
        help="a network's channel and settings, such as meshtastic-eu868, meshcore-us or aprs-eu; "
        "where it has several, pick one with --freq and --sf",
    )


def add_device_options(
    parser: argparse.ArgumentParser, *, many_channels: bool = False, whole_band: bool = False
) -> None:
    """``--freq`` names one channel, or ``many_channels``, or the centre of the ``whole_band``."""
    parser.add_argument("--format", help=f"of a recording, if not by its name: {FORMAT_CHOICES}")
    if many_channels:
        _add_band_options(parser)
    add = parser.add_argument_group("radio").add_argument
    if whole_band:
        text = "frequency at the centre of the samples; a radio needs it (default: the recording's)"
        parser.add_argument("--freq", "--centre", "--center", type=hertz, metavar="HZ", help=text)
    elif not many_channels:
        add("--freq", type=hertz, metavar="HZ", help="centre of the channel; a radio needs it")
    add(
        "--gain",
        metavar="DB",
        help="as 30, or by stage as LNA=16,VGA=20 (default: mid-range to receive, least to send)",
    )
    add("--antenna", metavar="NAME", help="as the driver names it, such as TX/RX")
    add(
        "--ppm",
        type=number,
        metavar="P",
        help="how fast the radio's clock runs, or ran when it made the recording, to correct it",
    )


def place_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """How to open the recording or radio, as keywords for the classes of ``station``."""
    return {name: getattr(args, name) for name in ("format", "gain", "antenna", "ppm")}


def tuning_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """What to listen to, as keywords for Tuning, SampleSource or Listener."""
    return {**rx_keywords(args), "plan": args.plan, "freq": args.freq, "center_freq": args.centre}


def sending_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """What to send and how, as keywords for Destination, Sender or Transceiver."""
    keywords = {name: getattr(args, name, None) for name in ("plan", "freq", "duty_cycle")}
    return {**tx_keywords(args), **place_keywords(args), **keywords}


def source_paths(source: SampleSource) -> tuple[str, ...]:
    """What it reads, for refuse_overwriting()."""
    return () if source.radio else source.files or (source.name,)
