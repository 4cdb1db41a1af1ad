# SPDX-License-Identifier: GPL-3.0-or-later
"""Passes pieces of a stream between the caller's thread and a flowgraph's."""

import threading
from collections import deque
from typing import NamedTuple

import numpy as np

from ..._checks import Samples


class Piece(NamedTuple):
    samples: Samples
    starts_burst: bool = False
    ends_burst: bool = False
    time_mark: float | None = None  # of its first sample


class SampleQueue:
    """A queue that holds about ``capacity`` samples. Closing it releases whoever waits."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._pieces: deque[Piece] = deque()
        self._length = 0
        self._closed = False
        self._changed = threading.Condition()

    @property
    def length(self) -> int:
        """Samples."""
        return self._length

    @property
    def closed(self) -> bool:
        return self._closed

    def put(self, piece: Piece, timeout: float | None = None) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._closed or self._length < self._capacity, timeout)
            if self._closed or self._length >= self._capacity:
                return False
            self._pieces.append(piece)
            self._length += len(piece.samples)
            self._changed.notify_all()
            return True

    def take(self, most: int, timeout: float | None = None) -> Piece | None:
        with self._changed:
            self._changed.wait_for(lambda: self._closed or self._pieces, timeout)
            if self._closed or not self._pieces:
                return None
            piece = self._pieces.popleft()
            if len(piece.samples) > most:
                self._pieces.appendleft(Piece(piece.samples[most:], False, piece.ends_burst))
                piece = piece._replace(samples=piece.samples[:most], ends_burst=False)
            self._length -= len(piece.samples)
            self._changed.notify_all()
            return piece

    def take_joined(self, enough: int, timeout: float | None = None) -> Piece | None:
        """A piece, and those that simply follow it until there are ``enough`` samples."""
        if (first := self.take(self._capacity, timeout)) is None:
            return None
        arrays, count = [first.samples], len(first.samples)
        with self._changed:
            while count < enough and self._pieces and self._pieces[0].time_mark is None:
                arrays.append(self._pieces.popleft().samples)
                count += len(arrays[-1])
                self._length -= len(arrays[-1])
            self._changed.notify_all()
        return first._replace(samples=np.concatenate(arrays)) if len(arrays) > 1 else first

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
