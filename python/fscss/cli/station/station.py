# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens the two directions, and runs each on a thread of its own.

Pipes are opened on those threads too, since that waits for the other end: two stations would each
wait for the other.
"""

import argparse
import contextlib
import ipaddress
import math
import os
import signal
import stat
import sys
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from ... import TxSettings
from ..._checks import Samples
from ..._settings import WIDEST_CFO
from ..._text import counted, with_prefix
from ...io import PIPE, RecordingReader, open_recording, recording_files, refuse_overwriting
from ...io.kiss import KissServer
from ...io.radio import RadioOptions, RadioSource, is_radio
from ..console import note, warn
from ..options import device as device_options
from ..sending import Sender
from .access import ChannelAccess
from .ear import Ear
from .echoes import OwnFrames
from .sense import CarrierSense
from .voice import Voice

_POLL_TIME = 0.1  # s
_PATIENCE = 1.0  # s at the end, for a thread that may be stuck on a pipe


def _is_pipe(path: str) -> bool:
    try:
        mode = os.stat(sys.stdin.fileno() if path == PIPE else path).st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)


class Station(contextlib.ExitStack):
    """``hearing`` and ``sending`` are the command's options as each direction sees them."""

    def __init__(
        self, hearing: argparse.Namespace, sending: argparse.Namespace, link: TxSettings
    ) -> None:
        super().__init__()
        self._hearing, self._sending, self._link = hearing, sending, link
        replace(link.for_receiver(), max_cfo=hearing.max_cfo)  # check it before anything is opened
        self._stop = threading.Event()
        self._interrupted_at = math.inf
        self._sends_to_pipe = sending.to == PIPE or _is_pipe(sending.to)
        self._failures: list[BaseException] = []
        self._radio: RadioSource | None = None
        self._recording: RecordingReader | None = None
        self._sender: Sender | None = None
        self._sense, own = CarrierSense(), OwnFrames()
        # Pipes have no turn-around, and are seldom shared.
        on_air = is_radio(hearing.source) or is_radio(sending.to)
        access = ChannelAccess() if on_air else ChannelAccess(persistence=255, tx_delay=0.0)
        self._voice = Voice(access, self._sense, own, self._stop)
        with contextlib.ExitStack() as stack:
            self._server = self._bind(hearing.bind, hearing.port)
            stack.callback(self._server.close)
            self._ear = Ear(self._sense, own, self._server.broadcast)
            self._open_all_but_pipes(stack)
            self.push(stack.pop_all())

    def _bind(self, host: str, port: int) -> KissServer:
        try:
            return KissServer(host, port, self._voice.take, note)
        except (OSError, TypeError) as error:
            reason = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
            raise OSError(f"cannot listen on {host} port {port}: {reason}") from None

    def _open_all_but_pipes(self, stack: contextlib.ExitStack) -> None:
        hearing, sending = self._hearing, self._sending
        if is_radio(hearing.source):
            radio = RadioSource(hearing.source, self._radio_options(hearing))
            self._radio = stack.enter_context(radio)
            note(f"receiving: {radio.description}")
            self._sense.was_deaf(_POLL_TIME)
        elif not _is_pipe(hearing.source):
            self._recording = stack.enter_context(self._open_recording())
        if is_radio(sending.to):
            self._sender = stack.enter_context(Sender(sending, self._radio_options(sending)))
            return
        inputs = (self._recording.files or [hearing.source]) if self._recording else []
        refuse_overwriting(outputs=recording_files(sending.to, sending.format), inputs=inputs)
        if not self._sends_to_pipe:
            self._sender = stack.enter_context(Sender(sending))

    def _open_recording(self) -> RecordingReader:
        args = self._hearing
        return open_recording(
            args.source, format=args.format, sample_rate=args.sample_rate, on_warning=warn
        )

    def _max_cfo(self) -> float | None:
        if self._hearing.max_cfo is not None or not is_radio(self._hearing.source):
            return self._hearing.max_cfo
        return min(
            device_options.CRYSTALS_APART * (self._hearing.freq or 0),
            WIDEST_CFO * self._link.bandwidth,
        )

    def _radio_options(self, args: argparse.Namespace) -> RadioOptions:
        """Both directions tune alike, so that one radio can serve them."""
        return replace(device_options.radio_options(args), max_cfo=self._max_cfo() or 0.0)

    def _hear(self, chunks: Iterable[Samples], sample_rate: float, offset: float) -> None:
        tuned = replace(self._link, sample_rate=sample_rate, offset=offset)
        self._ear.listen(chunks, tuned, self._max_cfo(), self._stop)

    def _hear_recording(self, recording: RecordingReader) -> None:
        offset = self._hearing.offset
        if offset is None:
            offset = device_options.mirrored(recording.offset or 0.0, self._link.invert_iq)
        sample_rate = recording.sample_rate or TxSettings.sample_rate
        self._hear(recording.chunks(_POLL_TIME), sample_rate, offset)

    def _listen(self) -> None:
        if radio := self._radio:
            offset = device_options.mirrored(radio.offset, self._link.invert_iq)
            self._hear(radio, radio.sample_rate, offset)
        elif self._recording:
            while not self._server.had_a_client.wait(_POLL_TIME):
                if self._stop.is_set():
                    return
            self._hear_recording(self._recording)
            if not self._stop.is_set():
                note("the recording has ended; still sending, until Ctrl-C")
        else:
            with self._open_recording() as pipe:
                self._hear_recording(pipe)
            self._voice.finish()

    def _talk(self) -> None:
        with contextlib.ExitStack() as stack:
            self._sender = self._sender or stack.enter_context(Sender(self._sending))
            self._voice.talk(self._sender, self._radio)
        self._stop.set()

    def _start(self, work: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                work()
            except Exception as error:
                self._failures.append(error)
                self._stop.set()

        thread = threading.Thread(target=guarded, daemon=True)
        thread.start()
        return thread

    def _interrupt(self, *_: object) -> None:
        """A second one ends it at once, unless it is the first one delivered twice."""
        self._interrupted_at = min(self._interrupted_at, time.monotonic())
        if time.monotonic() > self._interrupted_at + _POLL_TIME:
            raise KeyboardInterrupt

    def run(self) -> None:
        """Until Ctrl-C, which lets the frame on the air finish, or until an input pipe ends."""
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # by nohup
                self.callback(signal.signal, number, signal.signal(number, self._interrupt))
        host, port, link = self._server.host, self._server.port, self._link
        if not ipaddress.ip_address(host).is_loopback:
            warn(f"whoever can reach {host} port {port} can transmit")
        note(f"KISS on {host} port {port}: {link.phy}, SF{link.sf}, {with_prefix(link.bandwidth)}")
        self._server.start()
        listener, talker = self._start(self._listen), self._start(self._talk)
        try:
            while self._interrupted_at == math.inf and not self._stop.wait(_POLL_TIME):
                pass
        finally:
            self._stop.set()
        talker.join(_PATIENCE if self._sends_to_pipe else None)
        listener.join(None if self._radio or self._recording else _PATIENCE)
        if self._failures:
            raise self._failures[0]

    def summary(self) -> str:
        parts = [f"received {counted(self._ear.frames, 'frame')}"]
        if self._radio and self._radio.reports_overflows:
            parts[0] += f", {counted(self._radio.overflows, 'overflow')}"
        if self._sender:
            parts.append(self._sender.summary())
        return "; ".join(parts)
