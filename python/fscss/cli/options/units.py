# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers, shares and lists, read from the command line."""

import argparse
import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence

from ..._settings import MOST_CHANNELS

_EXPONENTS = {"": 0, "k": 3, "K": 3, "M": 6, "G": 9}
_MOST_STEPS = 1000
# The flags whose values people think of in kHz or MHz, and each one's likely prefix.
_LARGE_VALUED = {"--freq": "M", "--centre": "M", "--center": "M", "--bw": "k", "--rate": "k"}
_SUSPECT_BELOW = 6000  # Hz: every band in MHz lies below, and audio rates lie above
_HERTZ = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?) ?([kKMG]?)(?i:Hz|S/s|sps)?")


def number(text: str) -> float:
    """An argparse type: a finite number."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number")
    return value


def whole_number(text: str) -> int:
    """An argparse type: an integer that C++ settings can hold."""
    if not re.fullmatch(r"[-+]?\d{1,9}", text.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at most 9 digits")
    return int(text)


def hertz(text: str) -> float:
    """An argparse type: a frequency or rate such as 125k, 868.1M, 2.4e6 or -200kHz."""
    match = _HERTZ.fullmatch(text.strip())
    if not match:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number of hertz: write it like 125000, 125k, 868.1M or 2.4G"
        )
    value = number(match[1]) * 10 ** _EXPONENTS[match[2]]
    if math.isinf(value):
        raise argparse.ArgumentTypeError(f"{text!r} is far out of range")
    return round(value, 6)  # which keeps 2.048M a whole number


def missing_prefixes(words: Sequence[str]) -> Iterator[str]:
    """A warning for each frequency or rate in a command line that seems to lack its k or M."""
    parted = [part for word in words for part in word.split("=", 1)]
    for flag, value in itertools.pairwise(parted):
        if prefix := _LARGE_VALUED.get(flag):
            bare = (text.partition(":")[0].strip() for text in value.split(","))
            bare = (text for text in bare if re.fullmatch(r"[0-9]+\.?[0-9]*", text))
            if small := next((text for text in bare if 0 < float(text) < _SUSPECT_BELOW), None):
                prefix = "M" if flag == "--rate" and float(small) < 100 else prefix
                yield f"{flag} {small} is read as {small} Hz: did you mean {small}{prefix}?"


def positive_count(text: str) -> int:
    """An argparse type: a count from 1, such as 200 or 1e9."""
    value = number(text)
    if not (1 <= value <= 1e18 and value.is_integer()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 1e18")
    return int(value)


def positive_number(text: str) -> float:
    """An argparse type: a number above 0."""
    if (value := number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not above 0")
    return value


def percentage(text: str) -> float:
    """An argparse type: 25% is 0.25. The sign is needed, since 0.1 could mean either."""
    match = re.fullmatch(r"(\d{1,9}(?:[.,]\d{0,9})?|\.\d{1,9})\s?%|0", text.strip())
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r}: write a percentage, such as 25% or 0.1%")
    return float((match[1] or "0").replace(",", ".")) / 100


def _series(text: str, read: Callable[[str], float], usual_step: str | None) -> list[float]:
    if ":" not in text:
        return [read(part) for part in text.split(",")]
    parts = text.split(":")
    parts += [usual_step] if len(parts) == 2 and usual_step else []
    first, last, step = map(read, parts) if len(parts) == 3 else (0, 0, 0)
    steps = (last - first) / step if step else -1
    if not 0 <= steps <= _MOST_STEPS:
        raise argparse.ArgumentTypeError(
            f"{text!r}: write FIRST:LAST:STEP, with up to {_MOST_STEPS} steps"
        )
    return [first + i * step for i in range(math.floor(steps + 1e-9) + 1)]


def levels(text: str) -> list[float]:
    """An argparse type: a list such as 0,2.5, or FIRST:LAST:STEP with both ends included."""
    return _series(text, number, "1")


def hertz_list(text: str) -> float | tuple[float, ...]:
    """An argparse type: one frequency, or a tuple from a list of them and of FIRST:LAST:STEP."""
    if re.search(r"(^|[,:])[-+]?0*[1-9]\d{0,2},\d+ ?[kKMG]|\d,000", text):
        raise argparse.ArgumentTypeError(
            f"{text!r}: commas part a list, so write 868.1M, or 125k,250k with each its prefix"
        )
    series = (value for part in text.split(",") for value in _series(part, hertz, None))
    values = tuple(dict.fromkeys(round(v, 6) for v in itertools.islice(series, MOST_CHANNELS + 1)))
    if len(values) > MOST_CHANNELS:
        raise argparse.ArgumentTypeError(f"a list may have up to {MOST_CHANNELS} values")
    return values if len(values) > 1 else values[0]


def whole_numbers(text: str) -> list[int]:
    """An argparse type: a list such as 7,9."""
    return [whole_number(part) for part in text.split(",")]


def names(text: str) -> list[str]:
    """An argparse type: a list such as greedy,optimal."""
    return [part.strip() for part in text.lower().split(",")]
