# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a Waterfall, with Matplotlib."""

import io
import itertools
import os
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._optional import figures
from .._text import printable
from ..io import check_writable, write_whole

if TYPE_CHECKING:
    from .waterfall import Box, Waterfall

_KINDS = ("png", "svg", "pdf")
_COLUMNS = 1024  # at most: each is at least a pixel wide, so that no burst falls between two
_MOST_LABELS = 40  # with more frames, only each link's first is labelled
_MOST_IN_LEGEND = 12
_LEAST_SIZE = 0.004  # of an axis, for a box
_DEEPEST = 70  # dB below the peak that still get a shade
_LEAST_RANGE = 12  # dB
_COLOURS = (  # for a dark grey ground
    *("#ffd92f", "#4fd8ff", "#ff7f50", "#7dff6b", "#ff7ae0"),
    *("#b69cff", "#ffb14e", "#3fffd0", "#ff5c6c", "#d4ff5c"),
)


def _kind_of(path: str) -> str:
    if (kind := os.path.splitext(path)[1][1:].lower()) not in _KINDS:
        raise ValueError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    return kind


def check_picture_path(path: str) -> None:
    """So that a long run does not end in this error."""
    _kind_of(path)
    figures.load()
    check_writable(path)


def _plain(text: str) -> str:
    """Matplotlib reads mathematics between dollar signs."""
    return text.replace("$", r"\$")


def _unit(size: float, units: Sequence[tuple[float, float, str]]) -> tuple[float, str]:
    return next((scale, name) for least, scale, name in units if size >= least)


