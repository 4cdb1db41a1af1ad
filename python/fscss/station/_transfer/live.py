# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs one end of a transfer on radios or pipes, by the computer's clock."""

import math
import os
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from typing import Any

from ..._checks import payload_bytes
from ..._plans import Plan
from ..._text import duration
from ...io import PIPE, is_stdout, read_file, refuse_overwriting, repair_library
from ...io._transfer.format import MAX_FILE
from ...io.radio import is_radio
from .._destination import Destination
from .._places import POLL_TIME, Place, given, log, name_of
from .._transceiver import Transceiver
from .end import End, Outgoing, TransferStatus, checked_timeout, pair_address
from .inbox import DiskInbox
from .modes import Modes, fixed_choices, listed_sfs
from .receiving import ReceivingEnd
from .sending import USUAL_TIMEOUT, SendingEnd, checked_frame_size

Progress = Callable[[TransferStatus], object]

_HOUR = 3600.0  # s
_TURNS_AN_HOUR = 4  # at least, within a duty cycle
# An answer goes out as soon as the caller can hear it. A turn lets it pass, and then contends.
_ANSWER_ACCESS = {"persistence": 255}
_TURN_ACCESS = {"tx_delay": 0.15, "persistence": 127, "slot_time": 0.05}
_GOING_ON = "and the same commands go on from there"


class _Station(ExitStack):
    """A Transceiver that hears each of the link's SFs. ``reads`` and ``writes`` are the file."""

    def __init__(
        self,
        source: Place,
        destination: Place,
        plan: Plan | str | None,
        settings: dict[str, Any],
        access: Mapping[str, float],
        reads: str | None = None,
        writes: str | None = None,
    ) -> None:
        super().__init__()
        repair_library()
        settings, source, destination = given(settings), name_of(source), name_of(destination)
        settings.setdefault("echo", False)  # neither end heeds the kinds of frame that it sends
        sfs = listed_sfs(settings)
        if not is_radio(destination):
            files = Destination(destination, format=settings.get("format")).files
            refuse_overwriting(outputs=files, inputs=[reads])
            refuse_overwriting(outputs=[*files, writes], inputs=[])
        refuse_overwriting(outputs=[writes], inputs=[None if is_radio(source) else source])
        fixed = fixed_choices(settings, sfs)
        settings["hear"] = {**settings.get("hear", {}), "sf": sfs or None}
        self.transceiver = transceiver = self.enter_context(
            Transceiver(source, destination, plan, **settings)
        )
        self.modes = Modes(transceiver.settings, sfs, *fixed)
        self.duty_cycle = transceiver.destination.duty_cycle
        if transceiver.access.tx_delay:
            vars(transceiver.access).update(access)
        for text in transceiver.radio_descriptions:
            log.info(text)

    def run(self, end: End, on_progress: Progress | None) -> OSError | None:
        """Returns why it has failed, so that a recording of the attempt is still finished."""
        shown = end.status

        def show() -> None:
            nonlocal shown
            if on_progress and end.status != shown:
                on_progress(shown := end.status)

        failure: OSError | None = None
        try:
            while not end.finished:
                self._step(end, show)
                show()
            failure = TimeoutError(end.failure) if end.failure else None
        except TimeoutError as error:
            failure = error
        except (EOFError, BrokenPipeError) as error:
            if isinstance(end, ReceivingEnd):
                end.settle(time.monotonic())
            cause = "the source has ended" if isinstance(error, EOFError) else "the pipe has closed"
            has_met = end.status.snr_db is not None or isinstance(end, ReceivingEnd)
            failure = ConnectionError(cause if has_met else f"no answer, and {cause}")
        show()
        with suppress(BrokenPipeError):
            self.close()
        return None if end.status.whole else failure

    def _step(self, end: End, show: Callable[[], None]) -> None:
        """Frames that are waiting go first, since they may change what is due."""
        try:
            frame = self.transceiver.receive(min(max(0.0, end.due - time.monotonic()), _HOUR))
        except EOFError:
            if end.due > time.monotonic():
                raise
            frame = None
        if frame:
            end.hear(frame, time.monotonic())
        elif end.due <= time.monotonic() and (frames := end.act(time.monotonic())):
            show()
            end.sent(self._transmit(frames, end.airtime(frames), end.timeout))

    def _transmit(self, frames: list[Outgoing], airtime: float, timeout: float) -> float:
        """Returns when they end. Whatever is behind a pipe may have yet to play them."""
        duty, transceiver = self.duty_cycle, self.transceiver
        if duty and (pause := duty.earliest_start(airtime) - time.monotonic()) > 0:
            log.info(f"waiting {duration(pause)} for the duty cycle")
            time.sleep(pause)
        outcome: Future[bool] = Future()

        def send() -> None:
            try:
                items = [(payload, mode.keywords) for payload, mode in frames]
                outcome.set_result(transceiver.send_all(items, longest_turn=math.inf))
            except Exception as error:
                outcome.set_exception(error)

        # On a thread, since a pipe that nobody reads, or a channel that is never clear, holds it.
        start = moved_at = time.monotonic()
        threading.Thread(target=send, daemon=True).start()
        patience, written = timeout + airtime / (duty.share if duty and duty.pauses else 1), 0
        while not wait([outcome], POLL_TIME).done:
            if transceiver.sender and transceiver.sender.samples_written != written:
                moved_at, written = time.monotonic(), transceiver.sender.samples_written
            elif time.monotonic() - moved_at > patience:
                is_busy = transceiver.carrier_sense.quiet_time < transceiver.access.tx_delay
                cause = "the channel was never clear" if is_busy else "nothing has read the samples"
                raise TimeoutError(f"no answer in {duration(timeout)}: {cause}")
        outcome.result()
        return max(time.monotonic(), start + airtime)


