# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps each transmission once.

Several followers may hear the same one: at either low-data-rate setting, from beside its carrier,
or as the mirror image that a radio's IQ imbalance makes. Its chirps can also pass for a preamble of
another setting. So a find waits until its rivals have reported, and the best account stands.
"""

import math
from collections import deque
from collections.abc import Sequence

from .._link import Frame
from .finds import Find, Preamble
from .follower import LDRO_STRETCH, LOOK_BACK, Follower

# Distances between carriers, in bandwidths.
_SAME_CARRIER = 0.05
_OVERLAPPING = 0.85  # neighbouring channels lie a whole bandwidth apart
_SKIRT = 1.1
_ADJACENT = 1.6

# dB that a copy lies below its frame, at least. Less would take a relay's weaker copy for one.
_IMAGE_DEPTH = 6
_ADJACENT_DEPTH = 10
_SHIFTED_IMAGE_DEPTH = 18
_FAR_DEPTH = 33
_NUMERIC_DEPTH = 55  # a file with no noise shows its signals' far skirts

_LEVEL_ERROR = 3  # dB
_CLOCK_ERROR = 120  # ppm
_REMEMBERED = 1024  # finds; on a busy channel a receiver gives a failed frame up late

# In symbols.
_SAME_TIME = 4  # a receiver that fits badly misjudges the start
_PREAMBLE = 12.25
_PATIENCE = 4  # copies are delivered together, give or take this
_UNCHECKED_PATIENCE = 26  # a doubtful frame is delivered only when nothing better can come


def is_same_bandwidth(a: float, b: float) -> bool:
    """Or a datasheet's rounded name for the other."""
    return math.isclose(a, b, rel_tol=0.005)


def _resemble(a: Frame, b: Frame) -> bool:
    """With no CRC to tell, a quarter of the bytes in common is no chance."""
    if b.checked or len(a.payload) != len(b.payload):
        return a.payload == b.payload
    return 4 * sum(x == y for x, y in zip(a.payload, b.payload, strict=True)) >= len(a.payload)


def _rank(find: Find) -> int:
    item = find.item
    return 2 + item.checked if isinstance(item, Frame) else item.damaged is not None


class _Pair:
    """How a find lies against a rival that might account for it."""

    def __init__(self, find: Find, rival: Find, sample_rate: float) -> None:
        self._find, self._rival = find, rival
        ours, theirs = find.item, rival.item
        symbol = 2**ours.sf * sample_rate / ours.bandwidth
        self._lead = theirs.rssi_dbfs - ours.rssi_dbfs
        self._is_alike = ours.sf == theirs.sf and is_same_bandwidth(
            ours.bandwidth, theirs.bandwidth
        )
        self._is_flipped = ours.inverted != theirs.inverted
        self._delay = abs(ours.sample - theirs.sample) / symbol
        self._end_delay = abs(find.end - rival.end) / symbol
        # The start of a long preamble is not known.
        self._coincides = min(self._delay, self._end_delay) < _SAME_TIME
        # The two edges of the sampled band are neighbours.
        apart, from_mirror = (
            abs(math.remainder(ours.offset_hz - place, sample_rate))
            for place in (theirs.offset_hz, -theirs.offset_hz)
        )
        self._distance = (from_mirror if self._is_flipped else apart) / ours.bandwidth
        is_same_bin = apart < ours.bandwidth / 2**ours.sf
        shared = (min(find.end, rival.end) - max(ours.sample, theirs.sample)) / symbol
        self._is_same_sender = is_same_bin and abs(self._lead) < _LEVEL_ERROR and shared > _PREAMBLE
        reach = _SKIRT * (ours.bandwidth + theirs.bandwidth) / 2
        self._overlaps, self._mirror_overlaps = apart < reach, from_mirror < reach
        preamble_end = ours.sample + _PREAMBLE * symbol
        self._begins_within = rival.start < preamble_end and ours.sample < rival.end

    def is_same_signal(self) -> bool:
        """Both are readings of one transmission, where it truly is or nearly so."""
        find, rival = self._find, self._rival
        if not self._is_alike or self._is_flipped or self._distance >= _OVERLAPPING:
            return False
        ours, theirs = find.frame, rival.frame
        if ours and theirs and ours.payload == theirs.payload:
            return self._coincides or self._is_same_sender
        if find.heard_by and find.heard_by == rival.heard_by:
            return False
        if ours and theirs and ours.checked and theirs.checked:
            # Chirps half a bandwidth and half a symbol off are the same chirps. Read so, even a
            # wrong payload can pass LoRa's CRC.
            return max(abs(self._distance - 0.5), abs(self._delay - 0.5)) < _SAME_CARRIER
        # Each counts a long preamble back only as far as its own samples reach.
        return self._delay < (2 * LOOK_BACK if self._is_same_sender else _SAME_TIME)

    def rival_reads_better(self) -> bool:
        """Of two readings of the same signal."""
        ours, theirs = self._find.frame, self._rival.frame
        if self._distance >= _SAME_CARRIER and not (ours and ours.checked and not theirs):
            return self._lead > 0 if abs(self._lead) > 1 else self._has_rank()
        return self._has_rank()

    def _has_rank(self) -> bool:
        ours, theirs = self._find.item, self._rival.item
        if _rank(self._find) != _rank(self._rival):
            return _rank(self._rival) > _rank(self._find)
        if isinstance(ours, Frame) and isinstance(theirs, Frame) and ours.payload == theirs.payload:
            # At the wrong one of two bandwidths, a receiver sees a large clock error or fits ill.
            clock_lead = abs(ours.clock_ppm) - abs(theirs.clock_ppm)
            if ours.bandwidth != theirs.bandwidth and abs(clock_lead) > _CLOCK_ERROR:
                return clock_lead > 0
            if self._find.ldro != self._rival.ldro and self._end_delay < 1:
                return self._rival.ldro == "auto"
        return theirs.snr_db >= ours.snr_db

    def is_by_product(self) -> bool:
        """The find is the rival's image or leakage, or a mistake about its chirps."""
        ours, theirs = self._find.item, self._rival.item
        if self._is_alike and self._coincides and self._lead > self._copy_depth():
            if isinstance(ours, Preamble):
                return True
            if isinstance(theirs, Frame):
                is_deep = self._is_flipped or self._lead > _FAR_DEPTH
                is_garbled = not ours.checked and self._end_delay < _SAME_TIME
                return _resemble(theirs, ours) or (is_garbled and is_deep)
        if isinstance(ours, Frame) or not self._begins_within:
            return False
        if self._overlaps:
            # Part of a frame can pass for a preamble that is as strong, but not for a stronger one.
            return self._lead > (-_LEVEL_ERROR if isinstance(theirs, Frame) else 0)
        return self._lead > (_SHIFTED_IMAGE_DEPTH if self._mirror_overlaps else _NUMERIC_DEPTH)

    def _copy_depth(self) -> float:
        if self._is_flipped:  # a recording may have been shifted since, and the mirror with it
            return _IMAGE_DEPTH if self._distance < _OVERLAPPING else _SHIFTED_IMAGE_DEPTH
        return _ADJACENT_DEPTH if self._distance < _ADJACENT else _FAR_DEPTH


