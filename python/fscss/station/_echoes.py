# SPDX-License-Identifier: GPL-3.0-or-later
"""Knows a station's own frames when they come back."""

import math
import threading
import time
from collections import deque
from dataclasses import dataclass

_LATENESS = 1.0  # s, for drivers' queues and the receiver
_MOST = 1024  # frames; a pipe can take them faster than they would go on the air


@dataclass(eq=False)
class _Sent:
    payload: bytes
    due: float  # when it would end if it went out in real time
    deadline: float = math.inf


class EchoFilter:
    """A frame is ours if it equals one that we have only just sent. Each can come back once.

    Times are in seconds, on the monotonic clock.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._expected: deque[_Sent] = deque(maxlen=_MOST)
        self._last_due = -math.inf

    def sending(self, payload: bytes, airtime: float, now: float) -> None:
        with self._lock:
            self._last_due = max(self._last_due, now) + airtime
            self._expected.append(_Sent(payload, self._last_due))

    def sent(self, now: float) -> None:
        """The destination has taken them all, which may have been slower than real time."""
        with self._lock:
            for frame in self._expected:
                frame.deadline = min(frame.deadline, max(frame.due, now) + _LATENESS)

    def claim(self, payload: bytes, now: float | None = None) -> bool:
        now = time.monotonic() if now is None else now
        with self._lock:
            for frame in self._expected:
                if frame.payload == payload and now <= frame.deadline:
                    self._expected.remove(frame)
                    return True
            return False
