# SPDX-License-Identifier: GPL-3.0-or-later
"""The two pictures of a run: its error rates, and the link that gave them."""

import itertools
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._optional import figures
from ..sim import ErrorRate, IndexModulation, theoretical_rates
from ..sim._results.plots import MARKERS, Path, check_plot_path
from ._curves import Curve
from ._diagnosis import Diagnosis
from ._report import loss_text
from ._results import Results

_THEORY_STYLES = {True: (":", "theory, exact"), False: ("--", "theory, upper bound")}
_THEORY_POINTS = 15
_TREND_POINTS = 30
_RESPONSE_FLOOR = -35  # dB


def _style(number: int) -> dict[str, Any]:
    marker = MARKERS[number % len(MARKERS)]
    return {"color": f"C{number % 10}", "marker": marker, "fillstyle": "none"}


def _draw_points(axes: Any, number: int, points: Sequence[tuple[float, ...]]) -> None:
    """Each is a level, a rate and its interval. One without errors shows only its upper limit, and
    stands for those above it."""
    style = _style(number)
    last_with_errors = max((place for place, point in enumerate(points) if point[1]), default=-1)
    for level, rate, low, high in points[: last_with_errors + 2]:
        if rate:
            axes.plot(level, rate, **style)
            axes.vlines(level, low, high, color=style["color"], lw=1)
        else:
            axes.plot(level, high, marker="$\\downarrow$", color=style["color"], alpha=0.6)


def _draw_symbols(axes: Any, number: int, curves: Sequence[Curve], x: str, y: str) -> set[bool]:
    """Returns whether the theory that it drew is exact."""
    curve = curves[number]
    colour, names = _style(number)["color"], (x, y, f"{y}_low", f"{y}_high")
    rates = [point.rate for point in curve.points if point.rate]
    _draw_points(axes, number, [tuple(getattr(rate, name) for name in names) for rate in rates])
    if any(earlier.simulated == curve.simulated for earlier in curves[:number]):
        return set()  # the other envelope's lines
    simulated = [rate for rate in curve.simulated if isinstance(rate, ErrorRate)]
    axes.plot(*([getattr(r, name) for r in simulated] for name in (x, y)), color=colour, lw=1)
    if not simulated or getattr(simulated[0], f"theory_{y}") is None:
        return set()
    first, system = simulated[0], IndexModulation(rates[0].M.bit_length() - 1, rates[0].K)
    levels = np.linspace(first.ebn0_db, simulated[-1].ebn0_db + 1, _THEORY_POINTS)
    theory = [getattr(theoretical_rates(system, at, detector=curve.detector), y) for at in levels]
    exact = first.theory == "exact"
    shift = getattr(first, x) - first.ebn0_db
    axes.plot(levels + shift, theory, _THEORY_STYLES[exact][0], color=colour, lw=1.4, alpha=0.7)
    return {exact}


def _draw_frames(axes: Any, number: int, curve: Curve) -> None:
    _draw_points(axes, number, [(p.snr_db, p.fer, *p.fer_interval) for p in curve.points])
    seen = [(r.snr_db, r.per) for r in curve.simulated if not isinstance(r, ErrorRate) and r.per]
    axes.plot(*zip(*seen, strict=True), color=_style(number)["color"], lw=1)


def _frame(axes: Any, x_label: str, y_label: str, lowest: float) -> None:
    axes.set(xlabel=x_label, ylabel=y_label, yscale="log", ylim=(lowest, 1.3))
    axes.grid(which="major", alpha=0.5)
    axes.grid(which="minor", alpha=0.15)


def plot_curves(curves: Sequence[Curve], path: Path, *, title: str | None = None) -> None:
    """Draw the measured points, with 95% intervals, on the simulated and theoretical curves."""
    check_plot_path(path)
    rates = [point.rate for curve in curves for point in curve.points if point.rate]
    frames = [point.frames for curve in curves for point in curve.points if not point.rate]
    count = 2 * bool(rates) + bool(frames)
    if not count:
        raise ValueError("there are no curves to draw")
    figure = figures.Figure(figsize=(4.4 * count + 3, 4.8), layout="constrained")
    panels = figure.subplots(1, count, squeeze=False)[0]
    theories: set[bool] = set()
    for number, curve in enumerate(curves):
        if curve.setting.coded:
            _draw_frames(panels[-1], number, curve)
        else:
            theories |= _draw_symbols(panels[0], number, curves, "ebn0_db", "ber")
            theories |= _draw_symbols(panels[1], number, curves, "snr_db", "ser")
        panels[-1].plot([], [], ls="", label=f"{curve.label}: {loss_text(curve)}", **_style(number))
    if rates:
        lowest = 0.2 / max(rate.symbols for rate in rates)
        _frame(panels[0], "Eb/N0 (dB)", "Bit error rate", lowest)
        _frame(panels[1], "SNR in the bandwidth (dB)", "Symbol error rate", lowest)
    if frames:
        _frame(panels[-1], "SNR in the bandwidth (dB)", "Coded frames lost", 0.2 / max(frames))

    panels[-1].plot([], [], color="grey", lw=1, label="simulated")
    for style, label in map(_THEORY_STYLES.__getitem__, sorted(theories)):
        panels[-1].plot([], [], style, color="grey", label=label)
    if any(not point.frame_errors for curve in curves for point in curve.points):
        panels[-1].plot([], [], ls="", marker="$\\downarrow$", color="grey", label="no errors")
    heading = {"title": "Measured, and its loss", "title_fontsize": "small"}
    panels[-1].legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", **heading)
    figure.suptitle(title or "Error rates")
    figure.savefig(path, dpi=100)