def _checked(timeout: float | None, usual: float, pair: str | None) -> dict[str, Any]:
    if pair is not None:
        pair_address(pair)
    return {"timeout": checked_timeout(timeout, usual), "pair": pair}


def _resumable(failure: OSError, done: str) -> OSError:
    return type(failure)(f"{failure}; {done}, {_GOING_ON}")


def _kept(status: TransferStatus, inbox: DiskInbox) -> str:
    return f"{status.done:,} of {status.length:,} bytes are kept in {inbox.journal}"


def send_file(
    file: bytes | Place,
    source: Place,
    destination: Place,
    plan: Plan | str | None = None,
    *,
    timeout: float | None = None,
    pair: str | None = None,
    frame_size: int | None = None,
    on_progress: Progress | None = None,
    **settings: Any,
) -> TransferStatus:
    """Send a file to receive_file(), and return once that has confirmed it.

    file: its path, or its content as bytes.
    source, destination: where the answers come from and the data goes, as for a Transceiver.
    timeout: seconds without an answer, or without progress, before it gives up. The default is 120.
    pair: a name that both ends give, so that they take no other partner.
    frame_size: bytes of the longest frame.
    on_progress: a function that gets each new TransferStatus.
    settings: the keywords of Transceiver. ``sf`` may be a list to choose from. ``preset``,
        ``chirps`` and ``code_rate`` fix what it would otherwise choose.

    Raises TimeoutError if it gives up, and ConnectionError if a pipe or a recording ends.
    """
    options = _checked(timeout, USUAL_TIMEOUT, pair)
    frame_size = checked_frame_size(frame_size)
    path = name_of(file) if isinstance(file, str | os.PathLike) else None
    if path == PIPE == name_of(source):
        raise ValueError("stdin cannot be both the file and --from")
    data = payload_bytes(file) if path is None else read_file(path)
    if len(data) > MAX_FILE:
        raise ValueError(f"a file may have at most {MAX_FILE >> 20} MiB")
    with _Station(source, destination, plan, settings, _TURN_ACCESS, reads=path) as station:
        if station.duty_cycle:
            options["longest_turn"] = station.duty_cycle.share * _HOUR / _TURNS_AN_HOUR
        end = SendingEnd(data, station.modes, time.monotonic(), frame_size=frame_size, **options)
        failure = station.run(end, on_progress)
    if failure:
        done = f"the receiver has {end.status.done:,} of {len(data):,} bytes"
        raise _resumable(failure, done) if end.status.done else failure
    return end.status


def receive_file(
    path: Place,
    source: Place,
    destination: Place,
    plan: Plan | str | None = None,
    *,
    timeout: float | None = None,
    pair: str | None = None,
    on_progress: Progress | None = None,
    **settings: Any,
) -> TransferStatus:
    """Receive a file from send_file(), whose arguments and errors it shares.

    The file appears at ``path`` only when it is whole. Until then, what has come is kept beside
    it, and a later call goes on from there. Without a ``timeout``, it waits for ever.
    """
    options, path = _checked(timeout, math.inf, pair), name_of(path)
    if is_stdout(path) and is_stdout(name_of(destination)):
        raise ValueError("stdout cannot be both the file and --to")
    inbox = DiskInbox(path)
    with _Station(source, destination, plan, settings, _ANSWER_ACCESS, writes=path) as station:
        end = ReceivingEnd(inbox, station.modes, time.monotonic(), **options)
        try:
            failure = station.run(end, on_progress)
        except KeyboardInterrupt:
            if inbox.journal:
                log.info(f"{_kept(end.status, inbox)}, {_GOING_ON}")
            raise
    if failure:
        raise _resumable(failure, _kept(end.status, inbox)) if inbox.journal else failure
    return end.status
