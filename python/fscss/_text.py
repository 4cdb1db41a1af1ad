# SPDX-License-Identifier: GPL-3.0-or-later
"""Quantities, written for people."""


def with_prefix(value: float, unit: str = "Hz", digits: int = 7) -> str:
    """For example "868.1 MHz"."""
    for prefix, scale in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if abs(value) >= scale:
            return f"{value / scale:.{digits}g} {prefix}{unit}"
    return f"{value:.{digits}g} {unit}"


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.1f} ms" if seconds < 1 else f"{seconds:,.2f} s"


def counted(count: int, noun: str) -> str:
    """For example "1 frame" or "1,200 frames"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """The text with control characters, line breaks among them, written as escapes."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
