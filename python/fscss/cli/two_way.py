# SPDX-License-Identifier: GPL-3.0-or-later
"""What send and receive share when the ends talk: their options and their progress."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from .._optional import tqdm
from .._text import counted, duration, with_prefix
from .console import SignalProgress, note
from .options.device import sending_keywords
from .options.units import positive_number

if TYPE_CHECKING:
    from ..station import TransferStatus

_LINE_EVERY = 10.0  # s, where stderr is no terminal


def add_two_way_options(group: Any, timeout_help: str) -> None:
    group.add_argument("--timeout", type=positive_number, metavar="SECONDS", help=timeout_help)
    group.add_argument(
        "--pair", metavar="NAME", help="a name that both ends give, to take no other partner"
    )


def refuse_options(args: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    for name in names:
        if getattr(args, name) is not None:
            raise ValueError(f"--{name.replace('_', '-')} {reason}")


def two_way_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """For send_file() or receive_file(). A plan lends only its channel."""
    args.phy = args.phy or "im"
    return {**sending_keywords(args), "timeout": args.timeout, "pair": args.pair}


def _link(status: TransferStatus) -> list[str]:
    parts = [with_prefix(status.bit_rate, "bit/s", 3)] if status.bit_rate else []
    parts += [] if status.snr_db is None else [f"SNR {status.snr_db:.1f} dB"]
    return parts + [status.setting] * bool(status.setting)


def summary(status: TransferStatus) -> str:
    if not status.bit_rate:
        return "nothing had to be sent"
    moved = f"{counted(status.done - status.resumed, 'byte')} in {duration(status.elapsed)}"
    return ", ".join([moved, *_link(status)])


class TransferProgress(SignalProgress):
    """A bar on a terminal, and elsewhere a line now and then."""

    def __init__(self) -> None:
        super().__init__(None)
        self._line_at = time.monotonic()
        self._has_begun = False

    def __enter__(self) -> TransferProgress:
        return self

    def __call__(self, status: TransferStatus) -> None:
        if status.whole:
            return self.hide()
        if not self._has_begun and status.resumed:
            note(f"going on from {status.resumed:,} of {counted(status.length, 'byte')}")
        is_first, self._has_begun = not self._has_begun, True
        text = ", ".join([f"{status.done:,} of {counted(status.length, 'byte')}", *_link(status)])
        if sys.stderr.isatty():
            self._draw(status, text)
        elif is_first or time.monotonic() >= self._line_at + _LINE_EVERY:
            self._line_at = time.monotonic()
            note(text)

    def _draw(self, status: TransferStatus, text: str) -> None:
        share = status.done / max(1, status.length)
        if self._bar is None:
            form = "{percentage:3.0f}%|{bar}| {desc}"
            self._bar = tqdm.tqdm(total=1, initial=share, desc=text, bar_format=form, leave=False)
        self._bar.n = share
        self._bar.set_description_str(text)
        SignalProgress._drawn = self._bar
