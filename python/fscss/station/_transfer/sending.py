# SPDX-License-Identifier: GPL-3.0-or-later
"""The end that has the file. It leads: a turn of data, a call, and then it waits for the answer."""

import math
from collections.abc import Iterator
from dataclasses import replace
from random import Random

from ..._checks import whole_number
from ..._link import Frame
from ..._text import duration
from .coding import Fountain
from .end import End, Outgoing, pair_address
from .messages import (
    ANYONE,
    BUSY,
    GOODBYE,
    MOST_FRAMES,
    MOST_SYMBOLS,
    SYMBOL,
    WHOLE,
    Call,
    Data,
    FileId,
    Notice,
    Report,
    parse,
    proof_of,
    session_of,
)
from .modes import Mode, Modes
from .rate_control import CONTROL_LENGTH, Choice, RateControl, frame_length

USUAL_TIMEOUT = 120.0  # s
LONGEST_FRAME = frame_length(MOST_SYMBOLS)  # bytes

_ANSWER_DELAY = 1.0  # s for the other end to decode a block, turn round and find the channel clear
# Unanswered calls back off, after one quick call at each SF and one more.
_GROWING_PAUSES = 3  # calls until the pause is at its longest
_LONGEST_PAUSE = 3.0  # s
_PAUSE_IN_CALLS = 18  # times a call's airtime, if that is longer
_LEAST_FRUITLESS = 10  # turns before it gives up, so that it has tried its slowest modes
_MOST_SENT = 16  # times the file, whatever reports say
_SPARE_SYMBOLS = 32 * MOST_SYMBOLS  # beyond that, for a short file
_STRETCH = 1.25  # of a turn, if that ends the file
_GOODBYES = 2


def checked_frame_size(frame_size: int | None) -> int:
    frame_size = LONGEST_FRAME if frame_size is None else whole_number("frame_size", frame_size)
    if not frame_length(1) <= frame_size <= LONGEST_FRAME:
        raise ValueError(
            f"in a two-way transfer the frame size must be from {frame_length(1)} to "
            f"{LONGEST_FRAME} bytes, not {frame_size}"
        )
    return frame_size


