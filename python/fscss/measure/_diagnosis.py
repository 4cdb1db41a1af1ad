# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a link falls short: its echoes, its oscillators and its amplifiers."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from .._symbols import dechirp
from .._text import counted
from ._calibration import calibration
from ._intermodulation import Intermodulation
from ._layout import Layout, Whole
from ._levels import Gains, LevelMeter, Reals
from ._reading import Reading
from ._schedule import Setting

_EARLIEST_TAP, _LATEST_TAP = -6, 24  # chips
_SIGNIFICANT = 4  # standard errors
_FAINTEST_ECHO = -25.0  # dB; the tracker's own jitter can give less
_RIVAL_PATH = 0.1  # of the main path's power
_MOST_MOMENTS = 1024
_CLIPPING = 1e-3  # share of the samples
_LEVEL_TOLERANCE = 1.0  # dB
_DISTORTION = -20.0  # dBc


@dataclass(frozen=True)
class LevelCheck:
    """One setting at one level."""

    setting: Setting
    level_db: float
    #: How much stronger it came than the sender's level accounts for. None if lost in the noise.
    excess_db: float | None
    #: A third-order product against one chirp, as in a two-tone test. None if lost in the noise.
    intermodulation_dbc: float | None
    sent_intermodulation_dbc: float | None  #: what the transmitter's own envelope makes


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """What the known symbols tell of the link. Carrier and clock are against the receiver's."""

    delays: Reals  #: chips from the path that the receiver follows
    response_db: Reals  #: the power at each, against that path; NaN where lost in the noise
    times: Reals  #: s from the first sample, for the next three
    gains_db: Reals  #: received power over that of a sender with an amplitude of 1
    carriers_hz: Reals
    clocks_ppm: Reals  #: how much faster the sender's chips ran
    levels: tuple[LevelCheck, ...]
    noise_dbfs: float  #: in the bandwidth
    clipped_share: float  #: of the samples, at a converter's rails
    slips: tuple[int, int]  #: how often a burst came early, and how often late
    warnings: tuple[str, ...]

    @property
    def gain_db(self) -> float:
        """The mean."""
        return 10 * math.log10(np.nanmean(10 ** (self.gains_db / 10)))

    @property
    def carrier_hz(self) -> float:
        """The mean."""
        return float(self.carriers_hz.mean())

    @property
    def clock_ppm(self) -> float:
        """The mean."""
        return float(self.clocks_ppm.mean())

    @property
    def strongest_echo(self) -> tuple[int, float] | None:
        """Its delay in chips and its power in dB, if there is one."""
        others = np.where(self.delays == 0, np.nan, self.response_db)
        if not (others > _FAINTEST_ECHO).any():
            return None
        return int(self.delays[np.nanargmax(others)]), float(np.nanmax(others))