def _levels(waterfall: "Waterfall") -> tuple[NDArray[Any], float]:
    """In dB, by frequency and time, and the seconds that they last."""
    powers, row_time = waterfall.powers()
    if (rows := len(powers) // 2 * 2) > _COLUMNS:
        powers = powers[:rows].reshape(rows // 2, 2, -1)
        powers = powers.max(axis=1) if row_time > 0.05 else powers.mean(axis=1)
        row_time *= 2
    return 10 * np.log10(np.maximum(powers.T, 1e-30)), len(powers) * row_time


def _draw_levels(axes: Any, levels: NDArray[Any], extent: Sequence[float]) -> None:
    peak = float(np.quantile(levels.max(axis=0), 0.999))
    floor = max(float(np.median(levels)), peak - _DEEPEST)
    if floor > peak - _LEAST_RANGE:  # a signal may fill the samples
        floor = max(float(np.quantile(levels, 0.3)), peak - _DEEPEST)
    image = axes.imshow(
        levels,
        extent=extent,
        origin="lower",
        aspect="auto",
        cmap="gray",
        vmin=floor - 2,
        vmax=max(peak, floor + _LEAST_RANGE),
    )
    axes.figure.colorbar(image, label="Power in a bin (dBFS)", pad=0.01, fraction=0.03, aspect=40)


def _outline(x: Sequence[float], y: Sequence[float], least: Sequence[float]) -> NDArray[Any]:
    """Five corners and a gap, so that one line draws many boxes."""
    (left, right), (low, high) = (
        np.mean(ends) + np.array([-0.5, 0.5]) * max(ends[1] - ends[0], size)
        for ends, size in zip((x, y), least, strict=True)
    )
    corners = [(left, low), (right, low), (right, high), (left, high), (left, low)]
    return np.array([*corners, (np.nan, np.nan)])


def _label(axes: Any, text: str, outline: NDArray[Any], colour: str, taken: list[Any]) -> None:
    """Beside the box, wherever it lies within the axes and covers no other label."""
    (left, low), (right, high) = outline[0], outline[2]
    places = [(high, 3, "bottom"), (low, -3, "top"), (high, -3, "top"), (high, 27, "bottom")]
    for (y, lift, vertical), (x, side) in itertools.product(
        places, [(left, "left"), (right, "right")]
    ):
        label = axes.annotate(
            _plain(text),
            (x, y),
            (2 if side == "left" else -2, lift),
            textcoords="offset points",
            ha=side,
            va=vertical,
            color=colour,
            fontsize=8,
            annotation_clip=False,
            bbox={"facecolor": "black", "alpha": 0.7, "pad": 1, "linewidth": 0},
        )
        room = label.get_window_extent(axes.figure.canvas.get_renderer())
        is_inside = all(axes.bbox.contains(*corner) for corner in room.get_points())
        if is_inside and not room.count_overlaps(taken):
            taken.append(room)
            return
        label.remove()


def _draw_boxes(
    axes: Any, boxes: Sequence["Box"], second: float, hertz: float, centre: float
) -> None:
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    least = _LEAST_SIZE / 2 * (right - left), _LEAST_SIZE * (high - low)

    def outline(box: "Box") -> NDArray[Any]:
        edges = [(centre + box.offset + side * box.bandwidth) / hertz for side in (-0.5, 0.5)]
        corners = _outline((box.start / second, box.end / second), edges, least)
        return np.clip(corners, (left, low), (right, high))

    counts = Counter(box.kind for box in boxes)
    colours = dict(zip([kind for kind, _ in counts.most_common()], itertools.cycle(_COLOURS)))
    for rank, (kind, colour) in enumerate(colours.items()):
        own = [box for box in boxes if box.kind == kind]
        axes.plot(
            *np.concatenate([outline(box) for box in own]).T,
            color=colour,
            linewidth=1.2 if len(boxes) <= _MOST_LABELS else 0.7,
            linestyle="-" if any(box.is_frame for box in own) else "--",
            label=kind if rank < _MOST_IN_LEGEND else None,
        )
    legend = axes.figure.legend(loc="lower center", ncol=6, fontsize=8, facecolor="0.15")
    for text in legend.get_texts():
        text.set_color("white")

    taken: list[Any] = []
    if len(boxes) <= _MOST_LABELS:
        labelled = [(box, f"{box.kind}\n{box.text}") for box in boxes]
    else:
        lanes: dict[tuple[str, int], Box] = {}
        for box in boxes:
            lanes.setdefault((box.kind, round(box.offset / box.bandwidth * 2)), box)
        labelled = [(box, box.kind) for box in lanes.values()][: 2 * _MOST_LABELS]
    for box, text in labelled:
        _label(axes, text, outline(box), colours[box.kind], taken)


def save_picture(waterfall: "Waterfall", boxes: Sequence["Box"], path: str, title: str) -> None:
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    kind, rate, centre = _kind_of(path), waterfall.sample_rate, waterfall.center_freq or 0.0
    seconds = max(waterfall.seconds, 1 / rate)
    second, time_unit = _unit(seconds, [(600, 60, "min"), (0.5, 1, "s"), (0, 1e-3, "ms")])
    hertz, unit = _unit(abs(centre) + rate, [(3e6, 1e6, "MHz"), (0, 1e3, "kHz")])
    figure = figures.Figure(figsize=(14, 7.5), dpi=100)
    FigureCanvasAgg(figure)
    figure.subplots_adjust(left=0.07, right=0.95, bottom=0.135, top=0.95)
    axes = figure.add_subplot(
        xlabel=f"Time ({time_unit})",
        ylabel=f"Frequency ({unit})" if centre else f"Offset from the centre ({unit})",
        title=_plain(printable(title)),
        facecolor="black",
    )
    axes.ticklabel_format(useOffset=False)
    levels, covered = _levels(waterfall)
    low, high = (centre - rate / 2) / hertz, (centre + rate / 2) / hertz
    if levels.size:
        half_bin = (high - low) / len(levels) / 2
        _draw_levels(axes, levels, (0, covered / second, low - half_bin, high - half_bin))
    axes.set(xlim=(0, seconds / second), ylim=(low, high))
    if boxes:
        _draw_boxes(axes, sorted(boxes), second, hertz, centre)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(picture, format=kind)
    write_whole(path, picture.getvalue())
