# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's options, shared by every subcommand that makes or reads frames.

An option that is not given stays None, so the defaults and the checks live in the settings alone.
"""

import argparse
import re
from typing import Any

from .units import hertz, hertz_list, number, several, whole_number

_PHYS = ("im", "lora")
_SHARED = (
    *("phy", "sf", "bandwidth", "sample_rate", "offset", "sync_word", "preamble", "invert_iq"),
    *("code_rate", "implicit_header", "crc", "ldro", "sync_symbols", "invert_chirps"),
)
_TX_ONLY = ("preset", "chirps", "amplitude", "envelope", "interleave")
_RX_ONLY = ("detector", "payload_length", "damaged", "thorough", "max_cfo", "threads", "excise")
_LORA_ONLY = {
    "implicit_header": "--implicit-header",
    "crc": "--crc or --no-crc",
    "ldro": "--ldro",
    "sync_symbols": "--sync-symbols",
    "payload_length": "--payload-length",
}
_IM_ONLY = {"preset": "--preset", "chirps": "--chirps", "detector": "--detector", "interleave": "--interleave"}


def _phys(text: str) -> str | tuple[str, ...]:
    names = tuple(dict.fromkeys(name.strip() for name in text.lower().split(",")))
    if not set(names) <= set(_PHYS):
        raise argparse.ArgumentTypeError(f"{text!r}: use im, lora, or im,lora for both")
    return names if len(names) > 1 else names[0]


def _spreading_factors(text: str) -> str | tuple[int, ...]:
    if text.lower() == "all":
        return "all"
    if not re.fullmatch(r"\d{1,3}(, ?\d{1,3})*", text):
        raise argparse.ArgumentTypeError(f"{text!r}: use 5 to 12, a list such as 7,9, or all")
    return tuple(sorted({int(part) for part in text.split(",")}))


def _spreading_factor(text: str) -> int:
    if not re.fullmatch(r"\d{1,3}", text):
        raise argparse.ArgumentTypeError(f"{text!r}: a transmitter takes one value, 5 to 12")
    return int(text)


def _sync_word(text: str) -> int | str:
    if text.lower() == "any":
        return "any"
    if not re.fullmatch(r"0[xX][\da-fA-F]{1,4}|\d{1,5}", text):
        raise argparse.ArgumentTypeError(
            f"{text!r}: use 0x00 to 0xFF, two bytes as in 0x1424, or any to receive"
        )
    return int(text, 16 if "x" in text.lower() else 10)


def _sync_symbols(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\d{1,4}, ?\d{1,4}", text):
        raise argparse.ArgumentTypeError(f"{text!r}: give the two shifts, such as 16,2008")
    return tuple(map(int, text.split(",")))


def add_link_options(
    parser: argparse.ArgumentParser, *, transmit: bool = False, receive: bool = False
) -> None:
    """Add the options of a transmitter, of a receiver, or of both ends of one link."""
    link = parser.add_argument_group("link")
    add = link.add_argument
    frequencies, or_list = (hertz, "") if transmit else (hertz_list, ", or a list")
    if transmit:
        add("--phy", type=str.lower, choices=_PHYS, help="kind of frame (default im)")
        add("--sf", type=_spreading_factor, help="spreading factor: 5 to 12 (default 7)")
    else:
        add("--phy", type=_phys, metavar="im|lora|im,lora", help="kind of frame (default im)")
        add(
            "--sf",
            type=_spreading_factors,
            help="spreading factor: 5 to 12; a list such as 7,9; or all, for 7 to 12 (default 7)",
        )
    add(
        "--bw",
        dest="bandwidth",
        type=frequencies,
        metavar="HZ",
        help=f"bandwidth{or_list} (default 125k)",
    )
    add(
        "--rate",
        dest="sample_rate",
        type=hertz,
        metavar="HZ",
        help="sample rate (default: the recording's, the radio's choice, or 500k)",
    )
    add(
        "--offset",
        type=frequencies,
        metavar="HZ",
        help=f"from the centre of the samples to the channel{or_list}",
    )
    add(
        "--sync-word",
        type=_sync_word,
        metavar="WORD" if transmit else "WORD|any",
        help="0x00 to 0xFF, or an SX126x's two bytes such as 0x1424 (default 0x6D; LoRa 0x12)",
    )
    add("--preamble", type=whole_number, metavar="N", help="up-chirps, 6 or more (default 8)")
    add(
        "--invert-iq",
        action="store_true",
        default=None,
        help="mirror the whole spectrum, as swapped I and Q do",
    )
    add(
        "--invert-chirps",
        action="store_true",
        default=None,
        help="mirror the channel about its own centre, as LoRaWAN downlinks do",
    )
    if transmit:
        add(
            "--preset",
            type=str.lower,
            metavar="robust|balanced|fast",
            help="chirps and code rate: 1 and 7/9, 2 and 5/6 (the default), 4 and 13/14",
        )
        add("--chirps", type=whole_number, metavar="K", help="chirps a symbol, 1 to 8")
        add(
            "--code-rate",
            type=str.lower,
            metavar="RATE",
            help="1/2 to 13/14, or none for the paper's uncoded mapping; LoRa 4/5 (default) to 4/8",
        )
        add("--interleave", action="store_true", default=None, help="send version 2 of the IM frame, which outlasts fades and bursts of noise")
        add("--amplitude", type=number, metavar="A", help="peak magnitude, up to 1 (default 1)")
        add(
            "--envelope",
            type=str.lower,
            choices=("linear", "flat"),
            help="flat trims the peaks, for more range (default for a radio; else linear)",
        )
    if receive:
        add(
            "--detector",
            type=str.lower,
            metavar="NAME",
            help="for uncoded frames: auto (default), or only the rule optimal, greedy, coherent or kmax",
        )
    _add_lora_options(parser, receive_only=not transmit)


def _add_lora_options(parser: argparse.ArgumentParser, receive_only: bool) -> None:
    add = parser.add_argument_group("with --phy lora").add_argument
    add("--implicit-header", action="store_true", default=None, help="frames have no header")
    add("--crc", action=argparse.BooleanOptionalAction, help="payload CRC (default on)")
    add(
        "--ldro",
        type=str.lower,
        choices=("auto", "on", "off"),
        help="low-data-rate optimisation (default auto: on for symbols over 16 ms)",
    )
    add(
        "--sync-symbols",
        type=_sync_symbols,
        metavar="A,B",
        help="the shifts of the two sync symbols, in place of --sync-word",
    )
    if receive_only:
        add("--code-rate", metavar="RATE", help="of headerless frames: 4/5 (default) to 4/8")
        add("--payload-length", type=whole_number, metavar="BYTES", help="of headerless frames")


def add_receiver_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how hard a receiver searches."""
    add = parser.add_argument_group("search").add_argument
    add(
        "--max-cfo",
        type=hertz,
        metavar="HZ",
        help="largest carrier offset (default 24%% of the bandwidth; with a radio, at least "
        "40 ppm of the frequency)",
    )
    add(
        "--thorough",
        action="store_true",
        default=None,
        help="spend any time on hard frames: for recordings, since a radio would overflow",
    )
    add(
        "--no-excise",
        dest="excise",
        action="store_false",
        default=None,
        help="leave pulses and narrow signals in the samples",
    )
    add(
        "--threads",
        type=whole_number,
        metavar="N",
        help="workers that share the channels (default 1)",
    )


def _given(
    args: argparse.Namespace, names: tuple[str, ...], usual_phy: str = "im"
) -> dict[str, Any]:
    for phy, only in (("im", _IM_ONLY), ("lora", _LORA_ONLY)):
        for name, flag in only.items():
            if getattr(args, name, None) is not None and phy not in several(args.phy or usual_phy):
                raise ValueError(f"{flag} needs --phy {phy}")
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def tx_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """The given options, as keywords for TxSettings."""
    if args.sync_word == "any":
        raise ValueError("a transmitter needs one --sync-word, 0x00 to 0xFF; any is for receivers")
    return _given(args, _SHARED + _TX_ONLY)


def rx_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """The given options, as keywords for RxSettings. A plan's channels are not among them."""
    if not (plan := getattr(args, "plan", None)):
        return _given(args, _SHARED + _RX_ONLY)
    planned = {"phy": "lora", "sync_word": plan.sync_word, "preamble": plan.preamble}
    if args.phy not in (None, "lora"):  # a sync word would hold for IM frames too
        planned["sync_word"] = "any"
    return {**planned, **_given(args, _SHARED + _RX_ONLY, "lora")}
