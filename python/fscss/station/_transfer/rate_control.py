# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses each turn's mode, frame length and duration, and the mode of its call and answer."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .estimator import Estimator, Grid, success
from .messages import CONTROL_RATES, DATA_HEADER, MOST_SYMBOLS, SYMBOL, Report
from .modes import Mode, Modes

TURNAROUND = 0.1  # s
CONTROL_LENGTH = 24  # bytes of a call, and about those of a report

_FRAME_SYMBOLS = (1, 2, 4, 7, 11, 16, MOST_SYMBOLS)
_STEADY_MARGIN, _FADING_MARGIN = 2.5, 8.0  # dB over the threshold, for calls and answers
_STEP_IN_LEVEL = 4.0  # dB
_BETWEEN_STEPS = 12.0  # s that it expects, until a level has lasted longer

# Each is so many seconds, or so many exchanges of call and answer if those take longer.
_LONGEST_FRAME = 2.0, 4
_SHORTEST_TURN = 1.2, 4
_LONGEST_TURN = 8.0, 16


class Choice(NamedTuple):
    mode: Mode
    symbols: int  # in a frame
    chance: float  # that a frame arrives
    duration: float  # s, of the turn's data
    exchange: float  # s that the call and its answer cost


def frame_length(symbols: int) -> int:
    return DATA_HEADER + symbols * SYMBOL


@functools.lru_cache(2)
def _table(
    modes: Modes, sfs: tuple[int, ...], most_symbols: int
) -> tuple[list[tuple[Mode, int]], Grid, Grid, Grid]:
    """Each mode and count of symbols, with its airtime, its bit rate, and its chance by state."""
    counts = sorted({min(count, most_symbols) for count in _FRAME_SYMBOLS})
    options = list(itertools.product(modes.for_data(sfs), counts))
    airtimes = np.array([modes.airtime(mode, frame_length(count)) for mode, count in options])
    rates = np.array([8 * SYMBOL * count for _, count in options]) / airtimes
    chances = [success(modes, mode, frame_length(count)).ravel() for mode, count in options]
    return options, airtimes, rates, np.array(chances)


class RateControl:
    """``longest_turn`` is in seconds, and ``frame_size`` in bytes."""

    def __init__(self, modes: Modes, frame_size: int, longest_turn: float = math.inf) -> None:
        self._modes = modes
        self._most_symbols = (frame_size - DATA_HEADER) // SYMBOL
        self._longest_turn = longest_turn
        self._estimator = Estimator()
        self._forward_snr: float | None = None  # dB of peak SNR, at the latest call
        self._return_snr: float | None = None
        self._steady_level = math.nan  # dB
        self._steady_time = 0.0  # s of airtime at that level
        self._has_stepped = False
        self._sfs = modes.sfs  # that both ends hear

    def _control_mode(self, snr: float | None, attempt: int) -> Mode:
        """The fastest that has a margin. Further attempts go round the SFs, from there upwards."""
        modes = [Mode(sf, 1, rate) for sf in self._sfs for rate in reversed(CONTROL_RATES)]
        place = attempt
        if snr is not None:
            usual = next((mode for mode in modes if snr >= self._snr_for(mode)), modes[-1])
            if not attempt:
                return usual
            place += self._sfs.index(usual.sf) - 1
        return Mode(self._sfs[place % len(self._sfs)], 1, CONTROL_RATES[0])

    def _snr_for(self, mode: Mode) -> float:
        margin = _STEADY_MARGIN if self._estimator.steadiness > 0.9 else _FADING_MARGIN
        return self._modes.threshold(mode, CONTROL_LENGTH) + margin

    def control_modes(self, attempt: int = 0) -> tuple[Mode, Mode]:
        """For a call and for its answer, after that many calls that had none."""
        snrs = self._forward_snr, self._return_snr
        if attempt > 1 and self._forward_snr is not None and self._return_snr is not None:
            # Out of step, the two might never be at the highest SF together.
            snrs = (min(self._forward_snr, self._return_snr),) * 2
        return self._control_mode(snrs[0], attempt), self._control_mode(snrs[1], attempt)

    def learn(
        self, mode: Mode | None, lengths: Sequence[int], report: Report, snr_db: float, delay: float
    ) -> None:
        """The report on a turn of such frames came at ``snr_db``, after ``delay`` s of silence."""
        modes, estimator, heard = self._modes, self._estimator, set(report.heard)
        readings = dict(zip(report.heard[::-1], report.data_snrs[::-1], strict=False))
        for number, length in enumerate(lengths):
            assert mode
            estimator.wait(airtime := modes.airtime(mode, length))
            estimator.see_frame(success(modes, mode, length), number in heard)
            if number in readings:
                estimator.see_snr(readings[number], modes.level(mode.chirps), is_call=False)
            self._steady_time += airtime
        estimator.wait(self._exchange_time() + delay)
        estimator.see_snr(report.call_snr, modes.level(1), is_call=True)
        self._forward_snr = min(report.call_snr - modes.level(1), estimator.level)
        self._return_snr = snr_db - modes.level(1)
        self._watch_level()
        self._sfs = tuple(sf for sf in modes.sfs if sf in report.sfs) or self._sfs

    def _watch_level(self) -> None:
        level = self._estimator.level
        if abs(level - self._steady_level) >= _STEP_IN_LEVEL and self._estimator.steadiness > 0.5:
            self._has_stepped, self._steady_time = True, 0.0
        self._steady_level = level

    def _exchange_time(self) -> float:
        """Seconds that the end of a turn costs."""
        airtimes = (self._modes.airtime(mode, CONTROL_LENGTH) for mode in self.control_modes())
        return sum(airtimes) + 2 * TURNAROUND

    def choose(self) -> Choice:
        """What promises the most goodput."""
        exchange, belief = self._exchange_time(), self._estimator.belief.ravel()

        def limit(seconds: float, exchanges: int) -> float:
            return min(max(seconds, exchanges * exchange), self._longest_turn)

        options, airtimes, rates, by_state = _table(self._modes, self._sfs, self._most_symbols)
        rates = rates * (airtimes <= max(limit(*_LONGEST_FRAME), airtimes.min()))
        chances = np.einsum("os,s->o", by_state, belief)
        best = int(np.argmax(rates * chances))
        goodput = max(float(rates[best] * chances[best]), 1e-9)
        clairvoyant = float(((by_state * rates[:, None]).max(axis=0) * belief).sum())
        duration = self._turn_time(exchange, clairvoyant / goodput - 1, rates.max() / goodput - 1)
        duration = min(max(duration, limit(*_SHORTEST_TURN)), limit(*_LONGEST_TURN))
        return Choice(*options[best], float(chances[best]), duration, exchange)

    def _turn_time(self, exchange: float, doubt: float, headroom: float) -> float:
        """A long turn saves exchanges, and a short one learns sooner.

        ``doubt`` is the share by which knowing the channel would raise the goodput, and
        ``headroom`` that by which a perfect channel would. After a step in level, half a turn on
        average goes at the wrong rate. The square root balances that against the exchanges.
        """
        stake = min(max(headroom, 0.15), 4.0 if self._has_stepped else 1.5)
        between_steps = _BETWEEN_STEPS * max(1.0, self._steady_time / _BETWEEN_STEPS) ** 3
        duration = math.sqrt(2 * exchange * between_steps / stake)
        is_first = not (self._steady_time or self._has_stepped)
        if is_first and doubt * duration > exchange:  # a few frames settle most of that doubt
            return 0.0
        return min(duration, 2 * exchange / max(doubt, 1e-3))
