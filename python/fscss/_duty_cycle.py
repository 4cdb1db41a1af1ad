# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a transmitter's share of the time within a legal limit."""

import math
from collections import deque

from ._checks import real_number
from ._text import duration

_HOUR = 3600.0  # s, over which the rules count


class DutyCycle:
    """No sliding hour holds more than ``share`` of airtime, where 0.01 is 1%.

    With ``pauses``, each frame is also followed by its own pause, 99 times its length at 1%.
    Without, frames may come in bursts until the hour's share is spent. Times are in seconds, on any
    one clock: a count of samples serves as well as the computer's.
    """

    def __init__(self, share: float, *, pauses: bool = True) -> None:
        if not 0 < real_number("duty_cycle", share) <= 1:
            raise ValueError(
                f"the duty cycle must be above 0% and at most 100%, not {100 * share:g}%"
            )
        self.share = share
        self.pauses = pauses
        self.free_at = -math.inf  #: when the last frame's pause ends
        self._recent: deque[tuple[float, float]] = deque()  # each frame's end and airtime
        self._used = 0.0

    def earliest_start(self, airtime: float) -> float:
        """When a frame of this length may begin. Raises ValueError if it never could."""
        allowed = self.share * _HOUR
        if airtime > allowed:
            raise ValueError(
                f"a frame of {duration(airtime)} is more than the {duration(allowed)} an hour that "
                f"a duty cycle of {100 * self.share:g}% allows"
            )
        start, excess = self.free_at, self._used + airtime - allowed
        for end, earlier in self._recent:
            if excess <= 0:
                break
            start = max(start, end - max(0.0, earlier - excess) + _HOUR - airtime)
            excess -= earlier
        return start

    def allows(self, start: float, airtime: float) -> bool:
        """Whether a frame of this length may begin then."""
        return airtime <= self.share * _HOUR and self.earliest_start(airtime) <= start

    def sent(self, end: float, airtime: float) -> None:
        """Count a frame that ended at ``end``."""
        if self.pauses:
            self.free_at = end + airtime * (1 / self.share - 1)
        self._recent.append((end, airtime))
        self._used += airtime
        while self._recent[0][0] < end - _HOUR:
            self._used -= self._recent.popleft()[1]
