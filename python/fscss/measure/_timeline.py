# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds each burst of a run, by its announcement or by its neighbours.

No frame is searched for: the schedule says where it lies. So what is counted does not depend on
whether a weak frame could have been found. A burst whose announcement is missed is read where a
neighbour says that it must be. If it is not there either, it is reported as missed.
"""

import math
from collections import Counter, deque
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from .. import fscss_python as native
from .._checks import Samples
from .._link import Frame, Receiver, Transmitter
from .._settings import TxSettings
from . import _announcement
from ._announcement import Announcement
from ._layout import LONGEST_USUAL_BURST, PREAMBLE, Burst, Layout, announcer_settings, at_chip_rate
from ._reading import Origin, Reading

_STEP = 1 << 13  # chips between decisions, so that the caller's chunks do not matter
_LATENCY = 48  # symbols, within which the receiver gives a frame that has ended
_ROUNDING = 0.2  # chips by which a burst may be off, since it starts on one of the sender's samples
_SLIP, _LONGEST_SLIP = 1.0, 100  # chips; longer ones are not told apart
_MOST_REMARKS = 8
_STOP_TIME = 2.0  # s by which a radio that stops for its duty cycle may delay each burst
_PATIENCE = 3.0  # s past the expected end of a run whose last bursts were not heard


class Tally(Protocol):
    """What takes the bursts of a run."""

    def add(self, reading: Reading, announced: bool) -> None: ...

    def add_missed(self, first: int, end: int) -> None: ...


class _Place(NamedTuple):
    number: int
    state: Any  # the tracker's, at the burst's row 0
    closing: bool = False

    @property
    def start(self) -> float:
        return float(self.state.start.value)


class Timeline:
    """``begin`` is called at the first announcement. Times are in chips from the first sample."""

    def __init__(self, link: TxSettings, begin: Callable[[Layout], Tally], origin: Origin) -> None:
        self._begin, self._origin = begin, origin
        self._sf, self._size, self._bandwidth = link.sf, 1 << link.sf, link.bandwidth
        tuning = link._native()
        tuning.offset += origin.carrier_hz
        self.capture = native.Capture(tuning)
        announcer = announcer_settings(at_chip_rate(link.sf, link.bandwidth, 2))
        self.receiver = Receiver(announcer.for_receiver())
        longest = Transmitter(announcer).info(_announcement.LONGEST).symbols
        self._memory = (longest + _LATENCY) * self._size
        self._now = 0.0
        self._heard: deque[_Place] = deque()
        self._expected: _Place | None = None
        self._last_read, self._read_until = -1, -math.inf  # a burst's number, and its end

        self.layout: Layout | None = None
        self.next_number = 0  # the bursts before it are accounted for
        self.complete = False  # so is the last one
        self.slips: Counter[int] = Counter()  # bursts by how many chips late they came
        self.remarks: dict[str, None] = {}  # in order, and each once

    def feed(self, samples: Samples) -> None:
        """Memory is needed for all of these samples at once."""
        self.capture.feed(samples)
        while self.capture.end >= 2 * (self._now + _STEP):
            self._listen(2 * _STEP)
            self._advance()

    def finish(self) -> None:
        self.capture.flush()
        self._listen(self.capture.end - round(2 * self._now))
        self._hear(self.receiver.flush())
        self._advance(ending=True)
        if self._expected and not self.complete:
            due = self._expected.number
            while due > self.next_number and self._overdue(due) < 0:
                due -= 1
            self._miss_until(due)

    @property
    def over(self) -> bool:
        """The run has ended, or should have some time ago."""
        if self.complete or not (self.layout and self._expected) or self._heard:
            return self.complete and not self._heard
        last = self.layout.bursts
        return self._expected.number == last and self._overdue(last) > _PATIENCE * self._bandwidth

    def _overdue(self, number: int) -> float:
        """For how long all bursts before this one have surely been out."""
        assert self.layout and self._expected
        layout, expected = self.layout, self._expected
        symbols = sum(map(layout.period, range(number - 1, expected.number)))
        end = expected.start - (symbols - layout.rows(number - 1) + layout.margin) * self._size
        return self._now - end - (number - self.next_number) * self._stop_chips

    @property
    def _stop_chips(self) -> float:
        paced = self.layout is not None and self.layout.schedule.duty_cycle < 1
        return _STOP_TIME * self._bandwidth * paced

    def _listen(self, count: int) -> None:
        self._hear(self.receiver.feed(self.capture.read(round(2 * self._now), count)))
        self._now += count / 2

    def _hear(self, frames: list[Frame]) -> None:
        for frame in frames:
            if not _announcement.is_announcement(frame.payload):
                continue
            try:
                announcement = _announcement.parse(frame.payload)
                self._adopt(announcement)
            except ValueError as error:
                if len(self.remarks) < _MOST_REMARKS:
                    self.remarks[f"an announcement was passed over: {error}"] = None
                continue
            timing = frame.start / 2, frame.clock_ppm, frame.cfo_hz
            state = native.TrackerState(self._sf, self._size / self._bandwidth, *timing)
            place = _Place(announcement.number, state.after(PREAMBLE), announcement.closing)
            if place.start > self._read_until:
                self._heard.append(place)

    def _adopt(self, announcement: Announcement) -> None:
        if self.layout and announcement.schedule != self.layout.schedule:
            raise ValueError("it belongs to a run with another schedule")
        layout = self.layout or Layout(announcement.schedule, self._sf, self._bandwidth)
        if announcement.number >= layout.bursts + announcement.closing:
            raise ValueError("its burst lies beyond the end of its run")
        if not self.layout and not announcement.closing:
            self.layout = layout
            self._tally = self._begin(layout)

    def _advance(self, ending: bool = False) -> None:
        if not self.layout:
            self._heard.clear()
        while self.layout and self._step(self.layout, ending):
            pass
        waiting = [place.start for place in (*self._heard, self._due) if place]
        oldest = min([self._now - self._memory, *waiting]) - LONGEST_USUAL_BURST * self._size
        self.capture.forget_before(math.floor(2 * oldest))

    @property
    def _due(self) -> _Place | None:
        """The expected burst, if the run has another."""
        if self.complete or not (self.layout and self._expected):
            return None
        return self._expected if self._expected.number < self.layout.bursts else None

    def _step(self, layout: Layout, ending: bool) -> bool:
        """Deal with the next burst, if the samples reach far enough."""
        expected = self._due
        announced = bool(self._heard) and not (
            expected and self._heard[0].start > self._end_of(expected)
        )
        place = self._heard[0] if announced else expected
        if place is None:
            return False
        if not (place.closing or ending or self._now > self._end_of(place) + _LATENCY * self._size):
            return False
        if announced:
            self._arrive(layout, self._heard.popleft())
        return place.closing or self._read(layout, place, announced) or announced

    def _end_of(self, place: _Place) -> float:
        assert self.layout
        return place.start + self.layout.rows(place.number) * float(place.state.start.rate)

    def _arrive(self, layout: Layout, place: _Place) -> None:
        expected = self._expected
        if place.closing and not expected:
            return
        if expected is None or place.number < self.next_number:  # a run begins, or begins again
            self.next_number = self._first_within_earshot(layout, place, self._read_until)
            self.complete = False
        elif layout.schedule.duty_cycle == 1:
            self._check_slip(expected, place)
        self._miss_until(place.number - (not place.closing))  # the last may yet be read back
        self.complete |= place.closing

    def _first_within_earshot(self, layout: Layout, place: _Place, since: float) -> int:
        """Of the bursts up to this one, the first that began while the receiver was listening."""
        number, start = place.number, place.start - PREAMBLE * self._size
        while number > 0:
            start -= layout.period(number - 1) * self._size + self._stop_chips
            if start < max(since, -_SLIP):
                break
            number -= 1
        return number

    def _check_slip(self, expected: _Place, place: _Place) -> None:
        slip = place.start - expected.start
        if place.number != expected.number:
            slip = math.copysign(math.inf, expected.number - place.number)
        if abs(slip) > _SLIP + 5 * math.sqrt(expected.state.start.variance):
            self.slips[round(min(max(slip, -_LONGEST_SLIP), _LONGEST_SLIP))] += 1

    def _miss_until(self, number: int) -> None:
        if number > self.next_number:
            self._tally.add_missed(self.next_number, number)
            self.next_number = number

    def _read(self, layout: Layout, place: _Place, announced: bool) -> bool:
        """False if the samples end before the burst's first frame does."""
        slot = layout.slots[place.number % len(layout.slots)]
        rows = (self._now - place.start) / place.state.start.rate + _SLIP / self._size
        whole = int((rows - layout.silent_rows.stop) // slot.rows)
        if whole < 1:
            self._expected = place
            return False
        reading = Reading(
            self.capture, Burst(layout, place.number, whole), place.state, self._origin
        )
        state = place.state.after(layout.period(place.number))
        if announced or reading.present:
            self._tally.add(reading, announced)
            if announced and place.number not in (0, self._last_read + 1):
                self._read_back(layout, reading)
            self._miss_until(place.number)
            self._last_read, self.next_number = place.number, place.number + 1
            self.complete = self.next_number == layout.bursts
            self._read_until = float(reading.starts[-1 - layout.margin])
            state = reading.after.after(layout.period(place.number) - reading.burst.rows)
            state.start.variance += _ROUNDING**2
        self._expected = _Place(place.number + 1, state)
        return True

    def _read_back(self, layout: Layout, later: Reading) -> None:
        """Look for the burst before this one, which no earlier burst led to."""
        number, end = later.burst.number - 1, later.after
        start = end.start.value - (later.burst.rows + layout.period(number)) * end.start.rate
        timing = start, later.clock_ppm, end.carrier.value / layout.symbol_time
        state = native.TrackerState(self._sf, layout.symbol_time, *timing)
        state.start.variance += _ROUNDING**2
        if start > max(0, self._read_until):
            reading = Reading(self.capture, Burst(layout, number), state, self._origin)
            if reading.present:
                self._tally.add(reading, False)
                self.next_number = number + 1
