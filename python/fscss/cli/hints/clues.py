# SPDX-License-Identifier: GPL-3.0-or-later
"""What a run has seen that may explain missing frames."""

import numpy as np

from ... import Frame, ReceiverStats
from ..._checks import Samples
from ..._energy import energy
from ..._text import counted

_LOOKED_AT = 4096  # samples of an array; a rough level will do
_STANDS_OUT = 1.5  # times the mean power
_WORST_CRYSTAL = 30e-6  # of a sender; carriers that lie further off on average blame the receiver


class Clues:
    def __init__(self) -> None:
        self.frames = 0
        self._carrier_errors = 0.0  # their sum, as shares of the frequency
        self._first_preamble: int | None = None  # sample
        self._loudest = 0.0, 0  # power and sample
        self._power_sum, self._arrays = 0.0, 0

    def see(self, end: int, samples: Samples, stats: ReceiverStats, busy: bool = False) -> None:
        """``samples`` have been fed, up to the sample ``end``. A receiver of several channels is
        ``busy`` with a preamble well before it counts it."""
        if self._first_preamble is None and (busy or stats.preambles + stats.foreign_preambles):
            self._first_preamble = end
        if len(some := samples[:: max(1, len(samples) // _LOOKED_AT)]):
            with np.errstate(all="ignore"):
                power = energy(some) / len(some)
            if np.isfinite(power):
                self._loudest = max(self._loudest, (power, end))
                self._power_sum += power
                self._arrays += 1

    def hear(self, frame: Frame) -> None:
        if not frame.damaged:
            self.frames += 1
            self._carrier_errors += frame.cfo_hz / frame.freq_hz if frame.freq_hz else 0

    @property
    def is_off_frequency(self) -> bool:
        """The frames that were heard lay at the edge of the search, so others may lie beyond."""
        return abs(self._carrier_errors) > _WORST_CRYSTAL * self.frames

    @property
    def likeliest_sample(self) -> int | None:
        """Where to look for a frame with other settings; None if nothing stood out."""
        power, sample = self._loudest
        is_burst = power * self._arrays > _STANDS_OUT * self._power_sum
        return sample if is_burst else self._first_preamble


def describe_preambles(stats: ReceiverStats) -> str:
    """What became of them, in a run that gave no frame."""
    invalid = stats.bad_headers - stats.newer_headers - stats.long_interleaved
    counts = {
        "with no valid header after it": invalid,
        "from a sender that is newer than this receiver": stats.newer_headers,
        "with LoRa's long interleaver, which cannot be decoded": stats.long_interleaved,
        "with a header, but a payload that could not be decoded": stats.bad_payloads,
        "with no whole frame after it": stats.preambles - stats.bad_headers - stats.bad_payloads,
        "with another sync word": stats.foreign_preambles,
    }
    seen = [f"{counted(count, 'preamble')} {how}" for how, count in counts.items() if count > 0]
    return f"saw {'; '.join(seen)}" if seen else "saw no preamble"
