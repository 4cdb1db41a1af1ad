# SPDX-License-Identifier: GPL-3.0-or-later
"""The line that is printed for a frame, and the options that shape it."""

import argparse
import json
import sys
from collections.abc import Iterator
from typing import Any

from .. import Frame, RxSettings
from ..protocols import PROTOCOLS, Decoder, key_files
from .console import quoted
from .tally import channel_name, place_of


class _Keys(argparse.Action):
    def __call__(
        self, _: Any, args: argparse.Namespace, keys: Any, flag: str | None = None
    ) -> None:
        if not keys:  # a shell takes #name for a comment
            raise argparse.ArgumentError(self, "expected a key; put a '#hashtag' in quotes")
        args.key = [*args.key, *keys]


def add_line_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--json", action="store_true", help="print each frame as a JSON object")
    add("--hex", action="store_true", help="print payloads as hex, not as escaped text")
    add(
        "--decode",
        nargs="?",
        const="",
        metavar="PROTOCOL",
        help=f"say what each frame means, as {', '.join(PROTOCOLS)} (default: the plan's, or by "
        "the sync word)",
    )
    add(
        "--key",
        action=_Keys,
        nargs="*",
        default=[],
        help="also decode a channel of your own: its URL, '#hashtag' in quotes, or [NAME:]KEY in "
        "hex or base64; @FILE has one a line; may be repeated",
    )


def _decoder(args: argparse.Namespace) -> Decoder | None:
    if args.decode is None and not args.key:
        return None
    protocols, plan = args.decode, getattr(args, "plan", None)
    if not protocols and plan and args.sync_word != "any" and args.phy in (None, "lora"):
        protocols = plan.protocols  # only its own networks are heard
    return Decoder(protocols or None, args.key)


def _for_stdout(text: str) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _takes_several_sync_words(told: RxSettings) -> bool:
    words = {told.sync_word if each.sync_word is None else each.sync_word for each in told.channels}
    return told.sync_word == "any" or len(words) > 1


def _untold(frame: Frame, told: RxSettings | None) -> Iterator[str]:
    if not (told and told.implicit_header and frame.phy == "lora"):
        yield "uncoded" if frame.code_rate == "none" else f"CR {frame.code_rate}"
    if not told or _takes_several_sync_words(told):
        yield f"sync 0x{frame.sync_word:02X}"
    if frame.inverted and not (told and told.invert_chirps):
        yield "inverted"


class FrameLines:
    """Make it before a radio is opened: it reads the keys, and refuses bad ones."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._as_json, self._as_hex = args.json, args.hex
        self._decoder = _decoder(args)
        self.paths = key_files(args.key)  # what it read, for refuse_overwriting()

    def line(
        self,
        frame: Frame,
        sample_rate: float,
        names_channel: bool = True,
        told: RxSettings | None = None,
    ) -> str:
        """As text, it leaves out the settings that a receiver was ``told``."""
        meaning, keys = self._decoder.describe(frame) if self._decoder else (None, {})
        if self._as_json:
            keys = frame.metadata() | keys
            if frame.damaged:  # a program that knows nothing of damage must not find a payload
                keys["damaged_hex"] = keys.pop("payload_hex")
            return json.dumps(keys)
        parts = ["DAMAGED"] * frame.damaged + [f"{frame.sample / sample_rate:.4f} s"]
        if names_channel:
            parts.append(f"{channel_name(*place_of(frame))} BW {frame.bandwidth / 1e3:g}k")
        parts += [
            " ".join([f"{frame.phy} SF{frame.sf} K={frame.chirps}", *_untold(frame, told)]),
            f"SNR {frame.snr_db:+.1f} dB",
            f"CFO {round(frame.cfo_hz):+d} Hz",
            f"{frame.length} B{' unchecked' * (not frame.checked and not frame.damaged)}",
        ]
        if meaning:
            parts.append(_for_stdout(meaning))
        elif "decode_error" in keys:
            parts.append(f"({keys['decode_error']})")
        if self._as_hex or not meaning:
            parts.append(frame.payload.hex() if self._as_hex else quoted(frame.payload))
        return "  ".join(parts)
