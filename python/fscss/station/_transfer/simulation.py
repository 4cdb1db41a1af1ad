# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the ends of transfers on simulated time."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import Any, NamedTuple

import numpy as np

from ..._checks import payload_bytes, real_number
from ..._link import Frame, Receiver, Transmitter
from ..._settings import TxSettings
from ...sim import LinkChannel
from .._places import given
from .end import End, Outgoing, checked_timeout
from .inbox import Inbox
from .messages import Data, parse
from .modes import Modes, fixed_choices, listed_sfs
from .rate_control import TURNAROUND
from .receiving import ReceivingEnd
from .sending import USUAL_TIMEOUT, SendingEnd, checked_frame_size

_GAP = 2  # symbols after each frame
_GAIN_STEP = 1e-3  # s between looks at a level that changes

#: What one end hears of a turn: from its sender, its hearer, its frames and the time of its start.
Medium = Callable[[End, End, list[Outgoing], float], Iterable[Frame]]


class Turn(NamedTuple):
    end: End
    start: float  # s
    airtime: float  # s, with the gaps between its frames
    frames: list[Outgoing]


def _gap(modes: Modes, frame: Outgoing) -> float:
    return (_GAP << frame.mode.sf) / modes.settings.bandwidth


def converse(ends: Sequence[End], medium: Medium, now: float = 0.0) -> Iterator[Turn]:
    """Each turn, once all have heard it, until no end has anything left to do.

    Carrier sense is perfect: the end that has waited longest goes first, unless another has to
    answer a call. ``ends`` may be changed between turns.
    """
    speaker = None
    while waiting := [end for end in ends if end.due < math.inf]:
        end = min(waiting, key=lambda e: (max(e.due, now), isinstance(e, SendingEnd), e.due))
        now = max(now, end.due)
        if not (frames := end.act(now)):
            continue
        start = now + TURNAROUND * (speaker not in (None, end))
        airtime = end.airtime(frames) + sum(_gap(end.modes, frame) for frame in frames[:-1])
        speaker, now = end, start + airtime
        end.sent(now)
        for other in (other for other in ends if other is not end and not other.finished):
            for frame in medium(end, other, frames, start):
                other.hear(frame, now)
        yield Turn(end, start, airtime, frames)


class SimulatedPath:
    """One direction, through the real transmitter and receiver. A turn is one stream of samples.

    ``gain_db`` gives the level at each time, against the channel's own.
    """

    def __init__(
        self,
        modes: Modes,
        channel: LinkChannel,
        seed: Sequence[int],
        gain_db: Callable[[float], float] | None = None,
    ) -> None:
        link = modes.settings
        self._modes = modes
        self._channel = replace(channel, bandwidth=link.bandwidth, sample_rate=link.sample_rate)
        self._rng = np.random.default_rng(seed)
        self._gain_db = gain_db
        self._transmitter = functools.cache(lambda mode: Transmitter(link, **mode.keywords))
        self._receiver = Receiver(link.for_receiver(), sf=modes.sfs)

    def carry(self, frames: list[Outgoing], start: float) -> list[Frame]:
        channel, rate, parts = self._channel, self._channel.sample_rate, []
        for frame in frames:
            parts.append(self._transmitter(frame.mode).burst(frame.payload))
            parts.append(np.zeros(round(_gap(self._modes, frame) * rate), np.complex64))
        samples = np.concatenate(parts[:-1])
        if self._gain_db:
            step = math.ceil(_GAIN_STEP * rate)
            times = start + np.arange(0, len(samples), step) / rate
            levels = np.array([self._gain_db(time) for time in times.tolist()])
            if channel.snr_db + levels.max() < -100:
                return []
            # The channel sets its noise by the strongest part.
            gains = (10 ** ((levels - levels.max()) / 20)).astype(np.float32)
            samples *= np.repeat(gains, step)[: len(samples)]
            channel = replace(channel, snr_db=channel.snr_db + levels.max())
        heard = channel.apply(samples, self._rng).samples
        return self._receiver.feed(heard) + self._receiver.flush()


