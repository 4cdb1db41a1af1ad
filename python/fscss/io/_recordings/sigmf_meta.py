# SPDX-License-Identifier: GPL-3.0-or-later
"""What SigMF metadata says about the samples.

Only what decoding needs is checked, since many recorders break the schema elsewhere.
"""

import math
import re
from collections.abc import Iterator
from datetime import datetime, timezone

from .layout import Capture, Layout, Span
from .sample_types import DATATYPES, SampleType
from .sigmf_json import GENERATOR, START, Metadata, broken, with_extension

_VERSION = "1.2.0"
_MOST_HERTZ = 1e12
_DATETIME = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(\.\d+)?(?:Z|([-+]\d\d):?(\d\d)?)?")


def whole(section: Metadata, name: str) -> int:
    """A count, or 0 where it is missing."""
    value = section.get(name)
    if value is None:
        return 0
    if type(value) not in (int, float) or not 0 <= value < 2**63 or value % 1:
        raise broken(f"{name} is not a whole number from 0")
    return int(value)


def _hertz(section: Metadata, name: str, above: float = -_MOST_HERTZ) -> float | None:
    value = section.get(name)
    if value is not None and not (type(value) in (int, float) and above < value <= _MOST_HERTZ):
        raise broken(f"{name} is not a number of hertz{' above 0' * (above == 0)}")
    return value


def _time(capture: Metadata) -> float | None:
    """A malformed time is no reason to lose the samples."""
    text = capture.get("core:datetime")
    if not (match := _DATETIME.fullmatch(text.strip().upper()) if isinstance(text, str) else None):
        return None
    try:
        zone = f"{match[3] or '+00'}:{match[4] or '00'}"
        second = datetime.fromisoformat(match[1] + zone).timestamp()
    except (ValueError, OverflowError):
        return None
    return second + float(match[2] or 0)


def _datetime(time: float) -> str:
    second = math.floor(time)
    nanoseconds = min(round((time - second) * 1e9), 999_999_999)
    moment = datetime.fromtimestamp(second, timezone.utc).replace(tzinfo=None)
    return f"{moment.isoformat()}.{nanoseconds:09d}Z"


def _captures(metadata: Metadata, rate: float | None) -> Iterator[Capture]:
    first, last_start = whole(metadata["global"], "core:offset"), 0
    epoch = None  # s at the global index 0, which also counts the samples that were lost
    for capture in metadata["captures"]:
        if (start := whole(capture, START)) < last_start:
            raise broken(f"the captures are not in the order of their {START}")
        last_start, time = start, _time(capture)
        index = capture.get("core:global_index", None if start else 0)
        if rate and type(index) is int and 0 <= index < 2**63:
            if time is not None:
                epoch = time - index / rate
            elif epoch is not None and index / rate < 1e9:
                time = epoch + index / rate
        # Recorders that do not know the frequency write 0.
        yield Capture(max(0, start - first), _hertz(capture, "core:frequency") or None, time)


def _spans(metadata: Metadata, sample_size: int, data_size: int | None) -> tuple[Span, ...]:
    """The samples lie between each capture's header bytes and the file's trailing bytes."""
    spans: list[Span] = []
    skip, start = 0, whole(metadata["global"], "core:offset")
    for capture in metadata["captures"]:
        if header := whole(capture, "core:header_bytes"):
            end = max(start, whole(capture, START))
            spans.append(Span(skip, (end - start) * sample_size))
            skip, start = header, end
    trailer = whole(metadata["global"], "core:trailing_bytes")
    if not trailer or data_size is None:
        return (*spans, Span(skip))
    used = skip + sum(span.skip + (span.length or 0) for span in spans)
    return (*spans, Span(skip, max(0, data_size - used - trailer)))


def _sample_type(info: Metadata) -> SampleType:
    if not isinstance(info.get("core:datatype"), str):
        raise broken("core:datatype is missing")
    datatype = info["core:datatype"].strip().lower()
    if datatype.startswith(("rf", "ri", "ru")):
        raise ValueError(
            f"core:datatype {datatype[:20]} is real, but I and Q need a complex one such as cf32_le"
        )
    # Recorders leave out the byte order that the standard asks for, and give 8-bit types one.
    names = (datatype, datatype + "_le", datatype.replace("8_le", "8").replace("8_be", "8"))
    sample_type = next((DATATYPES[name] for name in names if name in DATATYPES), None)
    if sample_type is None:
        raise broken(f"unknown core:datatype {datatype[:20]!r}: use {', '.join(DATATYPES)}")
    return sample_type


def dataset_of(metadata: Metadata) -> str | None:
    """The name of the file that holds the samples, if that is no .sigmf-data."""
    name = metadata["global"].get("core:dataset")
    if name and not (isinstance(name, str) and "/" not in name and "\0" not in name):
        raise broken("core:dataset must be a file name, not a path")
    return name or None


def layout_of(metadata: Metadata, data_size: int | None) -> Layout:
    info = metadata["global"]
    sample_type = _sample_type(info)
    if (channels := whole(info, "core:num_channels")) > 1:
        raise ValueError(f"core:num_channels is {channels}: only one channel can be read")
    rate = _hertz(info, "core:sample_rate", above=0)
    captures = tuple(_captures(metadata, rate))
    return Layout(
        sample_type,
        sample_rate=rate,
        center_freq=next((each.center_freq for each in captures if each.center_freq), None),
        offset=_hertz(info, "fscss:offset"),
        max_cfo=_hertz(info, "fscss:max_cfo", above=0),
        spans=_spans(metadata, sample_type.size, data_size),
        captures=captures,
    )


def _stated(section: Metadata) -> Metadata:
    for name, value in section.items():
        if isinstance(value, float) and not math.isfinite(value):
            raise ValueError(f"{name} cannot be {value}")
    return {name: value for name, value in section.items() if value is not None}


def describe_capture(capture: Capture) -> Metadata:
    time = capture.time
    is_datable = time is not None and 0 <= time < 2.5e11  # the year 9892
    return _stated(
        {
            START: capture.start,
            "core:frequency": capture.center_freq,
            "core:datetime": _datetime(time or 0) if is_datable else None,
        }
    )


def describe(layout: Layout, dataset: str | None = None, header_size: int = 0) -> Metadata:
    """Metadata for a new recording, or for the samples in the file ``dataset``."""
    assert layout.sample_type
    info = {
        "core:version": _VERSION,
        "core:datatype": layout.sample_type.datatype,
        "core:sample_rate": layout.sample_rate and float(layout.sample_rate),
        "core:recorder": GENERATOR,
        "core:dataset": dataset,
        "fscss:offset": float(layout.offset) if layout.offset else None,
        "fscss:max_cfo": layout.max_cfo or None,
    }
    center_freq = None if layout.center_freq is None else float(layout.center_freq)
    time = layout.captures[0].time if layout.captures else None
    capture = describe_capture(Capture(0, center_freq, time))
    if header_size:
        capture["core:header_bytes"] = header_size
    return with_extension({"global": _stated(info), "captures": [capture]})
