# SPDX-License-Identifier: GPL-3.0-or-later
"""The end that gets the file. It never speaks but to answer a call, and then with one frame."""

import hashlib
import math
from dataclasses import replace
from random import Random

from ..._link import Frame
from ..._text import duration
from .._places import log
from . import messages
from .coding import Collector, Run
from .end import End, Outgoing, TransferStatus, pair_address
from .inbox import Inbox
from .messages import ANYONE, BUSY, GOODBYE, READINGS, WHOLE, Call, Data, FileId, Notice, Report
from .modes import Mode, Modes

# Seconds for which its own sender must have been silent before it turns to another.
_FOR_SAME_FILE = 3.0  # that is the sender, started anew
_FOR_OTHER_FILE = 90.0  # longer than an outage
_FOR_OTHER_FILE_IF_WANTED = 8.0  # by the pair's name, or by being started anew; two calls' time

# Seconds before it answers an offer to anyone: the receiver that has begun that file goes first,
# and two that have not must not collide.
_OFFER_DELAY = 0.1, 0.5

_LINGER = 90.0  # s for which it waits to confirm again, if no goodbye comes
_MOST_CONFIRMATIONS = 100
_MOST_OFFERS = 16


class ReceivingEnd(End):
    """It answers any offer until one sender has chosen it, and then keeps to that one."""

    def __init__(
        self,
        inbox: Inbox,
        modes: Modes,
        now: float,
        *,
        timeout: float = math.inf,
        pair: str | None = None,
    ) -> None:
        super().__init__(modes, timeout)
        self._inbox = inbox
        self._is_named = pair is not None
        self._address = inbox.address if pair is None else pair_address(pair)
        self._offers: dict[bytes, Call] = {}  # that it has answered, by session
        self._chosen: Call | None = None  # a call of its own sender
        self._collector: Collector | None = None
        self._digest: bytes | None = None  # of the file, once that is stored
        self._turn = 0
        self._heard: dict[int, float] = {}  # SNRs of this turn's data frames, by number
        self._unanswered: tuple[Call, Frame] | None = None
        self._answer_at = math.inf
        self._random = Random(self._address)
        self._confirmations = 0
        self._met_at = self._heard_at = self._offered_at = now
        self._schedule()

    def _schedule(self) -> None:
        patience = min(self.timeout, _LINGER) if self._digest else self.timeout
        last = self._heard_at if self._chosen else self._offered_at
        if not self.finished:
            self.due = self._answer_at if self._unanswered else last + patience

    def hear(self, frame: Frame, now: float) -> None:
        match None if self.finished else messages.parse(frame.payload):
            case Call() as call:
                self._hear_call(call, frame, now)
            case Data() as data:
                self._hear_data(data, frame, now)
            case Notice(sender, self._address, kind) if kind == GOODBYE and self._digest:
                if messages.session_of(sender, self._address) in self._offers:
                    self._finish()
        self._schedule()

    def _is_own(self, call: Call) -> bool:
        own = self._chosen
        return own is not None and (call.sender, call.file) == (own.sender, own.file)

    def _is_free_for(self, call: Call, now: float) -> bool:
        quiet, own = now - self._heard_at, self._chosen
        if own is None:
            waits_for_another = self._inbox.is_begun() and not self._inbox.is_begun(call.file)
            return not waits_for_another or self._is_named or quiet >= _FOR_OTHER_FILE_IF_WANTED
        if call.file == own.file:
            return call.sender == own.sender or self._is_named or quiet >= _FOR_SAME_FILE
        needed = _FOR_OTHER_FILE_IF_WANTED if self._is_named else _FOR_OTHER_FILE
        return not self._digest and quiet >= needed

    def _hear_call(self, call: Call, frame: Frame, now: float) -> None:
        is_addressed = call.receiver == self._address
        if not is_addressed and (call.receiver != ANYONE or self._is_named):
            return
        if is_free := self._is_free_for(call, now):
            self._offers[messages.session_of(call.sender, self._address)] = call
            self._offered_at = now
            if len(self._offers) > _MOST_OFFERS:
                del self._offers[next(s for s, c in self._offers.items() if not self._is_own(c))]
            holds_some = self._inbox.is_begun(call.file) or self._inbox.digest_if_held(call.file)
            if is_addressed or holds_some or (self._chosen and self._chosen.file == call.file):
                self._choose(call, now)
        if self._is_own(call):
            self.status = replace(self.status, snr_db=frame.snr_db)
        elif self._unanswered and self._is_own(self._unanswered[0]):
            return
        if is_free or is_addressed:
            is_prompt = is_addressed or self._is_own(call)
            self._unanswered = call, frame
            self._answer_at = now if is_prompt else now + self._random.uniform(*_OFFER_DELAY)

    def _choose(self, call: Call, now: float) -> None:
        earlier, is_new = self._chosen, not self._is_own(call)
        self._chosen, self._heard_at = call, now
        if is_new:
            self._heard = {}
        if earlier is None or earlier.file != call.file:
            self._begin(call.file, now)

    def _begin(self, file: FileId, now: float) -> None:
        self._collector = collector = Collector(file)
        for run in self._inbox.begin(file):
            collector.add(run)
        self._digest = self._inbox.digest_if_held(file)
        done = file.length if self._digest else collector.layout.bytes_done(collector.missing)
        self._met_at = self._offered_at
        self.status = TransferStatus(file.length, done, resumed=done, whole=bool(self._digest))
        if self._digest:
            self._inbox.forget()

    def _hear_data(self, data: Data, frame: Frame, now: float) -> None:
        call = self._offers.get(data.session)
        if call is None or not self._is_free_for(call, now):
            return
        self._choose(call, now)
        if data.turn != self._turn:
            self._turn, self._heard = data.turn, {}
        self._heard[data.number] = frame.snr_db
        if not self._digest:
            self._add(Run(data.block, data.first, data.symbols))
            self._show(now)
            mode = Mode(frame.sf, frame.chirps, frame.code_rate)
            self.status = replace(self.status, setting=str(mode))

    def _add(self, run: Run) -> None:
        assert self._collector
        if self._collector.add(run):
            self._inbox.keep(run)

    def _show(self, now: float) -> None:
        assert self._collector
        done = self._collector.layout.bytes_done(self._collector.missing)
        elapsed, whole = now - self._met_at, bool(self._digest)
        self.status = replace(self.status, done=done, elapsed=elapsed, whole=whole)

    def settle(self, now: float) -> None:
        """Rebuild what can be, and store the file if that makes it whole."""
        if self._digest or not (collector := self._collector):
            return
        for run in collector.rebuilt():
            self._add(run)
        if not collector.missing:
            if (content := collector.content()) is None:
                log.warning("all of the file came, but its checksum is wrong: starting again")
                self._collector = Collector(collector.file)
            else:
                self._inbox.deliver(content)
                self._digest = hashlib.sha256(content).digest()
            self._inbox.forget()
        self._show(now)

    def act(self, now: float) -> list[Outgoing]:
        self.settle(now)
        if not self._unanswered:
            silent = "nothing from the sender for" if self._chosen else "no file was offered in"
            return self._finish(None if self._digest else f"{silent} {duration(self.timeout)}")
        (call, frame), self._unanswered = self._unanswered, None
        sf = call.answer_sf if call.answer_sf in self.modes.sfs else frame.sf
        answer = self._answer(call, frame.snr_db, now)
        return [Outgoing(answer.payload(), Mode(sf, 1, call.answer_rate))]

    def _answer(self, call: Call, snr_db: float, now: float) -> Report | Notice:
        ends = call.sender, self._address
        if not self._is_own(call):
            if not self._is_free_for(call, now):
                return Notice(*ends, BUSY)
            return Report(*ends, call.turn, self.modes.sfs, snr_db, 0, (), (), ())
        if self._digest:
            self._confirmations += 1
            if self._confirmations >= _MOST_CONFIRMATIONS:
                self._finish()
            return Notice(*ends, WHOLE, messages.proof_of(self._digest))
        assert self._collector
        heard = tuple(sorted(self._heard)) if call.turn == self._turn else ()
        snrs = tuple(self._heard[number] for number in heard[-READINGS:])
        wanted = self._collector.first_block, self._collector.needs
        return Report(*ends, call.turn, self.modes.sfs, snr_db, *wanted, heard, snrs)

    def sent(self, now: float) -> None:
        self._schedule()
