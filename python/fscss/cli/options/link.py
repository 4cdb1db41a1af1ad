# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's options, made from the table of settings, for every command that has frames.

An option that is not given stays None, so the defaults and the checks live in the settings alone.
"""

import argparse
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from ..._settings import Kind, RxSettings, Setting, TxSettings, rows_of
from .units import hertz, hertz_list, number, whole_number


def _options(table: Any) -> dict[str, Setting]:
    return {name: row for name, row in rows_of(table).items() if row.flags}


_TX, _RX = _options(TxSettings), _options(RxSettings)


def _word(row: Setting, text: str) -> str | tuple[str, ...]:
    parts = text.lower().split(",") if row.several else [text.lower()]
    words = tuple(dict.fromkeys(part.strip() for part in parts))
    if row.choices and not set(words) <= set(row.choices):
        both = f", or {','.join(row.choices)}" if row.several else ""
        raise argparse.ArgumentTypeError(f"{text!r}: use one of {', '.join(row.choices)}{both}")
    return words if len(words) > 1 else words[0]


def spreading_factors(text: str) -> str | tuple[int, ...]:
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


def _reader(row: Setting) -> tuple[Callable[[str], Any], str]:
    """The function that reads a value, and the value's name in --help."""
    readers: dict[Kind, tuple[Callable[[str], Any], str]] = {
        Kind.WHOLE: (whole_number, "N"),
        Kind.REAL: (number, "X"),
        Kind.HERTZ: (hertz_list if row.several else hertz, "HZ"),
        Kind.WORD: (partial(_word, row), "|".join(row.choices)),
        Kind.SF: (spreading_factors if row.several else _spreading_factor, "SF"),
        Kind.SYNC_WORD: (_sync_word, "WORD"),
        Kind.SHIFTS: (_sync_symbols, "A,B"),
    }
    return readers[row.kind]


def default_text(row: Setting) -> str:
    """A setting's default, as the command's user would type or describe it."""
    if row.command_default or row.default is None:
        return row.command_default or row.unset
    if row.kind is Kind.FLAG:
        return "on" if row.default else "off"
    if row.kind is Kind.HERTZ and row.default:
        return f"{row.default / 1e3:g}k"
    return f"{row.default:g}" if isinstance(row.default, float) else str(row.default)


def _add(group: Any, row: Setting) -> None:
    default = "" if row.default is False else default_text(row)
    text = (row.meaning + f" Default: {default}." * bool(default)).replace("%", "%%")
    how: dict[str, Any]
    if row.kind is Kind.FLAG:
        how = {"action": argparse.BooleanOptionalAction if row.default else "store_true"}
    else:
        read, metavar = _reader(row)
        how = {"type": read, "metavar": row.metavar or metavar}
    group.add_argument(row.flags[0], dest=row.name, default=None, help=text, **how)


def _add_group(parser: argparse.ArgumentParser, title: str, rows: Iterable[Setting]) -> None:
    group = parser.add_argument_group(title)
    for row in sorted(rows, key=lambda row: (row.name not in ("phy", "sf"), not row.prominent)):
        _add(group, row)


def add_link_options(
    parser: argparse.ArgumentParser,
    *,
    transmit: bool = False,
    receive: bool = False,
    own: Iterable[str] = (),
) -> None:
    """Add the options of a transmitter, of a receiver, or of both ends of one link.

    The command adds those in ``own`` itself.
    """
    rows = dict(_TX if transmit else _RX)
    if transmit and receive:  # the transmitter tells the receiver all of LoRa's
        rows = {name: row for name, row in _RX.items() if row.phy != "lora"} | rows
    link = [row for row in rows.values() if row.group == "link" and row.name not in own]
    _add_group(parser, "link", (row for row in link if row.phy != "lora"))
    _add_group(parser, "with --phy lora", (row for row in link if row.phy == "lora"))


def add_named_options(group: Any, *, tx: Iterable[str] = (), rx: Iterable[str] = ()) -> None:
    """Add just these settings of a transmitter and of a receiver."""
    for row in *map(_TX.__getitem__, tx), *map(_RX.__getitem__, rx):
        _add(group, row)


def add_receiver_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how hard a receiver searches."""
    _add_group(parser, "search", (row for row in _RX.values() if row.group == "search"))


def _given(args: argparse.Namespace, rows: Iterable[str]) -> dict[str, Any]:
    given = {name: value for name, value in vars(args).items() if value is not None}
    phy = given.get("phy", "lora" if "plan" in given else "im")
    phys = phy if isinstance(phy, tuple) else (phy,)
    for name, row in (_TX | _RX).items():
        is_usual = row.kind is Kind.FLAG and given.get(name) is row.default  # as with either PHY
        if name in given and not is_usual and row.phy not in (None, *phys):
            raise ValueError(f"{row.flags[-1]} needs --phy {row.phy}")
    return {name: given[name] for name in rows if name in given}


def tx_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """The given options, as keywords for TxSettings."""
    if args.sync_word == "any":
        raise ValueError("a transmitter needs one --sync-word, 0x00 to 0xFF; any is for receivers")
    return _given(args, _TX)


def rx_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """The given options, as keywords for RxSettings. What a plan sets is not among them."""
    return _given(args, _RX)