def _at_least(axes: Any, span: float) -> None:
    """So that a steady value looks steady."""
    low, high = axes.get_ylim()
    if high - low < span:
        axes.set_ylim((low + high - span) / 2, (low + high + span) / 2)
    axes.ticklabel_format(axis="y", useOffset=False)


def _draw_response(axes: Any, diagnosis: Diagnosis, bandwidth: float) -> None:
    axes.vlines(diagnosis.delays, 2 * _RESPONSE_FLOOR, diagnosis.response_db)
    axes.plot(diagnosis.delays, diagnosis.response_db, "o", ms=4)
    axes.set(
        title="Impulse response",
        xlabel=f"Delay (chips of {1e6 / bandwidth:.3g} µs)",
        ylabel="Power (dB)",
        xlim=(diagnosis.delays[0] - 1, diagnosis.delays[-1] + 1),
        ylim=(_RESPONSE_FLOOR, np.nanmax(diagnosis.response_db) + 3),
    )


def _draw_levels(following: Any, products: Any, diagnosis: Diagnosis) -> None:
    by_setting = itertools.groupby(diagnosis.levels, lambda check: check.setting)
    for number, (setting, group) in enumerate(by_setting):
        checks, style = list(group), {"label": setting.label, "lw": 1, **_style(number)}
        levels = [check.level_db for check in checks]
        following.plot(levels, np.array([check.excess_db for check in checks], float), **style)
        dbc = np.array([check.intermodulation_dbc for check in checks], float)
        if not np.isnan(dbc).all():
            products.plot(levels, dbc, **style)
            products.axhline(
                checks[0].sent_intermodulation_dbc or math.nan, ls=":", c=style["color"]
            )
    across = "Sender's level (dB)"
    following.set(title="Gain by level", xlabel=across, ylabel="Against the median (dB)")
    following.legend(fontsize="x-small", ncol=2)
    _at_least(following, 3)
    products.set(title="Intermodulation", xlabel=across, ylabel="Third-order product (dBc)")
    products.set_xlim(following.get_xlim())
    if products.lines:
        products.plot([], [], ":", color="grey", label="as sent")
        products.legend(fontsize="x-small", ncol=2)
        _at_least(products, 10)
    else:
        products.set_yticks([])
        where = {"ha": "center", "transform": products.transAxes}
        products.text(0.5, 0.5, "None above the noise,\nor only single chirps", **where)


def plot_diagnosis(results: Results, path: Path, *, title: str | None = None) -> None:
    """Draw the impulse response; gain, carrier and clock over time; and gain and intermodulation
    against the sender's level. The warnings stand below."""
    check_plot_path(path)
    diagnosis = results.diagnosis
    lines = [line for text in results.warnings for line in textwrap.wrap(f"Warning: {text}.", 150)]
    figure = figures.Figure(figsize=(12, 6.6 + 0.2 * len(lines)), layout="constrained")
    above, below = figure.subplots(2, 3)
    _draw_response(above[0], diagnosis, results.bandwidth)
    _draw_levels(above[1], above[2], diagnosis)
    symbol_rate = results.bandwidth / 2**results.sf
    series = (
        ("Gain", "dB", diagnosis.gains_db, 3),
        ("Carrier offset", "Hz", diagnosis.carriers_hz, symbol_rate / 10),
        ("Clock error", "ppm", diagnosis.clocks_ppm, 2),
    )
    for axes, (name, unit, values, span) in zip(below, series, strict=True):
        axes.plot(diagnosis.times, values, ".", ms=3, alpha=0.5)
        parts = np.array_split(np.arange(len(values)), min(_TREND_POINTS, len(values)))
        trend = [(diagnosis.times[part].mean(), values[part].mean()) for part in parts]
        axes.plot(*zip(*trend, strict=True), color="black", lw=1)
        axes.set(title=name, xlabel="Time (s)", ylabel=unit)
        _at_least(axes, span)
    for axes in (*above, *below):
        axes.grid(alpha=0.4)
    figure.suptitle(title or f"The link: {results.label}")
    if lines:
        figure.supxlabel("\n".join(lines), x=0.01, ha="left", color="firebrick", fontsize="medium")
    figure.savefig(path, dpi=100)
