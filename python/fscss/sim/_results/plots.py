# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate curves, drawn with Matplotlib."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from ..._optional import figures
from .._link.rates import FrameRate
from .._symbols.rates import ErrorRate

Path = str | os.PathLike[str]
_Row = TypeVar("_Row")
_Label = TypeVar("_Label")

MARKERS = "os^vD<>Ph*X"
_SCHEMES = {
    "ssk": "SSK-LoRa",
    "ics": "ICS-LoRa",
    "complete": "complete",
    "custom": "custom",
    "updown": "up-down",
    "gcss": "GCSS",
    "psk": "PSK-LoRa",
    "iq": "IQ-CSS",
}
_AXES = {"ebn0_db": "Eb/N0 (dB)", "snr_db": "SNR (dB)"}
_RATES = {"ber": "Bit error rate", "ser": "Symbol error rate"}


def _new_figure() -> Any:
    return figures.Figure(figsize=(6.4, 4.6), layout="constrained")


def check_plot_path(path: Path) -> None:
    """So that a long run does not end in this error."""
    kinds = _new_figure().canvas.get_supported_filetypes()
    if os.path.splitext(path)[1][1:].lower() not in kinds:
        raise ValueError(f"{os.fspath(path)}: a plot's name must end in .png, .svg or .pdf")


@contextmanager
def log_axes(path: Path, x_label: str, y_label: str, title: str | None) -> Iterator[Any]:
    figure = _new_figure()
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label, yscale="log", title=title)
    axes.grid(which="major", alpha=0.5)
    axes.grid(which="minor", alpha=0.15)
    yield axes
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", fontsize="small")
    figure.savefig(path, dpi=110)


def grouped(rows: Iterable[_Row], label: Callable[[_Row], _Label]) -> dict[_Label, list[_Row]]:
    groups: dict[_Label, list[_Row]] = {}
    for row in rows:
        groups.setdefault(label(row), []).append(row)
    return groups


def _draw(axes: Any, number: int, label: str, rows: Sequence[Any], x: str, y: str) -> str:
    """Draw the points that saw errors, with their intervals, and return the colour."""
    seen = sorted((row for row in rows if getattr(row, y) > 0), key=lambda row: getattr(row, x))
    levels, rates, lows, highs = (
        [getattr(row, name) for row in seen] for name in (x, y, f"{y}_low", f"{y}_high")
    )
    colour, marker = f"C{number % 10}", MARKERS[number % len(MARKERS)]
    axes.plot(levels, rates, color=colour, marker=marker, fillstyle="none", lw=1, label=label)
    axes.vlines(levels, lows, highs, color=colour, lw=1)
    return colour


def _label(row: ErrorRate) -> str:
    parts = [_SCHEMES.get(row.scheme, ""), f"M={row.M}"]
    parts += [f"K={row.K}"] if row.scheme in ("im", "complete", "updown", "gcss") else []
    return " ".join(filter(None, [*parts, row.detector, "Rayleigh" * (row.channel == "rayleigh")]))


def plot_error_rates(
    rates: Sequence[ErrorRate],
    path: Path,
    *,
    x: str = "ebn0_db",
    y: str = "ber",
    title: str | None = None,
) -> None:
    """Draw "ber" or "ser" against "ebn0_db" or "snr_db", with theory where there is some."""
    if x not in _AXES or y not in _RATES:
        raise ValueError(f"x must be {' or '.join(_AXES)}, and y {' or '.join(_RATES)}")
    with log_axes(path, _AXES[x], _RATES[y], title) as axes:
        kinds = {}
        for number, (label, rows) in enumerate(grouped(rates, _label).items()):
            colour = _draw(axes, number, label, rows, x, y)
            known = sorted((getattr(r, x), v) for r in rows if (v := getattr(r, f"theory_{y}")))
            if known:
                style = kinds[rows[0].theory] = ":" if rows[0].theory == "exact" else "--"
                axes.plot(*zip(*known, strict=True), style, color=colour, lw=1.6, alpha=0.8)
        for kind, style in kinds.items():
            axes.plot([], [], style, color="grey", label=f"theory, {kind}")
        lowest = min((getattr(row, y) for row in rates if getattr(row, y)), default=1e-5)
        axes.set_ylim(lowest / 3, 1)


def plot_frame_curves(
    curves: Mapping[str, Sequence[FrameRate]], path: Path, title: str | None
) -> None:
    with log_axes(path, "SNR in the bandwidth (dB)", "Frames lost", title) as axes:
        for number, (label, rows) in enumerate(curves.items()):
            size = f"{rows[0].length} B in {rows[0].airtime * 1e3:.1f} ms"
            _draw(axes, number, f"{label}: {size}", rows, "snr_db", "per")
        most = max(row.frames for rows in curves.values() for row in rows)
        axes.set_ylim(0.1 / most, 1.2)


def plot_loads(curves: Mapping[str, Mapping[int, float]], path: Path) -> None:
    """Draw the share of frames delivered against the mean number on the air."""
    figure = _new_figure()
    axes = figure.add_subplot(
        xlabel="Frames on the air at once, on average", ylabel="Frames delivered (%)", ylim=(0, 103)
    )
    for number, (label, curve) in enumerate(curves.items()):
        percents = [100 * share for share in curve.values()]
        axes.plot(
            list(curve),
            percents,
            marker=MARKERS[number],
            fillstyle="none",
            lw=len(curve) > 1,
            label=label,
        )
    axes.grid(alpha=0.5)
    axes.legend(loc="center", fontsize="small")
    figure.savefig(path, dpi=110)


def _frame_label(row: FrameRate) -> str:
    link = f"{row.phy} SF{row.sf} K={row.chirps} {row.code_rate}"
    return link + f" {row.detector}" * (row.code_rate == "none")


def plot_frame_rates(rates: Sequence[FrameRate], path: Path, *, title: str | None = None) -> None:
    """Draw the share of frames lost against SNR."""
    curves: dict[str, list[FrameRate]] = {}
    for label, rows in grouped(rates, _frame_label).items():
        # A row does not tell every setting, such as the interleaving. So a repeated SNR or another
        # size of frame belongs to another curve, and those are numbered in the order given.
        seen: Counter[tuple[int, float, float]] = Counter()
        parts: dict[tuple[int, float, int], list[FrameRate]] = {}
        for row in rows:
            seen[point := (row.length, row.airtime, row.snr_db)] += 1
            parts.setdefault((row.length, row.airtime, seen[point]), []).append(row)
        for number, part in enumerate(parts.values(), 1):
            curves[label + f" ({number})" * (len(parts) > 1)] = part
    plot_frame_curves(curves, path, title)
