# SPDX-License-Identifier: GPL-3.0-or-later
"""A stream of samples to every transmission in it."""

import itertools
import math
import threading
from collections import deque
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import fscss_python as native
from .._checks import Samples, flat_samples, real_number, whole_number
from .._link import Frame
from .._settings import RxSettings
from .._text import with_prefix
from .arbiter import Arbiter
from .finds import Find, Preamble
from .follower import LOOK_BACK, Follower
from .links import Link, LinkTable

#: Hz: LoRa's ten, and then the rounded names of five, which this package sends as they stand.
BANDWIDTHS = (
    *(500e3 / part for part in (1, 2, 4, 8, 12, 16, 24, 32, 48, 64)),
    *(41.7e3, 20.8e3, 15.6e3, 10.4e3, 7.8e3),
)
USUAL_BANDWIDTHS = BANDWIDTHS[:4]
SFS = tuple(range(5, 13))

_MOST_SAMPLES_A_CHIP = 10_000  # that a receiver takes
_KEPT_SYMBOLS = 13  # of the longest: a preamble of eight, and the search's delay
_MOST_FOLLOWERS = 256  # at a time. Beside a strong, long preamble, dozens are false alarms
_TIME_MARKS = 4096


def fitting_bandwidths(sample_rate: float, bandwidths: Iterable[float]) -> list[float]:
    """Those that a receiver takes at this rate."""
    return [each for each in bandwidths if each <= sample_rate <= _MOST_SAMPLES_A_CHIP * each]


def _bandwidths(sample_rate: float, bandwidth: Any) -> list[float]:
    if bandwidth is not None:
        channels = RxSettings(sample_rate=sample_rate, bandwidth=bandwidth).all_channels
        named = {channel.bandwidth or 0.0 for channel in channels}
        exact = {native.exact_lora_bandwidth(each) for each in named}
        return sorted(named | {each for each in exact if each <= sample_rate})
    if fitting := fitting_bandwidths(sample_rate, BANDWIDTHS):
        return fitting
    least, most = min(BANDWIDTHS), _MOST_SAMPLES_A_CHIP * max(BANDWIDTHS)
    raise ValueError(
        f"a scan needs a sample rate from {with_prefix(least, 'S/s')} to "
        f"{with_prefix(most, 'S/s')}, not {sample_rate:g}"
    )