class SendingEnd(End):
    def __init__(
        self,
        data: bytes,
        modes: Modes,
        now: float,
        *,
        timeout: float = USUAL_TIMEOUT,
        pair: str | None = None,
        frame_size: int = LONGEST_FRAME,
        longest_turn: float = math.inf,
        random: Random | None = None,
    ) -> None:
        super().__init__(modes, timeout)
        self._random = random or Random()
        self._fountain = Fountain(data, self._random)
        self._layout = self._fountain.layout
        self._file = FileId.of(self._fountain.digest, len(data))
        self._control = RateControl(modes, frame_size, longest_turn)
        self._address = self._random.randbytes(4)
        self._wanted = self._receiver = ANYONE if pair is None else pair_address(pair)
        self._met_at: float | None = None
        self._was_refused = False

        self._turn = 0
        self._report: Report | None = None  # that the next turn answers
        self._mode: Mode | None = None  # of this turn's data
        self._lengths: list[int] = []  # likewise
        self._calls = 0  # in this turn
        self._call_time = 0.0  # s of airtime, of the latest call
        self._answer_time = 0.0  # and of the answer that it asks for
        self._called_at = now
        # These leave out the waits for the duty cycle and for a clear channel.
        self._silence = 0.0  # s since the last answer
        self._stalled = 0.0  # s since the receiver last gained anything
        self._fruitless = 0  # turns since then
        self._missing = self._layout.symbols
        self._allowance = _MOST_SENT * self._layout.symbols + _SPARE_SYMBOLS
        self.status, self.due = replace(self.status, length=len(data)), now

    def hear(self, frame: Frame, now: float) -> None:
        message = parse(frame.payload)
        if not isinstance(message, Report | Notice) or self.status.whole or self.finished:
            return
        if message.sender != self._address or self._receiver not in (ANYONE, message.receiver):
            return
        if isinstance(message, Report):
            self._hear_report(message, frame.snr_db, now)
        elif message.kind == WHOLE and message.proof == proof_of(self._fountain.digest):
            self._receiver, self.due = message.receiver, now
            self._show(0, now, whole=True)
        elif message.kind == BUSY:
            self._was_refused = True
            if not self.status.done:  # two senders took the same answer, and the other came first
                self._receiver = self._wanted

    def _is_possible(self, report: Report) -> bool:
        window, needs = self._layout.window(report.first_block), report.needs
        return (
            0 < len(window) >= len(needs)
            and needs[:1] != (0,)
            and all(need <= self._layout.size(b) for b, need in zip(window, needs, strict=False))
        )

    def _hear_report(self, report: Report, snr_db: float, now: float) -> None:
        if report.turn != self._turn or self._report or not self._is_possible(report):
            return
        self._control.learn(self._mode, self._lengths, report, snr_db, self._silence)
        missing = self._layout.missing(report.first_block, report.needs)
        if missing < self._missing:
            self._stalled, self._fruitless = 0.0, 0
        else:
            self._stalled += self._silence
            self._fruitless += 1
        self._receiver, self._report, self._missing = report.receiver, report, missing
        self._silence, self._was_refused, self.due = 0.0, False, now
        self._show(missing, now)
        self.status = replace(self.status, snr_db=report.call_snr)

    def _show(self, missing: int, now: float, whole: bool = False) -> None:
        done = self._layout.bytes_done(missing)
        if self._met_at is None:
            self._met_at, self.status = now, replace(self.status, resumed=done)
        self.status = replace(self.status, done=done, elapsed=now - self._met_at, whole=whole)

    def act(self, now: float) -> list[Outgoing]:
        if self.status.whole:
            self._finish()
            goodbye = Notice(self._address, self._receiver, GOODBYE).payload()
            return [Outgoing(goodbye, self._control.control_modes(n)[0]) for n in range(_GOODBYES)]
        if self._report:
            return self._next_turn(self._report)
        if self._calls:
            self._silence += now - self._called_at + self._call_time
            if self._silence >= self.timeout:
                return self._finish(self._no_answer())
        return [self._call()]

    def _no_answer(self) -> str:
        waited = duration(self.timeout)
        if self._was_refused:
            return f"the receiver is busy with another file, and no other answered in {waited}"
        return f"no answer {'in' if self._met_at is None else 'from the receiver for'} {waited}"

    def _call(self) -> Outgoing:
        mode, answer = self._control.control_modes(self._calls)
        self._calls += 1
        self._call_time = self.modes.airtime(mode, CONTROL_LENGTH)
        self._answer_time = self.modes.airtime(answer, 2 * CONTROL_LENGTH)
        ends = self._address, self._receiver
        call = Call(*ends, self._file, self._turn, answer.sf, answer.code_rate)
        return Outgoing(call.payload(), mode)

    def sent(self, now: float) -> None:
        if self.finished:
            return
        wait = _ANSWER_DELAY + 1.5 * self._answer_time
        longest = max(_LONGEST_PAUSE, _PAUSE_IN_CALLS * self._call_time)
        late_calls = max(0, self._calls - len(self.modes.sfs) - 1)
        pause = longest * min(1.0, late_calls / _GROWING_PAUSES)
        # Two senders whose calls have collided must not keep in step.
        pause = (pause + 2 * self._call_time) * self._random.uniform(0.5, 1.0)
        self._called_at = now
        self.due = now + max(wait, min(wait + pause, self.timeout - self._silence))

    def _next_turn(self, report: Report) -> list[Outgoing]:
        if self._stalled >= self.timeout and self._fruitless >= _LEAST_FRUITLESS:
            stalled = duration(self._stalled)
            return self._finish(f"the receiver answers, but no data has reached it for {stalled}")
        if self._allowance <= 0:
            return self._finish(f"{_MOST_SENT} times the file was sent, and was not enough")
        choice = self._control.choose()
        self._turn, self._report, self._calls = (self._turn + 1) % 256, None, 0
        session, frames = session_of(self._address, self._receiver), []
        for number, (block, count, need) in enumerate(self._plan(report, choice)):
            data = Data(session, self._turn, number, *self._fountain.take(block, count, need))
            frames.append(Outgoing(data.payload(), choice.mode))
            self._allowance -= len(data.symbols) // SYMBOL
        self._mode, self._lengths = choice.mode, [len(frame.payload) for frame in frames]
        self._stalled += self.airtime(frames)
        self.status = replace(self.status, setting=str(choice.mode))
        return [*frames, self._call()]

    def _plan(self, report: Report, choice: Choice) -> list[tuple[int, int, int]]:
        """Each frame's block, its count of symbols, and the block's need."""
        window = self._layout.window(report.first_block)
        needs = {block: self._layout.size(block) for block in window}
        needs.update(zip(window, report.needs, strict=False))

        # A spare frame pays sooner, the shorter it is beside the exchange that it may save.
        frame_time = self.modes.airtime(choice.mode, frame_length(choice.symbols))
        rounding = 0.85 * choice.exchange / (choice.exchange + frame_time)

        def frames(loss: float) -> Iterator[tuple[int, int, int]]:
            for block, need in needs.items():
                full, rest = divmod(need, choice.symbols)
                spare = math.floor(need / choice.symbols * loss / (1 - loss) + rounding)
                yield from [(block, choice.symbols, need)] * (full + spare)
                yield from [(block, rest, need)] * (rest > 0)

        def within(seconds: float, plan: list[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
            for count, (_, symbols, _) in enumerate(plan[:MOST_FRAMES]):
                airtime = self.modes.airtime(choice.mode, frame_length(symbols))
                if count and seconds < airtime / 2:
                    return plan[:count]
                seconds -= airtime
            return plan[:MOST_FRAMES]

        # Only the last turn makes up for its losses in advance: any other has a next one.
        last = list(frames(min(0.5, 1 - choice.chance)))
        if window.stop == self._layout.blocks and within(_STRETCH * choice.duration, last) == last:
            return last
        return within(choice.duration, list(frames(0.0)))
