# SPDX-License-Identifier: GPL-3.0-or-later
"""Where everything lies in a run, which sender and receiver both work out from the schedule.

A run is a series of bursts, and a burst is a series of rows, each one symbol long:

    preamble | announcement | silent slot | pilots, frame | pilots, frame | … | silence

Rows count from the announcement's first header symbol. The gain changes only within guard rows.
"""

import hashlib
import math
import struct
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._link import Transmitter
from .._settings import TxSettings
from .._symbols import Codebook, detect
from ._announcement import Announcement
from ._schedule import MOST_BURST_FRAMES, Schedule, Setting, channel_of

PREAMBLE = 12.25  # symbols before row 0
PILOTS = 2  # rows before each frame
_PROBES = 12  # known symbols that give the SNR of a coded frame
_SILENT_CHIPS, _LEAST_SILENT_ROWS = 2048, 4
_MARGIN_CHIPS, _LEAST_MARGIN_ROWS = 256, 2  # of silence around a coded frame, and after a burst

# Rows of frames in a burst, unless one frame alone has more.
_USUAL_ROWS, _MOST_ROWS = 320, 512
LONGEST_USUAL_BURST = 2 * _USUAL_ROWS  # rows, with its announcement and its silences
_HOUR = 3600  # s

Whole = NDArray[np.int64]


def announcer_settings(link: TxSettings) -> TxSettings:
    return TxSettings(**channel_of(link), preset="robust", interleave=True)


def at_chip_rate(sf: int, bandwidth: float, samples_a_chip: int = 1) -> TxSettings:
    return TxSettings(sf=sf, bandwidth=bandwidth, sample_rate=samples_a_chip * bandwidth)


@dataclass(frozen=True)
class Slot:
    """The rows that each frame of one setting takes, counted from the slot's first."""

    book: Codebook  # of its known symbols
    symbols: int
    hole: int  # rows left silent for a coded frame, with its margins
    margin: int

    first_pilot = 1
    first_symbol = first_pilot + PILOTS + 1

    @property
    def hole_start(self) -> int:
        return self.first_symbol + self.symbols + 1

    @property
    def rows(self) -> int:
        return self.hole_start + self.hole if self.hole else self.first_symbol + self.symbols