@dataclass(frozen=True)
class SimulatedTransfer:
    """The outcome of simulate_transfer()."""

    received: bytes | None  #: the file, if the receiver stored it
    failure: str | None  #: why the sender gave up; None if it had its confirmation
    airtime: float  #: s, in both directions
    changes: int  #: of direction
    elapsed: float  #: s, with the waits for answers that did not come
    settings: tuple[str, ...]  #: of each turn of data

    @property
    def goodput(self) -> float:
        """The file's bits over the airtime, and 0.1 s for each change of direction."""
        return 8 * len(self.received or b"") / (self.airtime + TURNAROUND * self.changes)


def outcome(sender: End, inbox: Inbox, conversation: Iterable[Turn]) -> SimulatedTransfer:
    turns = list(conversation)
    changes = sum(first.end is not second.end for first, second in itertools.pairwise(turns))
    openers = (turn.frames[0] for turn in turns)
    settings = tuple(str(mode) for payload, mode in openers if isinstance(parse(payload), Data))
    airtime, elapsed = sum(turn.airtime for turn in turns), turns[-1].start + turns[-1].airtime
    return SimulatedTransfer(inbox.content, sender.failure, airtime, changes, elapsed, settings)


def simulate_transfer(
    data: bytes,
    channel: LinkChannel,
    back: LinkChannel | None = None,
    *,
    gain_db: Callable[[float], float] | None = None,
    answers_lost: float = 0.0,
    timeout: float | None = None,
    frame_size: int | None = None,
    seed: int = 0,
    **settings: Any,
) -> SimulatedTransfer:
    """A two-way transfer on simulated time, through the real transmitter and receiver.

    channel, back: of the data, and of the answers if that differs. Their ``snr_db`` is counted by
        the transmitter's peak, which is the same for every setting.
    gain_db: a function from seconds to the dB by which both are then stronger; -inf is an outage.
    answers_lost: the share of answers that is dropped besides.
    timeout, frame_size: as for send_file().
    settings: fields of TxSettings, with ``sf`` and the fixed choices as for send_file(). The
        defaults are the bandwidth of ``channel``, the flat envelope, and two samples a chip.
    """
    for each in channel, back or channel:
        if not isinstance(each, LinkChannel):
            raise ValueError(f"a channel must be a sim.LinkChannel, not {each!r}")
    if not 0 <= real_number("answers_lost", answers_lost) <= 1:
        raise ValueError(f"answers_lost is a share from 0 to 1, not {answers_lost:g}")
    timeout, frame_size = checked_timeout(timeout, USUAL_TIMEOUT), checked_frame_size(frame_size)
    settings = {"envelope": "flat", "bandwidth": channel.bandwidth, **given(settings)}
    settings.setdefault("sample_rate", 2 * real_number("bandwidth", settings["bandwidth"]))
    sfs, random = listed_sfs(settings), Random(seed)
    modes = Modes(TxSettings(**settings), sfs, *fixed_choices(settings, sfs))
    sender = SendingEnd(
        payload_bytes(data), modes, 0.0, timeout=timeout, frame_size=frame_size, random=random
    )
    receiver = ReceivingEnd(inbox := Inbox(), modes, 0.0)
    paths = {
        end: SimulatedPath(modes, replace(own, peak=True), (seed, number), gain_db)
        for number, (end, own) in enumerate([(sender, channel), (receiver, back or channel)])
    }

    def medium(speaker: End, _: End, frames: list[Outgoing], start: float) -> list[Frame]:
        is_dropped = speaker is receiver and random.random() < answers_lost
        return [] if is_dropped else paths[speaker].carry(frames, start)

    return outcome(sender, inbox, converse([sender, receiver], medium))
