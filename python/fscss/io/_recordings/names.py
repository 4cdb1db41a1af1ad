# SPDX-License-Identifier: GPL-3.0-or-later
"""The rate and frequency that programs leave in a recording's name, or in a text file beside it.

Only their own patterns count, since the 125k or 125kHz of another name is usually a bandwidth.
The times in these names are not taken: some are local, even with a Z.
"""

import os
import re

from ..._text import with_prefix
from ..._text_files import lines_of
from .layout import Layout
from .sample_types import CF32

_SCALES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_DECIMAL = r"\d{1,12}(?:\.\d{1,9})?"
_URH_DECIMAL = r"\d{1,4}(?:_\d{1,3})?[kmg]?"
# With any digits before it that may belong to it: people write 1.024 as 1_024 or 1,024.
_LOOSE = rf"(?:\d{{1,4}}[-_ ,](?:\d{{3}}[-_ ,.])?)?{_DECIMAL}"
_RTL_433 = rf"_(?P<loose_freq>{_LOOSE}m)_(?P<loose_rate>{_LOOSE}k)"
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(?P<freq>\d{1,12})_(?P<rate>\d{1,10})_fc", re.A)
_PATTERNS = [
    _GQRX,
    *(
        re.compile(pattern, re.A)
        for pattern in (
            r"baseband_(?P<freq>\d{1,12})hz",  # SDR++
            r"_(?P<freq>\d{1,12}k?)hz_iq",  # SDR#, hackrf_transfer and airspy_rx
            rf"-(?P<freq>{_URH_DECIMAL})hz-(?P<rate>{_URH_DECIMAL})sps",  # URH
            # rtl_433 numbers its files, and its users rename them. A copy gets " (1)" or the like.
            rf"(?<![a-z0-9])g\d+{_RTL_433}(?![a-z0-9])",
            rf"(?=.*\.c(?:u8|s16)$){_RTL_433}(?:[. (]|[-_](?:copy|\d+\.))",
            rf"(?:^|[-_ (\[])(?P<loose_rate>{_LOOSE}[kmg]?)sps(?![a-z])",
        )
    ),
]
_LIKELY = {"rate": (8e3, 130e6), "freq": (100e6, 7e9)}  # Hz
_USUAL_RATES = {  # those of common radios that are no whole number of MS/s
    *(1.024e6, 1.4e6, 1.8e6, 1.92e6, 2.048e6, 2.4e6, 2.5e6, 2.56e6, 2.88e6),
    *(3.2e6, 3.84e6, 7.68e6, 12.5e6, 15.36e6, 30.72e6, 61.44e6),
}
_PORTAPACK_LINE = re.compile(
    rf"""\s*(center_frequency|sample_rate)\s*=\s*["']?({_DECIMAL})["']?[\s\0]*(?:[#;].*)?""",
    re.A | re.I,
)
_PORTAPACK_BYTES = 4096


def _hertz(text: str) -> float:
    digits = text.rstrip("kmg")
    return round(float(digits.replace("_", ".")) * _SCALES[text[len(digits) :]], 6)


def _readings(text: str, quantity: str) -> list[float]:
    """What digits in groups can mean, the likeliest first. In rec_2_4Msps, the 2 is either part of
    the rate or the number of the take."""
    *before, last = groups = re.split("[-_ ,]", text)
    marks = set(re.findall("[-_ ,]", text))
    alone = [] if before and (re.match(r"0\d", last) or "," in marks) else [_hertz(last)]
    joined = []
    if before and "." not in last and not before[-1].startswith("00"):
        if not re.match(r"0\d", before[-1]):
            joined.append(_hertz(f"{before[-1]}.{last}"))
        if len(last.rstrip("kmg")) == 3:  # thousands
            firsts = (first for first, group in enumerate(before) if not group.startswith("0"))
            joined += [_hertz("".join(groups[first:])) for first in firsts]
    low, high = _LIKELY[quantity]
    likely = [value for value in alone + joined if low <= value <= high]
    if alone and marks & set("- ") and alone[0] in likely:  # those seldom stand inside a number
        return alone
    return sorted(dict.fromkeys(likely), key=lambda value: value not in _USUAL_RATES) or alone


def _values(match: re.Match[str], quantity: str) -> list[float]:
    found = match.groupdict()
    if loose := found.get(f"loose_{quantity}"):
        return _readings(loose, quantity)
    return [_hertz(found[quantity])] if quantity in found else []


def layout_in_name(path: str) -> tuple[str, Layout]:
    """What the name says, after the words that tell a user so."""
    name = os.path.basename(path).lower()
    for pattern in _PATTERNS:
        if match := pattern.search(name):
            rate, *other_rates = _values(match, "rate") or [0.0]
            freq, *_ = _values(match, "freq") or [0.0]
            origin = "its name"
            if other_rates:
                origin += f", which can also mean {with_prefix(other_rates[0], 'S/s')}: see --rate"
            is_gqrx = pattern is _GQRX and name.endswith(".raw")
            return origin, Layout(CF32 if is_gqrx else None, rate or None, freq or None)
    return "its name", Layout()


def portapack_notes(path: str) -> tuple[str, Layout] | None:
    """The .TXT file beside a PortaPack's .C16 or .C8, and what it says."""
    stem, extension = os.path.splitext(path)
    notes = next(filter(os.path.isfile, (stem + ".TXT", stem + ".txt")), None)
    if extension.lower() not in (".c16", ".c8") or not notes:
        return None
    with open(notes, "rb") as file:
        matches = map(_PORTAPACK_LINE.fullmatch, lines_of(file.read(_PORTAPACK_BYTES)))
    found = {match[1].lower(): float(match[2]) or None for match in matches if match}
    layout = Layout(None, found.get("sample_rate"), found.get("center_frequency"))
    return (notes, layout) if found else None
