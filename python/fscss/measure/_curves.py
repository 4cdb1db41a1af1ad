# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured curves beside simulated ones, and the implementation loss between them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from .. import sim
from ..sim._results.plots import grouped
from ._layout import at_chip_rate
from ._results import Point, Results
from ._schedule import Setting

# The simulation walks up from this Es/N0 of one chirp, where nearly everything is wrong.
_FIRST_SYMBOL_DB, _FIRST_FRAME_DB = 2.0, 3.0
_SYMBOL_STEP, _FRAME_STEP = 1.0, 0.5  # dB
_WIDEST_WALK = 16  # dB

_SIMULATED_SYMBOL_ERRORS, _SIMULATED_FRAME_ERRORS = 4000, 40
_LEAST_SYMBOLS, _MOST_SYMBOLS = 20_000, 2_000_000
_LEAST_FRAMES, _MOST_FRAMES = 40, 300
_LEAST_SYMBOL_ERRORS, _LEAST_FRAME_ERRORS = 10, 3  # of a point that counts towards the loss
_HIGHEST_RATE = 0.9  # above it a curve is too flat to read a level from
_LEAST_DEPTH = 1e-3  # a simulated curve of symbols reaches at least this rate
_EXTRAPOLATION = 1.0  # dB beyond the ends of the simulated curve
_NEAR = 1.0  # dB
_LEVEL_ERROR = 0.05  # dB, of a measured SNR


class _Count(NamedTuple):
    snr_db: float
    errors: int
    trials: int


@dataclass(frozen=True)
class Curve:
    """One setting with one detector."""

    setting: Setting
    detector: str
    points: tuple[Point, ...]  #: measured, by rising SNR
    #: In white noise. Bare symbols have the paper's waveform and ideal synchronisation.
    simulated: tuple[sim.ErrorRate, ...] | tuple[sim.FrameRate, ...]
    #: How much more SNR it needed than the simulation. None if no point has a rate that tells.
    loss_db: float | None
    loss_error_db: float | None  #: the standard error
    #: That of the worst point, if it lies well beyond the others, as in a floor or in fading.
    worst_loss_db: float | None

    @property
    def label(self) -> str:
        return self.setting.label + ("" if self.setting.coded else f" {self.detector}")


def _straightened(errors: float, trials: float) -> tuple[float, float]:
    """ln(−ln(rate)), which is nearly straight against the SNR in dB, and its standard error."""
    rate = errors / trials
    return math.log(-math.log(rate)), math.sqrt((1 - rate) / errors) / -math.log(rate)


def _distances(
    measured: Sequence[_Count], simulated: Sequence[_Count], least_errors: int
) -> Iterator[tuple[float, float]]:
    """Each point's distance in dB from the simulated curve at the same rate, and its variance."""
    curve = [(at.snr_db, *_straightened(*at[1:])) for at in simulated if 0 < at.errors < at.trials]
    if len(curve) < 2:
        return
    snrs, heights, height_errors = np.array(curve).T
    heights = np.maximum.accumulate(heights)
    slope = (heights[-1] - heights[0]) / (snrs[-1] - snrs[0])
    for snr_db, errors, trials in measured:
        if least_errors <= errors <= _HIGHEST_RATE * trials and slope > 0:
            height, error = _straightened(errors, trials)
            beyond = (height - np.clip(height, heights[0], heights[-1])) / slope
            if abs(beyond) <= _EXTRAPOLATION:
                error = math.hypot(error, np.interp(height, heights, height_errors))
                variance = (error / slope) ** 2 + _LEVEL_ERROR**2
                yield snr_db - np.interp(height, heights, snrs) - beyond, variance


def _loss(
    measured: Sequence[_Count], simulated: Sequence[_Count], least_errors: int
) -> tuple[float | None, float | None, float | None]:
    """The loss, its standard error and the worst point's, as Curve has them.

    A floor of errors is no shift of the curve, so the mean is of the points near the median.
    """
    if not (known := sorted(_distances(measured, simulated, least_errors))):
        return None, None, None
    distances, variances = np.array(known).T
    weights = 1 / variances
    median = distances[np.searchsorted(weights.cumsum(), weights.sum() / 2)]
    near = abs(distances - median) < _NEAR + 2 * np.sqrt(variances)
    worst = float(distances[-1]) if not near[-1] else None
    mean = float(np.average(distances[near], weights=weights[near]))
    return mean, float(weights[near].sum() ** -0.5), worst


