# SPDX-License-Identifier: GPL-3.0-or-later
"""A waterfall of any length, with the frames in it."""

import math
import os
import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import fscss_python as native
from .._checks import flat_samples, real_number
from .._link import Frame
from .finds import Preamble

_MOST_BOXES = 20_000
_TEXT_LENGTH = 24  # bytes of a payload in its label


class Box(NamedTuple):
    start: float  # s
    end: float
    offset: float  # Hz, of the carrier from the centre
    bandwidth: float
    kind: str  # such as "LoRa SF7 125k"
    text: str  # of the payload, in printable ASCII
    is_frame: bool


def _kind_of(item: Frame | Preamble) -> str:
    """For example "LoRa SF7 125k inverted"."""
    name = {"lora": "LoRa", "im": "IM"}[item.phy] if isinstance(item, Frame) else "preamble"
    return f"{name} SF{item.sf} {item.bandwidth / 1e3:.4g}k" + " inverted" * item.inverted


def _text_of(payload: bytes) -> str:
    """Every font has these characters."""
    shown = payload[:_TEXT_LENGTH]
    if 4 * sum(32 <= byte < 127 for byte in shown) < 3 * len(shown):
        return f"{len(payload)} B: {payload[:6].hex()}" + "..." * (len(payload) > 6)
    return f'"{repr(shown)[2:-1]}"' + "..." * (len(payload) > len(shown))


def box_of(item: Frame | Preamble, sample_rate: float) -> Box:
    if isinstance(item, Frame):
        text = "damaged" if item.damaged else _text_of(item.payload)
        offset, is_frame = item.offset_hz + item.cfo_hz, not item.damaged
    else:
        text, offset, is_frame = "no frame", item.offset_hz, False
    start, end = item.sample / sample_rate, (item.sample + item.samples) / sample_rate
    return Box(start, end, offset, item.bandwidth, _kind_of(item), text, is_frame)


def checked_centre(center_freq: float | None) -> float | None:
    """Now, so that a long run does not end in a picture that cannot be drawn."""
    if center_freq is not None and not math.isfinite(real_number("center_freq", center_freq)):
        raise ValueError(f"center_freq must be a finite number or None, not {center_freq:g}")
    return center_freq


class Waterfall:
    """Feed it a stream's samples, mark the frames, and save the picture. Its memory is bounded.

    center_freq: Hz. Set it to None after a retune: the axis then shows offsets from the centre.
    """

    def __init__(self, sample_rate: float, center_freq: float | None = None) -> None:
        if not 0 < real_number("sample rate", sample_rate) < math.inf:
            raise ValueError(f"the sample rate must be above 0, not {sample_rate:g}")
        self.sample_rate, self.center_freq = sample_rate, checked_centre(center_freq)
        self._boxes: list[Box] = []
        self._samples = 0
        bins = 256 if sample_rate < 400e3 else 512 if sample_rate < 4e6 else 1024
        self._kernel = native.Waterfall(bins)
        self._lock = threading.Lock()  # the kernel runs without the GIL

    @property
    def seconds(self) -> float:
        """Of signal so far."""
        return self._samples / self.sample_rate

    def feed(self, samples: ArrayLike) -> None:
        """Append the stream's next samples."""
        array = flat_samples(samples)
        with self._lock:
            self._kernel.feed(array)
            self._samples += len(array)

    def powers(self) -> tuple[NDArray[np.float32], float]:
        """Rows of bins from the lowest frequency up, and the seconds that a row lasts. A tone at
        full scale has the power 1."""
        with self._lock:
            return self._kernel.powers(), self._kernel.row_samples() / self.sample_rate

    def mark(self, item: Frame | Preamble) -> None:
        """Box and label what a receiver or a scan has found in the same stream."""
        self._boxes.append(box_of(item, self.sample_rate))
        if len(self._boxes) > _MOST_BOXES:
            self._thin_boxes()

    def _thin_boxes(self) -> None:
        """Of those that would be drawn on top of each other, one stays."""
        columns = 2048
        while len(self._boxes) > _MOST_BOXES // 2 and (columns := columns // 2):
            width = max(box.end for box in self._boxes) / columns
            places = {
                (box.kind, round(box.offset / box.bandwidth * 4), box.start // width): box
                for box in self._boxes
            }
            self._boxes = list(places.values())
        del self._boxes[_MOST_BOXES // 2 :]

    def save(self, path: str | os.PathLike[str], title: str = "") -> None:
        """As PNG, SVG or PDF, by the name. It needs Matplotlib."""
        from .picture import save_picture

        save_picture(self, self._boxes, os.fspath(path), title)
