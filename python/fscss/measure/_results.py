# SPDX-License-Identifier: GPL-3.0-or-later
"""What a run has counted, and its CSV file."""

import csv
import io
import os
from dataclasses import asdict, dataclass, fields
from typing import Any, TextIO

from .._text import with_prefix
from ..io import write_whole
from ..sim import ErrorRate
from ..sim._results.intervals import clopper_pearson
from ..sim._results.tables import csv_cell
from ._diagnosis import Diagnosis
from ._schedule import Schedule, Setting

CHANNEL = "measured"

_OWN_COLUMNS = (
    "envelope code_rate interleave level_db frames frame_errors frames_missed fer fer_low fer_high"
).split()


@dataclass(frozen=True)
class Point:
    """One setting at one SNR with one detector, and one row of the CSV file."""

    setting: Setting
    level_db: float  #: the sender's
    detector: str
    snr_db: float  #: measured, with any noise that was added
    frames: int
    frame_errors: int  #: frames with a wrong symbol, or coded frames that were not delivered
    frames_missed: int  #: those of the errors that lay in bursts which were never found
    rate: ErrorRate | None  #: symbol and bit errors; None for coded frames

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    @property
    def fer_interval(self) -> tuple[float, float]:
        """95%."""
        return clopper_pearson(self.frame_errors, self.frames)


@dataclass(frozen=True)
class Results:
    """What a receiver has counted and measured of a run."""

    schedule: Schedule
    sf: int
    bandwidth: float  #: Hz
    points: tuple[Point, ...]
    diagnosis: Diagnosis
    bursts: int  #: in the whole run
    bursts_announced: int  #: found by their announcement
    bursts_bridged: int  #: found without it, by their neighbours
    bursts_missed: int  #: never found, although the receiver was listening
    warnings: tuple[str, ...]  #: the diagnosis' among them

    @property
    def label(self) -> str:
        """For example "SF7, 125 kHz"."""
        return f"SF{self.sf}, {with_prefix(self.bandwidth)}"

    @property
    def error_rates(self) -> list[ErrorRate]:
        """Those of bare symbols, as ``sim.error_rates()`` gives them."""
        return [point.rate for point in self.points if point.rate]

    def write_csv(self, target: str | os.PathLike[str] | TextIO) -> None:
        """To a path or an open file: the columns of ``fscss sim``, and then those of frames."""
        if isinstance(target, str | os.PathLike):
            self.write_csv(text := io.StringIO())
            return write_whole(os.fspath(target), text.getvalue().encode())
        columns = [field.name for field in fields(ErrorRate)] + _OWN_COLUMNS
        writer = csv.DictWriter(target, columns, lineterminator="\n")
        writer.writeheader()
        for point in self.points:
            writer.writerow({name: csv_cell(value) for name, value in self._row(point).items()})

    def _row(self, point: Point) -> dict[str, Any]:
        setting = point.setting
        row = {"M": 1 << self.sf, "K": setting.chirps, "channel": CHANNEL, "scheme": setting.phy}
        row |= {"detector": point.detector, "snr_db": point.snr_db}
        own: list[Any] = [setting.envelope, setting.code_rate, int(setting.interleave)]
        own += [point.level_db, point.frames, point.frame_errors, point.frames_missed]
        own += [point.fer, *point.fer_interval]
        counted = asdict(point.rate) if point.rate else {}
        return row | counted | dict(zip(_OWN_COLUMNS, own, strict=True))