def _telling(points: Sequence[Point]) -> list[Point]:
    """Errors in bursts that were never found tell nothing of the SNR that was needed."""

    def missed_share(point: Point) -> float:
        return (
            point.frames_missed
            / point.frames
            / ((point.rate.ser if point.rate else point.fer) or 1)
        )

    return [point for point in points if missed_share(point) <= 0.5]


def _walk(sf: int, chirps: int, first_db: float, step: float) -> list[float]:
    """SNRs, from the one that gives each chirp this Es/N0."""
    first = round(first_db + 10 * math.log10(chirps / 2**sf))
    return np.arange(first, first + _WIDEST_WALK, step).tolist()


def _symbol_curve(
    sf: int, chirps: int, detector: str, symbols: int, depth: float, runner: sim.Runner | None
) -> tuple[sim.ErrorRate, ...]:
    rates: list[sim.ErrorRate] = []
    for snr_db in _walk(sf, chirps, _FIRST_SYMBOL_DB, _SYMBOL_STEP):
        rates += sim.error_rates(
            sim.IndexModulation(sf, chirps),
            snr_db=snr_db,
            detectors=detector,
            errors=_SIMULATED_SYMBOL_ERRORS,
            symbols=symbols,
            runner=runner,
        )
        if rates[-1].ser < depth or rates[-1].symbol_errors < 3 * _LEAST_SYMBOL_ERRORS:
            break
    return tuple(rate for rate in rates if rate.symbol_errors >= _LEAST_SYMBOL_ERRORS)


def _frame_curve(
    results: Results, setting: Setting, frames: int, runner: sim.Runner | None
) -> tuple[sim.FrameRate, ...]:
    # The crystals' offset is the same share of any bandwidth, so that the receiver always finds it.
    usual = sim.LinkChannel(0)
    channel = replace(usual, carrier=usual.carrier * results.bandwidth / usual.bandwidth)
    rates: list[sim.FrameRate] = []
    for snr_db in _walk(results.sf, setting.chirps, _FIRST_FRAME_DB, _FRAME_STEP):
        rates += sim.frame_error_rates(
            setting.on(at_chip_rate(results.sf, results.bandwidth, 2)),
            snr_db,
            length=results.schedule.length,
            channel=channel,
            errors=_SIMULATED_FRAME_ERRORS,
            frames=frames,
            runner=runner,
        )
        if rates[-1].lost < _LEAST_FRAME_ERRORS:
            break
    return tuple(rates)


def _of_frames(results: Results, points: list[Point], runner: sim.Runner | None) -> Curve:
    measured = [
        _Count(point.snr_db, point.frame_errors, point.frames) for point in _telling(points)
    ]
    frames = min(max(_LEAST_FRAMES, *(point.frames for point in points)), _MOST_FRAMES)
    rates = _frame_curve(results, points[0].setting, frames, runner)
    simulated = [_Count(rate.snr_db, rate.lost, rate.frames) for rate in rates]
    loss = _loss(measured, simulated, _LEAST_FRAME_ERRORS)
    return Curve(points[0].setting, points[0].detector, tuple(points), rates, *loss)


def _of_symbols(points: list[Point], simulate: Callable[..., tuple[sim.ErrorRate, ...]]) -> Curve:
    def counts(rates: Sequence[sim.ErrorRate]) -> list[_Count]:
        return [_Count(rate.snr_db, rate.symbol_errors, rate.symbols) for rate in rates]

    setting, detector = points[0].setting, points[0].detector
    measured = counts([point.rate for point in _telling(points) if point.rate])
    symbols = max(point.rate.symbols for point in points if point.rate)
    depth = min(_LEAST_DEPTH, 1 / symbols)
    rates = simulate(
        setting.chirps, detector, min(max(_LEAST_SYMBOLS, 10 * symbols), _MOST_SYMBOLS), depth
    )
    loss = _loss(measured, counts(rates), _LEAST_SYMBOL_ERRORS)
    return Curve(setting, detector, tuple(points), rates, *loss)


def compare(results: Results, runner: sim.Runner | None = None) -> list[Curve]:
    """Simulate each curve of a run. The work is in proportion to the run's own."""
    groups = grouped(results.points, lambda point: (point.setting, point.detector))
    simulate = cache(partial(_symbol_curve, results.sf, runner=runner))  # both envelopes share one
    curves = []
    for (setting, _), points in groups.items():
        points.sort(key=lambda point: point.snr_db)
        coded = setting.coded
        curves.append(
            _of_frames(results, points, runner) if coded else _of_symbols(points, simulate)
        )
    return curves
