# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of `fscss measure`. One that is not given stays None."""

import argparse
from typing import Any

from ...io.radio import is_radio
from ...measure import Schedule
from . import device as device_options
from .link import add_named_options
from .units import (
    levels,
    names,
    percentage,
    positive_count,
    positive_number,
    whole_number,
    whole_numbers,
)

_CHANNEL = ("sf", "bandwidth", "sample_rate", "offset", "invert_iq", "invert_chirps")
_SCHEDULE = "chirps levels frames envelope preset interleave lora length seed duty_cycle".split()
_SENDING = (*_SCHEDULE, "amplitude", "tx_gain", "tx_antenna")
_RECEIVING = "detector add_noise csv plot diagnosis record duration max_cfo".split()


def _steps(text: str) -> list[float]:
    """As levels(), but the ends of a range say which way it goes."""
    first, *others = text.split(":")
    if len(others) in (1, 2) and "," not in text:
        step = abs(levels(others[1])[0]) if others[1:] else 1
        falls = levels(others[0]) < levels(first)
        return levels(f"{first}:{others[0]}:{-step if falls else step:g}")
    return levels(text)


def _add_sending_options(group: Any, required: bool) -> None:
    add = group.add_argument
    add("--to", required=required, metavar="DEST", help=device_options.PLACES)
    add("--chirps", type=whole_numbers, metavar="LIST", help="K of the paper's symbols (default 2)")
    add("--levels", type=_steps, metavar="DB", help="a list or range from 0 down (default 0:-20:2)")
    add("--frames", type=positive_count, metavar="N", help="of each setting at each level (200)")
    add("--envelope", type=names, metavar="LIST", help="linear (default), flat, or both")
    add("--preset", type=names, metavar="LIST", help="coded frames: robust, balanced, fast")
    add("--interleave", action="store_true", default=None, help="interleave the presets' frames")
    add(
        "--lora",
        type=names,
        nargs="?",
        const=["4/5"],
        metavar="RATES",
        help="LoRa's frames, at 4/5 or at each of these code rates",
    )
    add("--length", type=whole_number, metavar="BYTES", help="of a frame (default 32)")
    add("--seed", type=whole_number, metavar="N", help="of the known symbols (default 0)")
    add("--duty-cycle", type=percentage, metavar="P%", help="be on the air for at most this share")
    add_named_options(group, tx=("amplitude",))
    add("--tx-gain", metavar="DB", help="to send, where --gain is to receive")
    add("--tx-antenna", metavar="NAME", help="to send, where --antenna is to receive")


def _add_receiving_options(group: Any, required: bool) -> None:
    add = group.add_argument
    add("--from", dest="source", required=required, metavar="SRC", help=device_options.PLACES)
    add("--detector", type=names, metavar="LIST", help="optimal (default), greedy, coherent, kmax")
    add(
        "--add-noise",
        type=_steps,
        metavar="DB",
        help="take the highest level down to each of these SNRs, such as -12:-6:1",
    )
    add("--csv", metavar="OUT", help="the counts (default: stdout)")
    add("--plot", metavar="OUT", help="draw the error rates, as .png, .svg or .pdf")
    add("--diagnosis", metavar="OUT", help="draw the link's echoes, drift and distortion")
    add("--record", metavar="NAME", help="save the samples as SigMF, or as NAME's extension says")
    add("--duration", type=positive_number, metavar="SECONDS", help="stop after this much signal")
    add_named_options(group, rx=("max_cfo",))


def add_measure_options(
    parser: argparse.ArgumentParser, *, send: bool = False, receive: bool = False
) -> None:
    """Both ends' options. Those of the ends that are named come first."""
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    ends = [("sending", _add_sending_options, send), ("receiving", _add_receiving_options, receive)]
    for title, add_options, is_named in ends:
        if is_named:
            add_options(parser.add_argument_group(title), required=send != receive)
    add_named_options(parser.add_argument_group("channel"), tx=_CHANNEL)
    device_options.add_device_options(parser)
    for title, add_options, is_named in ends:
        if not is_named:
            add_options(parser.add_argument_group(f"{title} too, in this process"), required=False)


def _given(args: argparse.Namespace, options: Any) -> dict[str, Any]:
    return {name: value for name in options if (value := getattr(args, name)) is not None}


def refuse_idle_options(args: argparse.Namespace) -> None:
    for place, flag, options in (args.to, "--to", _SENDING), (args.source, "--from", _RECEIVING):
        for name in _given(args, options) if place is None else ():
            hint = ": the sender announces it" if name in _SCHEDULE else ""
            raise ValueError(f"--{name.replace('_', '-')} needs {flag}{hint}")


def schedule_of(args: argparse.Namespace) -> Schedule:
    return Schedule.of(**_given(args, _SCHEDULE))


def _place_keywords(args: argparse.Namespace, place: str, other: str | None) -> dict[str, Any]:
    """With two places, --format is for whichever is not a radio."""
    keywords = _given(args, (*_CHANNEL, "freq")) | device_options.place_keywords(args)
    if other is not None and is_radio(place) and not is_radio(other):
        keywords["format"] = None
    return keywords


def sending_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """For Sender. Beside a receiver, the radio's plain options are that one's."""
    keywords = _place_keywords(args, args.to, args.source) | _given(args, ["amplitude"])
    if args.source is not None:
        keywords |= dict.fromkeys(("gain", "antenna", "ppm"))
    own = _given(args, ("tx_gain", "tx_antenna"))
    return keywords | {name.removeprefix("tx_"): value for name, value in own.items()}


def listening_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """For Listener."""
    own = _given(args, ("add_noise", "record", "duration", "max_cfo"))
    return _place_keywords(args, args.source, args.to) | own | {"detectors": args.detector}
