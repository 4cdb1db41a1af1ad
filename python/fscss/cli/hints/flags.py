# SPDX-License-Identifier: GPL-3.0-or-later
"""Keywords as the options that a user would type."""

import shlex
from collections.abc import Mapping
from typing import Any

from ..._settings import RxSettings, rows_of

_FLAGS = {name: row.flags[-1] for name, row in rows_of(RxSettings).items() if row.flags}
_FLAGS |= {"source": "--from", "center_freq": "--centre"}
_FIRST = (
    *("source", "format", "sample_rate", "center_freq", "ppm", "freq", "offset", "bandwidth"),
    *("phy", "sf", "sync_word", "implicit_header", "payload_length"),
)


def _words(name: str, value: Any) -> str:
    flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
    if value is None or isinstance(value, bool):
        return flag
    if name == "sync_word":
        return f"{flag} 0x{value:02X}"
    if name in ("freq", "center_freq"):
        return f"{flag} {value / 1e6:.12g}M"
    if name in ("sample_rate", "offset", "bandwidth", "max_cfo"):
        return f"{flag} {value / 1e3 + 0.0:.{7 if name == 'bandwidth' else 10}g}k"
    return f"{flag} {value:g}" if isinstance(value, float) else f"{flag} {shlex.quote(str(value))}"


def _in_order(keywords: Mapping[str, Any]) -> list[str]:
    return sorted(keywords, key=lambda name: (*_FIRST, name).index(name))


def options(keywords: Mapping[str, Any]) -> str:
    """For example "--bw 250k --sf 9". None leaves an option out."""
    given = (name for name in _in_order(keywords) if keywords[name] is not None)
    return " ".join(_words(name, keywords[name]) for name in given)


def advice(changes: Mapping[str, Any]) -> str:
    """For example "try --sf 9, and leave out --ldro"."""
    added = options(changes)
    left_out = " ".join(_words(name, None) for name in _in_order(changes) if changes[name] is None)
    parts = [f"try {added}"] * bool(added) + [f"leave out {left_out}"] * bool(left_out)
    return ", and ".join(parts)