class Layout:
    """Raises ValueError for a schedule that cannot be sent at this SF."""

    def __init__(self, schedule: Schedule, sf: int, bandwidth: float) -> None:
        self.link = at_chip_rate(sf, bandwidth)
        self.sf, self.size = self.link.sf, 1 << int(self.link.sf)
        self.symbol_time = self.size / bandwidth
        self.margin = max(_LEAST_MARGIN_ROWS, _MARGIN_CHIPS // self.size)
        self.slots = [self._slot(setting, schedule.length) for setting in schedule.settings]
        self._announcer = Transmitter(announcer_settings(self.link))
        length = len(Announcement(replace(schedule, burst_frames=1), 0).payload())
        self.announcement_rows = round(self._announcer.info(length).symbols - PREAMBLE)
        silent = max(_LEAST_SILENT_ROWS, _SILENT_CHIPS // self.size)
        self.silent_rows = slice(self.announcement_rows + 1, self.announcement_rows + 1 + silent)
        self._setting_frames = schedule.frames * len(schedule.levels)
        self.burst_frames = self._burst_frames(schedule)
        self.schedule = replace(schedule, burst_frames=self.burst_frames)
        self.bursts = len(self.slots) * math.ceil(self._setting_frames / self.burst_frames)

    def _slot(self, setting: Setting, length: int) -> Slot:
        transmitter = Transmitter(setting.on(self.link))
        if setting.coded:
            hole = math.ceil(transmitter.info(length).symbols) + 2 * self.margin
            return Slot(Codebook(self.size, 1), _PROBES, hole, self.margin)
        book = Codebook(self.size, setting.chirps)
        return Slot(book, math.ceil(8 * length / book.bits), 0, 0)

    def _burst_frames(self, schedule: Schedule) -> int:
        longest = max(slot.rows for slot in self.slots)
        if schedule.burst_frames is not None:
            if schedule.burst_frames > (most := max(1, _MOST_ROWS // longest)):
                raise ValueError(f"a burst of these frames may hold at most {most}")
            return schedule.burst_frames
        overhead = PREAMBLE + self.silent_rows.stop + 1 + self.margin
        allowed = schedule.duty_cycle * _HOUR / self.symbol_time - overhead
        fitting = int(min(_USUAL_ROWS, allowed) // longest)
        return max(1, min(fitting, MOST_BURST_FRAMES, self._setting_frames))

    def frame_numbers(self, burst: int) -> range:
        """Those of its setting's frames that a burst holds."""
        first = burst // len(self.slots) * self.burst_frames
        return range(first, min(first + self.burst_frames, self._setting_frames))

    def rows(self, burst: int) -> int:
        slot = self.slots[burst % len(self.slots)]
        return self.silent_rows.stop + len(self.frame_numbers(burst)) * slot.rows + 1 + self.margin

    def period(self, burst: int) -> float:
        """Symbols from a burst's start to the next one's."""
        return (PREAMBLE + self.rows(burst)) / self.schedule.duty_cycle

    def airtime(self) -> float:
        """Seconds of all bursts, without their pauses."""
        overhead = PREAMBLE + self.silent_rows.stop + 1 + self.margin
        frames = self._setting_frames * sum(slot.rows for slot in self.slots)
        return (self.bursts * overhead + frames) * self.symbol_time

    def frames_before(self, burst: int) -> Whole:
        """How many frames the earlier bursts hold, by setting and level."""
        settings, levels = len(self.slots), len(self.schedule.levels)
        turns = (burst + settings - 1 - np.arange(settings)) // settings
        frames = np.minimum(turns * self.burst_frames, self._setting_frames)
        return (frames[:, None] + levels - 1 - np.arange(levels)) // levels

    def announced_indices(self, payload: bytes) -> Whole:
        """The chirp of each row of an announcement."""
        chips = self._announcer.burst(payload)[round(PREAMBLE * self.size) :]
        return detect(chips, Codebook(self.size, 1))


class Burst:
    """One burst's rows. With ``frames``, only so many of its first frames."""

    def __init__(self, layout: Layout, number: int, frames: int | None = None) -> None:
        schedule = layout.schedule
        self.layout, self.number = layout, number
        self.setting_number = number % len(layout.slots)
        self.setting = schedule.settings[self.setting_number]
        self.slot = slot = layout.slots[self.setting_number]
        numbers = np.array(layout.frame_numbers(number)[:frames], np.int64)
        self.level_numbers = numbers % len(schedule.levels)
        self.level_gains = 10 ** (np.array(schedule.levels)[self.level_numbers] / 20)

        # Each has a line for each frame.
        self.slot_starts = layout.silent_rows.stop + slot.rows * np.arange(len(numbers))
        self.pilot_rows = self.slot_starts[:, None] + slot.first_pilot + np.arange(PILOTS)
        self.symbol_rows = self.slot_starts[:, None] + slot.first_symbol + np.arange(slot.symbols)
        self.rows = layout.silent_rows.stop + slot.rows * len(numbers) + 1 + layout.margin

    def _random_bytes(self, purpose: bytes, count: int) -> bytes:
        key = purpose + struct.pack(">II", self.layout.schedule.seed, self.number)
        return hashlib.shake_128(key).digest(count)

    @cached_property
    def _words(self) -> NDArray[np.uint64]:
        return np.frombuffer(self._random_bytes(b"S", 8 * self.rows), ">u8").astype(np.uint64)

    @cached_property
    def messages(self) -> Whole:
        """What the known symbols of each frame say."""
        mask = np.uint64((1 << self.slot.book.bits) - 1)
        return (self._words[self.symbol_rows] & mask).astype(np.int64)

    @cached_property
    def payloads(self) -> list[bytes]:
        """Those of coded frames."""
        length = self.layout.schedule.length
        data = self._random_bytes(b"P", length * len(self.slot_starts))
        return [data[start : start + length] for start in range(0, len(data), length)]

    @property
    def announcement(self) -> bytes:
        return Announcement(self.layout.schedule, self.number).payload()

    def indices(self) -> NDArray[np.int32]:
        """Each row's chirps, filled up with -1. The announcement's rows hold stand-ins."""
        indices = np.full((self.rows, self.slot.book.chirps), -1, np.int32)
        indices[:, 0] = self._words % np.uint64(self.layout.size)
        indices[self.symbol_rows] = self.slot.book.indices(self.messages)
        return indices

    def edge_gains(self) -> NDArray[np.float32]:
        """The sender's gain at the start of each row, and at the end of the last."""
        gains = np.zeros(self.rows + 1, np.float32)
        for side in (0, 1):
            gains[self.pilot_rows + side] = 1
            gains[self.symbol_rows + side] = self.level_gains[:, None]
        return gains
