# SPDX-License-Identifier: GPL-3.0-or-later
"""Listens to one channel that the search has pointed at, for as long as anything is on it."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

from .._checks import Samples
from .._link import Frame, Receiver
from .._settings import TxSettings
from .channel import Measurement, Stretch, TunedChannel
from .finds import Find, Preamble, preamble_of
from .headerless import decode_headerless

# In symbols.
LOOK_BACK = 20  # from a detection to where its preamble may have begun
_DELAY = 6  # and to where a strong one did
_SAME_RUN = 9  # between two detections of one preamble
_SAME_PREAMBLE = 10  # from its start to its first detection
_EARLIEST_END = 4  # that a preamble ends before its first detection, at most
_LATEST_END = 12  # and after its last
_QUIET = 26  # after which a receiver has given up what it could not read
_COUNTED_UP_CHIRPS = 36  # a frame's `start` lies no further before the end of a longer preamble

_COVERED = 2  # times its length, that a frame beneath another may go on after it
_SEARCH_DELAY = 512  # chips
_LONGEST_FRAME = 17_000  # symbols times the SF: 1,024 bytes at rate 1/2
_SAME_CHANNEL = 0.1  # bandwidths; with the detection's own error, a receiver still reaches it
_FALSE_PREAMBLE_DEPTH = 3  # dB below a frame, from which a preamble within it does not end it
LDRO_STRETCH = 2 / 3  # of its length, that the setting adds to a frame at SF5
_LDRO_SYMBOL = 16e-3  # s, above which "auto" is "on"

_branch_numbers = itertools.count(1)


@dataclass
class _Branch:
    receiver: Receiver
    origin: float  # the input sample at which it began
    number: int
    is_proven: bool = False  # by a frame with a good CRC


@dataclass
class Run:
    """The detections of one preamble, which no frame accounts for yet. Input samples."""

    first: float
    last: float
    due: float = 0.0  # before this, its signal is known to go on


def _is_doubtful(item: Frame | Preamble) -> bool:
    frame = item if isinstance(item, Frame) else item.damaged
    return frame is not None and frame.phy == "lora" and (frame.damaged or not frame.checked)


class Follower:
    """``detection`` is the search's. The first samples that it hears begin at ``first_sample``."""

    def __init__(self, detection: Any, sample_rate: float, first_sample: int) -> None:
        self._channel = TunedChannel(detection, sample_rate, first_sample)
        self.bandwidth, self.sf = self._channel.bandwidth, self._channel.sf
        self.symbol = self._channel.symbol  # input samples
        self.runs: list[Run] = []
        self.has_ended = False
        self._detected_at, self._rate = detection.offset, sample_rate
        # Input samples.
        self._last_busy = 0.0
        self._needed = 0.0  # until then, it may give a better reading of a frame that is known
        self._useful = 0.0  # and until then, a frame that one of its own had covered
        other_ldro = "off" if 2**self.sf / self.bandwidth > _LDRO_SYMBOL else "on"
        self._ldros = "auto", other_ldro
        self._branches = [self._branch(first_sample, phy="im,lora", damaged=True)]

    def _branch(self, origin: float, **told: Any) -> _Branch:
        receiver = Receiver(sync_word="any", **told, **self._channel.keywords)
        return _Branch(receiver, origin, next(_branch_numbers))

    @property
    def _now(self) -> float:
        return self._channel.now

    @property
    def is_done(self) -> bool:
        """Beside heavy traffic a receiver is always busy, so that counts only after a frame."""
        quiet_at = self._last_busy + _QUIET * self.symbol
        return not self.runs and self._now > max(self._needed, min(quiet_at, self._useful))

    def hears(self, detection: Any) -> bool:
        setting = detection.bandwidth, detection.sf, detection.inverted
        is_near = abs(detection.offset - self._detected_at) < _SAME_CHANNEL * self.bandwidth
        return is_near and setting == (self.bandwidth, self.sf, self._channel.inverted)

    def expect(self, detection: Any) -> None:
        """Account for this preamble, with a frame or as one that gave none."""
        sample = detection.time * self._rate
        if self.runs and sample < self.runs[-1].last + _SAME_RUN * self.symbol:
            self.runs[-1].last = max(sample, self.runs[-1].last)
        else:
            self.runs.append(Run(sample, sample))

    def dismiss(self, frame: Frame) -> None:
        """Forget the runs that were only this frame's chirps, which another follower has read."""
        slopes = (each.bandwidth**2 / 2**each.sf for each in (self, frame))
        if frame.inverted != self._channel.inverted or not math.isclose(*slopes, rel_tol=0.01):
            return
        if abs(frame.offset_hz - self._channel.offset) > (frame.bandwidth + self.bandwidth) / 2:
            return
        if frame.sf == self.sf:  # a frame that collides with it has a later preamble
            own = [run for run in self.runs if self._begins(run, frame, _SAME_PREAMBLE)]
        else:
            own = [run for run in self.runs if 0 < run.last - frame.start < frame.samples]
        if own:
            self.runs = [run for run in self.runs if run not in own]
            self._needed = max(self._needed, self._now + _DELAY * self.symbol)

    def feed(self, samples: Samples) -> list[Find]:
        return self._hear(self._channel.feed(samples), is_last=False)

    def flush(self) -> list[Find]:
        self.has_ended = True
        return self._hear(self._channel.flush(), is_last=True)

    def _hear(self, channel: Samples, is_last: bool) -> list[Find]:
        finds = [find for each in self._branches for find in self._decode(each, channel, is_last)]
        is_in_doubt = any(_is_doubtful(find.item) for find in finds) or any(
            is_last or self._is_due(run) for run in self._open_runs(finds)
        )
        if is_in_doubt and self.runs and len(self._branches) == 1:
            # Only now the other low-data-rate setting, since frames that fail cost the most.
            origin, samples = self._channel.stretch(self._start_of(self.runs[0]))
            self._branches.append(self._branch(origin, phy="lora", ldro=self._ldros[1]))
            finds += self._decode(self._branches[1], samples, is_last)
        self.runs = self._open_runs(finds)
        for run in [run for run in self.runs if is_last or self._is_due(run)]:
            finds += self._examine(run, is_last)
        for find in finds:
            if find.frame and find.detected < math.inf:
                self._useful = find.end + _COVERED * find.item.samples + _QUIET * self.symbol
            if _is_doubtful(find.item):
                longer = find.end + LDRO_STRETCH * find.item.samples + _QUIET * self.symbol
                self._needed = max(self._needed, longer)
        if not (self.runs or self._branches[-1].is_proven or self._now < self._needed):
            del self._branches[1:]
        # The search reports a run late, so the next block may bring one that lies before now.
        soon = Run(self._now, self._now - _SEARCH_DELAY * self._channel.chip)
        self._channel.forget_before(min(map(self._start_of, [*self.runs, soon])))
        return finds

    def _decode(self, branch: _Branch, channel: Samples, is_last: bool) -> list[Find]:
        receiver = branch.receiver
        frames = receiver.feed(channel)
        if frames or receiver.busy:
            self._last_busy = self._now
        finds = []
        for frame in frames + (receiver.flush() if is_last else []):
            frame = self._channel.placed(frame, branch.origin)
            branch.is_proven |= frame.checked and not frame.damaged
            own = (run.first for run in self.runs if self._begins(run, frame))
            detected = min(own, default=math.inf) - _DELAY * self.symbol
            item = preamble_of(frame) if frame.damaged else frame
            finds.append(Find(item, receiver.settings.ldro, False, branch.number, detected))
        return finds

    def _open_runs(self, finds: list[Find]) -> list[Run]:
        """A damaged frame settles none: it may have no header, and a block that passed for one."""
        frames = [find.frame for find in finds if find.frame]
        return [run for run in self.runs if not any(self._begins(run, each) for each in frames)]

    def _start_of(self, run: Run) -> float:
        return run.last - (LOOK_BACK + _SAME_RUN) * self.symbol

    def _begins(self, run: Run, frame: Frame, symbols: int = _COUNTED_UP_CHIRPS) -> bool:
        latest = frame.start + min(symbols * self.symbol, frame.samples)
        return run.first < latest and frame.start < run.last

    def _is_overdue(self, run: Run) -> bool:
        return self._now > run.last + _LONGEST_FRAME / self.sf * self.symbol

    def _is_due(self, run: Run) -> bool:
        is_quiet = self._now > max(run.last, self._last_busy) + _QUIET * self.symbol
        return (is_quiet and self._now > run.due) or self._is_overdue(run)

    def _measure(self, run: Run, next_preamble: float) -> tuple[Measurement | None, Stretch, float]:
        """Its preamble if that is beyond doubt, the stretch that was searched, and its end."""
        end = max(next_preamble, run.last + _QUIET * self.symbol)
        stretch = self._channel.stretch(self._start_of(run), end)
        # The frame's first symbols may have been detected too, and so have prolonged the run.
        earliest = run.first - _EARLIEST_END * self.symbol
        latest = run.last + _LATEST_END * self.symbol
        own = (each for each in self._channel.measure(stretch) if earliest < each.end < latest)
        return max(own, key=lambda each: each.preamble.rssi_dbfs, default=None), stretch, end

    def _next_true_preamble(self, after: Measurement) -> float:
        later = (each.preamble for each in self._channel.measure(self._channel.stretch(after.end)))
        least = after.preamble.rssi_dbfs - _FALSE_PREAMBLE_DEPTH
        return min((each.sample for each in later if each.rssi_dbfs > least), default=math.inf)

    def _examine(self, run: Run, is_last: bool) -> list[Find]:
        """Settle a run that gave no frame, unless its signal goes on."""
        later = (other.first for other in self.runs if other.first > run.last)
        next_run = min(later, default=math.inf) - _DELAY * self.symbol
        measured, stretch, end = self._measure(run, next_run)
        if measured and not measured.has_ended and end < self._now:
            # The next run may be only some of this frame's symbols.
            measured, stretch, end = self._measure(run, self._next_true_preamble(measured))
        is_final = is_last or end < self._now or self._is_overdue(run)
        if measured and not measured.has_ended and not is_final:
            run.due = 2 * self._now - run.last
            return []
        self.runs.remove(run)
        if not measured:
            return []
        for ldro in self._ldros:
            link = TxSettings(phy="lora", ldro=ldro, **self._channel.keywords)
            if frame := decode_headerless(stretch.samples, link, measured.symbols):
                frame = self._channel.placed(frame, stretch.start)
                return [Find(frame, ldro, implicit_header=True)]
        return [Find(measured.preamble)]