class Arbiter:
    """One serves one stream."""

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._held: list[Find] = []
        self._released: deque[Find] = deque(maxlen=_REMEMBERED)

    def _symbol(self, find: Find) -> float:
        return 2**find.item.sf * self._rate / find.item.bandwidth

    def _loses(self, find: Find, rival: Find, is_final: bool = False) -> bool:
        if find.start > rival.end or rival.start > find.end:
            return False
        pair = _Pair(find, rival, self._rate)
        if pair.is_same_signal():
            # A frame that comes late is still worth more than the preamble that was listed.
            is_told = is_final and (rival.frame is not None or find.frame is None)
            return is_told or pair.rival_reads_better()
        return pair.is_by_product()

    def add(self, find: Find) -> None:
        if any(self._loses(find, rival, is_final=True) for rival in self._released):
            return
        if not any(self._loses(find, rival) for rival in self._held):
            self._held = [held for held in self._held if not self._loses(held, find)] + [find]

    def _must_wait(self, find: Find, now: float, followers: Sequence[Follower]) -> bool:
        item, symbol = find.item, self._symbol(find)
        if isinstance(item, Frame) and item.checked:
            patience = _PATIENCE * symbol
        else:
            patience = _UNCHECKED_PATIENCE * symbol + LDRO_STRETCH * item.samples
        if now < find.end + patience:
            return True
        preamble_end = item.sample + LOOK_BACK * symbol
        for follower in followers:
            is_alike = follower.sf == item.sf and is_same_bandwidth(
                follower.bandwidth, item.bandwidth
            )
            earliest = item.sample if find.frame else -math.inf
            if (is_alike or not find.frame) and any(
                run.last > earliest and run.first < preamble_end for run in follower.runs
            ):
                return True
        return False

    def release(self, now: float, followers: Sequence[Follower]) -> list[Find]:
        """The finds that nothing can outdo any more, in the order in which they end."""
        waits = [self._must_wait(find, now, followers) for find in self._held]
        ready = [find for find, wait in zip(self._held, waits, strict=True) if not wait]
        self._held = [find for find, wait in zip(self._held, waits, strict=True) if wait]
        self._released += ready
        return sorted(ready, key=lambda find: find.end)