class _ImpulseResponse:
    """From single chirps: a path that is d chips late peaks d bins lower."""

    def __init__(self, size: int) -> None:
        self._size = size
        self.delays = np.arange(max(_EARLIEST_TAP, -size // 8), min(_LATEST_TAP, size // 4) + 1)
        self._taps, self._total, self._symbols = np.zeros(len(self.delays)), 0.0, 0

    def add(self, reading: Reading, rows: Whole) -> None:
        size = self._size
        places = (reading.indices[rows, :1] - self.delays) % size
        taps = np.take_along_axis(dechirp(reading.chips[rows], size), places, axis=1)
        self._taps += ((abs(taps).astype(float) / size) ** 2).sum(axis=0)
        self._total += (reading.powers[rows] + reading.residues[rows]).sum()
        self._symbols += len(taps)

    def powers(self) -> Reals:
        """Against the main path's; zero where there is only noise."""
        floor = max(0.0, self._total - self._taps.sum()) / (self._size - len(self.delays))
        taps = self._taps - floor
        taps[taps < _SIGNIFICANT * floor / math.sqrt(max(1, self._symbols))] = 0
        taps /= (1 - abs(self.delays) / self._size) ** 2  # the rest of an echo is in the next row
        main = taps[self.delays == 0]
        return taps / main if main > 0 else (self.delays == 0).astype(float)


class _Series:
    """Rows of values in bounded memory: whenever it is full, each two become their mean."""

    def __init__(self) -> None:
        self._sums: list[Reals] = []  # the last column counts the rows in each
        self._span = 1

    def add(self, rows: Reals) -> None:
        for row in np.column_stack([rows, np.ones(len(rows))]):
            if self._sums and self._sums[-1][-1] < self._span:
                self._sums[-1] = self._sums[-1] + row
                continue
            if len(self._sums) == _MOST_MOMENTS:
                self._sums = list(np.add(self._sums[::2], self._sums[1::2]))
                self._span *= 2
            self._sums.append(row)

    def columns(self) -> Reals:
        sums = np.array(self._sums).T
        return sums[:-1] / sums[-1]


def _decibels(powers: Reals) -> Reals:
    return 10 * np.log10(np.where(powers > 0, powers, np.nan))


def _excesses(gains: Gains) -> tuple[Reals, Reals]:
    """Each level's gain against the median level's, and its standard error, in dB."""
    means = np.where(gains.means > _SIGNIFICANT * gains.errors, gains.means, np.nan)
    levels, errors = _decibels(means), 10 / math.log(10) * gains.errors / means
    if np.isnan(levels).all():
        return levels, errors
    return levels - np.nanmedian(levels), np.hypot(errors, np.nanmedian(errors))


class LinkMonitor:
    def __init__(self, layout: Layout, meter: LevelMeter) -> None:
        self._layout, self._meter = layout, meter
        self._response = _ImpulseResponse(layout.size)
        self._series = _Series()
        self._products: dict[tuple[int, int], Intermodulation] = defaultdict(Intermodulation)

    def add(self, reading: Reading, announced: bool) -> None:
        burst = reading.burst
        if announced and (kept := self._meter.undisturbed(reading)[reading.announced]).any():
            self._response.add(reading, np.flatnonzero(kept))
        rows = burst.pilot_rows[:, -1]
        times = reading.times[rows]
        gains = reading.powers[burst.pilot_rows].mean(axis=1) / reading.calibration.pilot_gain**2
        clocks = np.full(len(rows), reading.clock_ppm)
        self._series.add(np.column_stack([times, gains, reading.carriers_hz[rows], clocks]))
        for level in set(burst.level_numbers.tolist()) if burst.slot.book.chirps > 1 else ():
            rows = burst.symbol_rows[burst.level_numbers == level].ravel()
            products = self._products[burst.setting_number, level]
            products.add(reading.chips[rows], reading.indices[rows])

    @property
    def all_paths(self) -> float:
        """Their power, over the main path's."""
        return float(self._response.powers().sum())

    def _early_and_late(self, slips: Mapping[int, int]) -> tuple[int, int]:
        """A burst that is followed along another path has not slipped."""
        strong = self._response.delays[self._response.powers() > _RIVAL_PATH]
        spread = abs(strong).max() + 1 if len(strong) > 1 else 0
        early = sum(count for chips, count in slips.items() if chips < -spread)
        return early, sum(count for chips, count in slips.items() if chips > spread)

    def diagnosis(self, clipped_share: float, slips_by_chips: Mapping[int, int]) -> Diagnosis:
        slips = self._early_and_late(slips_by_chips)
        columns = self._series.columns()
        times, gains, carriers, clocks = columns[:, columns[0].argsort()]
        levels = tuple(self._level_checks())
        warnings = [*_input_warnings(clipped_share, slips)]
        warnings += [*self._level_warnings()][:1] + [*_distortion_warnings(levels)][:1]
        return Diagnosis(
            delays=self._response.delays.astype(float),
            response_db=_decibels(self._response.powers()),
            times=times,
            gains_db=_decibels(gains),
            carriers_hz=carriers,
            clocks_ppm=clocks,
            levels=levels,
            noise_dbfs=10 * math.log10(self._meter.noise_power),
            clipped_share=clipped_share,
            slips=slips,
            warnings=tuple(warnings),
        )

    def _level_checks(self) -> Iterator[LevelCheck]:
        schedule = self._layout.schedule
        for number, setting in enumerate(schedule.settings):
            excesses, _ = _excesses(self._meter.gains(number))
            sent = calibration(setting, self._layout.sf).intermodulation_dbc
            for place, (level, excess) in enumerate(zip(schedule.levels, excesses, strict=True)):
                known = None if np.isnan(excess) else float(excess)
                yield LevelCheck(setting, level, known, self._products[number, place].dbc, sent)

    def _level_warnings(self) -> Iterator[str]:
        schedule = self._layout.schedule
        for number, setting in enumerate(schedule.settings):
            excesses, errors = _excesses(self._meter.gains(number))
            # The two levels whose gains differ most surely.
            apart = excesses[:, None] - excesses
            sure = np.nan_to_num(abs(apart) - _SIGNIFICANT * np.hypot(errors[:, None], errors))
            sure[~(abs(apart) > _LEVEL_TOLERANCE)] = 0
            if sure.max() > 0:
                high, low = sorted(np.unravel_index(sure.argmax(), sure.shape))
                first, last = schedule.levels[high], schedule.levels[low]
                fall = first - last + apart[high, low]
                yield (
                    f"the received level does not follow the sender's: from {first:g} to {last:g} "
                    f"dB, {setting.label} fell by {fall:.1f} dB. An amplifier is compressing, or "
                    "an AGC is on"
                )


def _input_warnings(clipped_share: float, slips: tuple[int, int]) -> Iterator[str]:
    if clipped_share > _CLIPPING:
        yield (
            f"the input clips: {clipped_share:.1%} of the samples or more are at its limit. "
            "Lower the receiver's gain"
        )
    early, late = slips
    if early:
        yield (
            f"samples are missing in {counted(early, 'place')}, as after an overflow of the "
            "receiver. The frames that this spoils count as errors"
        )
    if late:
        yield (
            f"the signal has a gap in {counted(late, 'place')}, as after an underflow of the "
            "sender. The frames that this spoils count as errors"
        )


def _distortion_warnings(levels: tuple[LevelCheck, ...]) -> Iterator[str]:
    for check in levels:
        dbc = check.intermodulation_dbc
        if check.setting.envelope == "linear" and dbc is not None and dbc > _DISTORTION:
            yield (
                f"an amplifier distorts: at {check.level_db:g} dB, {check.setting.label} has "
                f"third-order products of {dbc:.0f} dBc. Lower the sender's amplitude or gain"
            )
