# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of frames that ends a run of rx."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from .. import Frame
from .._text import counted, with_prefix

_MOST_ROWS = 24


class Tally:
    """Counts good frames: a row for each channel and PHY, and a column for each SF."""

    def __init__(self) -> None:
        self._rows: dict[tuple[float, bool, float, str], Counter[int]] = defaultdict(Counter)

    def add(self, frame: Frame) -> None:
        self._rows[(*place_of(frame), frame.bandwidth, frame.phy)][frame.sf] += 1

    def lines(self) -> Iterator[str]:
        if not self._rows:
            return
        shown = sorted(sorted(self._rows, key=lambda row: -self._rows[row].total())[:_MOST_ROWS])
        sfs = sorted({sf for row in shown for sf in self._rows[row]})
        table = [["channel", "bandwidth", "PHY", *(f"SF{sf}" for sf in sfs)]]
        for row in shown:
            place, is_offset, bandwidth, phy = row
            counts = (f"{self._rows[row][sf]:,}" for sf in sfs)
            table.append([channel_name(place, is_offset), with_prefix(bandwidth), phy, *counts])
        yield from aligned(table)
        if rest := self._rows.keys() - shown:
            frames = counted(sum(self._rows[row].total() for row in rest), "frame")
            yield f"  and {frames} on {counted(len(rest), 'quieter channel')}"


def aligned(table: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells in table:
        yield "  " + "  ".join(map(str.rjust, cells, widths))


def place_of(frame: Frame) -> tuple[float, bool]:
    """Its channel in Hz, and whether that is an offset since the frequency is unknown."""
    return (frame.offset_hz, True) if frame.freq_hz is None else (frame.freq_hz, False)


def channel_name(hertz: float, is_offset: bool) -> str:
    return "+" * (is_offset and hertz >= 0) + with_prefix(hertz + 0.0)
