# SPDX-License-Identifier: GPL-3.0-or-later
"""What a scan finds."""

import math
from dataclasses import dataclass, replace
from typing import Any

from .._link import Frame


@dataclass(frozen=True)
class Preamble:
    """A preamble that gave no frame, and what was measured on it. Names are as in Frame."""

    sf: int
    bandwidth: float  #: Hz
    inverted: bool
    sync_word: int
    snr_db: float
    rssi_dbfs: float
    offset_hz: float  #: of the carrier, from the centre of the samples
    sample: int
    samples: int  #: as far as chirps were seen to follow
    damaged: Frame | None = None  #: if its header held, the frame with its wrong payload
    freq_hz: float | None = None
    time: float | None = None

    def metadata(self) -> dict[str, Any]:
        """Those of a frame's keys that are known."""
        known = {name: value for name, value in vars(self).items() if value is not None}
        known.pop("damaged", None)
        return {**known, "cfo_hz": 0.0}


def preamble_of(damaged: Frame) -> Preamble:
    names = Preamble.__dataclass_fields__.keys() - {"damaged"}
    return Preamble(damaged=damaged, **{name: getattr(damaged, name) for name in names})


@dataclass(frozen=True)
class Find:
    """A frame or a preamble, with what a receiver must be told that the item does not say."""

    item: Frame | Preamble
    ldro: str = "auto"
    implicit_header: bool = False
    heard_by: int = 0  # one receiver never gives a transmission twice
    detected: float = math.inf  # the sample at which its preamble was first detected

    @property
    def frame(self) -> Frame | None:
        return self.item if isinstance(self.item, Frame) else None

    @property
    def start(self) -> float:
        """A receiver counts a long preamble back only so far."""
        return min(self.item.sample, self.detected)

    @property
    def end(self) -> int:
        return self.item.sample + self.item.samples

    def changed(self, start: float, **fields: Any) -> "Find":
        """With other fields in its item. Of a preamble, only the damaged frame takes ``start``."""
        item = self.item
        if isinstance(item, Frame):
            return replace(self, item=replace(item, start=start, **fields))
        damaged = item.damaged and replace(item.damaged, start=start, **fields)
        return replace(self, item=replace(item, damaged=damaged, **fields))