class Scanner:
    """Finds and decodes the LoRa and IM frames in a stream, whatever their settings.

    sample_rate: Hz.
    center_freq: Hz at the centre of the samples, if known.
    bandwidth, sf: one or several, to search only those. By default it searches LoRa's bandwidths
        from 7.8 to 500 kHz, and SF 5 to 12.
    threads: that share the work. The finds do not depend on it.

    A frame's ``offset_hz`` and ``freq_hz`` are those of its own carrier, so its ``cfo_hz`` is 0.
    """

    def __init__(
        self,
        sample_rate: float,
        *,
        center_freq: float | None = None,
        bandwidth: float | Iterable[float] | None = None,
        sf: int | Iterable[int] | str | None = None,
        threads: int = 1,
    ) -> None:
        self.sample_rate = real_number("sample rate", sample_rate)
        self.bandwidths = _bandwidths(self.sample_rate, bandwidth)  #: Hz, that are searched
        checked = RxSettings(sf=SFS if sf is None else sf, threads=threads, center_freq=center_freq)
        self.sfs: list[int] = sorted(set(checked.all_channels[0].sf))  # type: ignore[arg-type]
        self.center_freq = center_freq  #: it may be changed after a flush()
        self.position = 0  #: samples so far, which flush() does not reset
        self.skipped = 0  #: of those, the ones that were not fed
        self.passed_over = 0  #: detections for which too many channels were busy
        self._lock = threading.RLock()  # the kernels run without the GIL
        self._threads = int(threads)
        self._pool = ThreadPoolExecutor(self._threads) if self._threads > 1 else None
        # Blocks of one size, about 60 ms, so that nothing depends on the sizes of the calls.
        self._block = 1 << min(max(round(math.log2(self.sample_rate / 16)), 10), 20)
        longest_symbol = 2 ** self.sfs[-1] * self.sample_rate / min(self.bandwidths)
        # Short symbols wait for the search's own blocks, of 512 chips.
        kept = max(_KEPT_SYMBOLS, 2 * LOOK_BACK * 64 / 2 ** self.sfs[-1]) * longest_symbol
        self._history: deque[Samples] = deque(maxlen=math.ceil(kept / self._block) + 1)
        self._filling, self._filled = np.empty(self._block, np.complex64), 0
        self._search: Any = None
        self._followers: list[Follower] = []
        self._arbiter, self._table = Arbiter(self.sample_rate), LinkTable(self.sample_rate)
        self._began = self._searched = 0  # samples: this stream's first, and those since
        self._time_marks: deque[tuple[int, float]] = deque(maxlen=_TIME_MARKS)

    @property
    def links(self) -> list[Link]:
        """Those of all finds so far, by frequency."""
        with self._lock:
            return self._table.links(self.position - self.skipped)

    @property
    def heard_share(self) -> float:
        """Of the samples so far, those that were not skipped."""
        return 1 - self.skipped / max(self.position, 1)

    def set_time(self, seconds: float) -> None:
        """Tell the time of the next sample to be fed: for UTC, in seconds since 1970."""
        with self._lock:
            self._time_marks.append((self.position, real_number("time", seconds)))

    def feed(self, samples: ArrayLike) -> list[Frame | Preamble]:
        """The frames, and the preambles with none, that are settled once these samples are in."""
        rest, found = flat_samples(samples), []
        with self._lock:
            while len(rest):
                taken, rest = np.split(rest, [self._block - self._filled])
                self._filling[self._filled : self._filled + len(taken)] = taken
                self._filled += len(taken)
                self.position += len(taken)
                if self._filled == self._block:
                    self._hear_block(is_last=False)
                    found += self._release(self._searched)
        return found

    def flush(self) -> list[Frame | Preamble]:
        """End the stream, as at a gap or a retune, and return its last finds."""
        with self._lock:
            if self.position == self._began:
                return []
            self._hear_block(is_last=True)
            self._followers = []
            found = self._release(math.inf)
            self._search, self._began, self._searched = None, self.position, 0
            self._history.clear()
            self._arbiter = Arbiter(self.sample_rate)
        return found

    def skip(self, count: int) -> list[Frame | Preamble]:
        """The same, and count so many samples that will not be fed."""
        if (count := whole_number("count", count)) < 0:
            raise ValueError(f"count must be 0 or more samples, not {count}")
        with self._lock:
            found = self.flush()
            self.skipped += count
            self._began = self.position = self.position + count
        return found

    def _hear_block(self, is_last: bool) -> None:
        block = self._filling[: self._filled]
        self._filling, self._filled = np.empty(self._block, np.complex64), 0
        self._search = self._search or native.BlindSearch(
            self.sample_rate, self.bandwidths, self.sfs, self._threads
        )
        detections = self._search.feed(block) + (self._search.flush() if is_last else [])
        backlogs = {follower: [block] for follower in self._followers}
        for detection in detections:
            self._follow(detection, block, backlogs)
        self._history.append(block)
        self._searched += len(block)

        def hear(follower: Follower) -> list[Find]:
            finds = [find for samples in backlogs[follower] for find in follower.feed(samples)]
            return finds + (follower.flush() if is_last or follower.is_done else [])

        every = [*(self._pool.map if self._pool else map)(hear, self._followers)]
        for find in itertools.chain.from_iterable(every):
            self._arbiter.add(find)
            if find.frame and find.frame.checked:
                for follower in self._followers:
                    follower.dismiss(find.frame)
        self._followers = [follower for follower in self._followers if not follower.has_ended]

    def _follow(
        self, detection: Any, block: Samples, backlogs: dict[Follower, list[Samples]]
    ) -> None:
        follower = next((each for each in self._followers if each.hears(detection)), None)
        if not follower and len(self._followers) >= _MOST_FOLLOWERS:
            self.passed_over += 1
            return
        if not follower:
            oldest = self._searched - len(self._history) * self._block
            start = detection.time - LOOK_BACK * 2**detection.sf / detection.bandwidth
            first = min(max(oldest, math.floor(start * self.sample_rate)), self._searched)
            skipped, place = divmod(first - oldest, self._block)
            backlog = [*self._history, block][skipped:]
            follower = Follower(detection, self.sample_rate, first)
            backlogs[follower] = [backlog[0][place:], *backlog[1:]]
            self._followers.append(follower)
        follower.expect(detection)

    def _release(self, now: float) -> list[Frame | Preamble]:
        finds = [self._labelled(find) for find in self._arbiter.release(now, self._followers)]
        for find in finds:
            self._table.add(find)
        return [find.item for find in finds]

    def _labelled(self, find: Find) -> Find:
        """With its place in the whole input, its frequency and its time."""
        item = find.item
        sample = self._began + item.sample
        start = self._began + item.start if isinstance(item, Frame) else sample
        marks = (mark for mark in reversed(self._time_marks) if mark[0] <= sample)
        mark = next(marks, None)
        return find.changed(
            sample=sample,
            start=start,
            freq_hz=None if self.center_freq is None else self.center_freq + item.offset_hz,
            time=mark[1] + (start - mark[0]) / self.sample_rate if mark else None,
        )
