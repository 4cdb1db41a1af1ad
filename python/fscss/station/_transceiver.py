# SPDX-License-Identifier: GPL-3.0-or-later
"""Both directions of one link, with carrier sense.

Pipes are opened on threads of their own, since that waits for the other end: two stations would
each wait for the other.
"""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import fields
from typing import Any

from .._checks import flag
from .._duty_cycle import DutyCycle
from .._link import Frame, Transmitter
from .._plans import Plan, crystal_max_cfo
from .._settings import RxSettings
from ..io import PIPE, refuse_overwriting
from ..io.radio import is_radio
from ._carrier_sense import CarrierSense
from ._channel_access import ChannelAccess
from ._destination import Destination
from ._echoes import EchoFilter
from ._listener import Listener
from ._places import PIPE_PATIENCE, POLL_TIME, Place, given, is_pipe, name_of, refuse_radio_options
from ._sender import Burst, Sender
from ._source import SampleBlock
from ._transmit_path import TransmitPath
from ._tuning import Tuning, mirrored

LONGEST_TURN = 2.0  # s of airtime, after which no further frame begins
_MOST_WAITING = 1 << 16  # frames that receive() has yet to take; beyond that the oldest go

Outgoing = bytes | tuple[bytes, Mapping[str, Any]]


class Transceiver(ExitStack):
    """Sends and receives on one channel, through one radio, two radios, pipes or recordings.

    gain, antenna: to receive. tx_gain, tx_antenna: to send.
    duty_cycle: the share of any hour that may be airtime. Frames may come in bursts; for a pause
        after each, give a DutyCycle.
    hear: fields of RxSettings in which the receiver differs from the link, such as
        ``{"sf": (7, 9)}`` or ``max_cfo``.
    echo: whether its own frames may come back, and so must be dropped. None decides by the places.
    on_frame: a function that gets each Frame on the receiving thread, in place of receive().
    keywords: the other arguments of Destination, which hold for both directions.

    A thread listens from the first call of start(), send() or receive().
    """

    def __init__(
        self,
        source: Place,
        destination: Place,
        plan: Plan | str | None = None,
        *,
        gain: float | str | None = None,
        antenna: str | None = None,
        tx_gain: float | str | None = None,
        tx_antenna: str | None = None,
        duty_cycle: float | DutyCycle | None = None,
        hear: Mapping[str, Any] | None = None,
        echo: bool | None = None,
        on_frame: Callable[[Frame], object] | None = None,
        **keywords: Any,
    ) -> None:
        super().__init__()
        self._source, sink = name_of(source), name_of(destination)
        echo = None if echo is None else flag("echo", echo)
        if not is_radio(sink) and given({"gain": tx_gain, "antenna": tx_antenna}):
            raise ValueError("--tx-gain and --tx-antenna are for a radio, not a recording")
        if not is_radio(self._source):
            refuse_radio_options(gain=gain, antenna=antenna)
        if duty_cycle is not None and not isinstance(duty_cycle, DutyCycle):
            duty_cycle = DutyCycle(duty_cycle, pauses=False)
        self.destination = Destination(
            sink,
            plan,
            gain=tx_gain,
            antenna=tx_antenna,
            duty_cycle=duty_cycle,
            **_for_place(keywords, sink, self._source),
        )
        self.settings = self.destination.settings  #: of the link
        self.max_payload = Transmitter(self.settings).max_payload  #: bytes
        self.reads_pipe = not is_radio(self._source) and is_pipe(self._source, sys.stdin)
        self.writes_pipe = not is_radio(sink) and (sink == PIPE or is_pipe(sink, sys.stdout))
        place = _for_place(keywords, self._source, sink)
        self._hearing: dict[str, Any] = {"gain": gain, "antenna": antenna}
        self._hearing |= {name: place.get(name) for name in ("format", "ppm", "sample_rate")}
        self._hearing |= self._tuning(place.get("offset"), plan, given(hear or {}))

        # Pipes have no turn-around, and are seldom shared.
        on_air = is_radio(self._source) or is_radio(sink)
        self.access = ChannelAccess() if on_air else ChannelAccess(persistence=255, tx_delay=0.0)
        self.carrier_sense = CarrierSense()
        self.listener: Listener | None = None  #: for a pipe, None until it has opened
        self.sender: Sender | None = None  #: likewise
        self.frame_count = 0  #: frames received from other stations
        self.echo_count = 0  #: frames dropped as its own
        self.ended = False  #: the source has given its last frame
        self._on_frame = on_frame or self._keep
        self._waiting: deque[Frame] = deque(maxlen=_MOST_WAITING)
        self._changed = threading.Condition()
        self._sending = threading.Lock()
        self._stop = threading.Event()
        self._failure: Exception | None = None
        self._listening: threading.Thread | None = None
        self._transmit_path: TransmitPath | None = None
        self._open(echo)

    def _tuning(
        self, offset: float | None, plan: Plan | str | None, hear: dict[str, Any]
    ) -> dict[str, Any]:
        """Without a plan, a recording's channel is where it says, whatever frequency is sent on."""
        link, freq = self.settings.for_receiver(hear.get("payload_length")), self.destination.freq
        tuning = {field.name: getattr(link, field.name) for field in fields(RxSettings)}
        usual = RxSettings()
        tuning = {name: value for name, value in tuning.items() if value != getattr(usual, name)}
        tuning.pop("sample_rate", None)
        by_frequency = is_radio(self._source) or (plan and not self.reads_pipe)
        tuning |= {"offset": offset, "freq": freq if by_frequency else None}
        if plan and freq:
            tuning["max_cfo"] = crystal_max_cfo(freq, link.bandwidth)
        Tuning(**(tuning := tuning | hear))  # a pipe would check it only once it has opened
        return tuning

    def _open(self, echo: bool | None) -> None:
        with ExitStack() as stack:
            if not self.reads_pipe:
                self.listener = stack.enter_context(Listener(self._source, **self._hearing))
            source = self.listener.source if self.listener else None
            inputs = (source.files or [source.name]) if source and source.recording else []
            refuse_overwriting(outputs=self.destination.files, inputs=inputs)
            if not self.writes_pipe:
                self.sender = Sender(self.destination, beside=source)
            self.push(stack.pop_all())
        self.push(self._close)
        radio, sink = source and source.radio, self.sender and self.sender.radio
        self._shared = radio if radio and sink and sink.takes_turns_with(radio) else None
        self._echoes = EchoFilter() if (self._may_echo() if echo is None else echo) else None
        if radio:
            self.carrier_sense.hold_busy(POLL_TIME)
        self._start_thread(self._open_transmit_path)

    def _may_echo(self) -> bool:
        """An unnamed pipe leads to a program, which may drive a radio. A named one leads to another
        station, unless it is our own input."""
        if self._shared or not (is_radio(self._source) or self.reads_pipe):
            return False
        if self.destination.is_radio:
            return True
        sink = _real_path(self.destination.name, "/dev/stdout")
        is_unnamed_pipe = self.writes_pipe and not os.path.exists(sink)
        return is_unnamed_pipe or sink == _real_path(self._source, "/dev/stdin")

    def _start_thread(self, work: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                work()
            except Exception as error:
                self._failure = self._failure or error
                self.stop()

        thread = threading.Thread(target=guarded, daemon=True)
        thread.start()
        return thread

    def _open_transmit_path(self) -> None:
        sender = self.sender or Sender(self.destination)
        with self._changed:
            if self._stop.is_set() and not self.sender:
                return sender.close()
            self.sender = sender
            self._transmit_path = TransmitPath(
                sender, self._shared, self.access, self.carrier_sense, self._echoes, self._stop
            )
            self._changed.notify_all()

    def start(self) -> None:
        """Begin to listen, unless it has been stopped."""
        with self._changed:
            if not (self._listening or self.stopped):
                self._listening = self._start_thread(self._receive_path)

    def _receive_path(self) -> None:
        with ExitStack() as stack:
            listener = self.listener or stack.enter_context(Listener(self._source, **self._hearing))
            self.listener, settings = listener, listener.settings
            channel, sense = settings.all_channels[0], self.carrier_sense
            offset = mirrored(channel.offset, settings.invert_iq)
            sense.tune(settings.sample_rate, self.settings.bandwidth, offset)

            def on_block(block: SampleBlock) -> None:
                sense.feed(block.samples, listener.busy)
                if self._stop.is_set():
                    listener.stop()

            for frame in listener.frames(on_block=on_block):
                if self._echoes and self._echoes.claim(frame.payload):
                    self.echo_count += 1
                else:
                    self.frame_count += not frame.damaged
                    self._on_frame(frame)
        sense.clear()
        with self._changed:
            self.ended = True
            self._changed.notify_all()

    def _keep(self, frame: Frame) -> None:
        with self._changed:
            self._waiting.append(frame)
            self._changed.notify_all()

    def receive(self, timeout: float | None = None) -> Frame | None:
        """Another station's next frame, or None after ``timeout`` seconds.

        Raises EOFError once the source has ended or stop() was called, and no frame is left.
        """
        self.start()
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self.ended or self.stopped, timeout)
            if self._waiting:
                return self._waiting.popleft()
        self.check()
        if self.ended or self.stopped:
            raise EOFError("the source has ended")
        return None

    def send(self, payload: bytes, **settings: Any) -> bool:
        """Wait for the duty cycle and a clear channel, and return once the frame has left.

        The settings, such as ``sf`` or ``preset``, hold for this frame alone. Returns False if
        stop() came first.
        """
        return self.send_all([payload], **settings)

    def send_all(
        self, payloads: Iterable[Outgoing], *, longest_turn: float = LONGEST_TURN, **settings: Any
    ) -> bool:
        """The same for frames that go out together, giving up the channel after each
        ``longest_turn`` seconds. An item may be a payload with its own settings, as a pair."""
        self.start()
        with self._changed:
            self._changed.wait_for(lambda: self._transmit_path or self.stopped)
        with self._sending:
            path = None if self.stopped else self._transmit_path
            done = bool(path and path.send(_bursts(path.sender, payloads, settings), longest_turn))
        self.check()
        return done

    @property
    def radio_descriptions(self) -> list[str]:
        """A line for each direction that is a radio, with what that is set to."""
        radios = {
            "receiving": self.listener.source.radio if self.listener else None,
            "sending": self.sender.radio if self.sender else None,
        }
        return [f"{role}: {radio.description}" for role, radio in radios.items() if radio]

    @property
    def stopped(self) -> bool:
        return self._stop.is_set()

    def stop(self) -> None:
        """Let the frame on the air finish, and release whoever waits. Any thread may call it."""
        with self._changed:
            self._stop.set()
            self._changed.notify_all()

    def check(self) -> None:
        """Raise the error that has stopped it, if one has."""
        if self._failure:
            raise self._failure

    def _close(self, *failure: Any) -> None:
        self.stop()
        try:
            if self._sending.acquire(timeout=PIPE_PATIENCE if self.writes_pipe else -1):
                self._sending.release()
                if self.sender:
                    self.sender.__exit__(*failure)
        finally:
            if self._listening:
                self._listening.join(PIPE_PATIENCE if self.reads_pipe else None)


def _real_path(name: str, standard: str) -> str:
    return os.path.realpath(standard if name == PIPE else name)


def _for_place(keywords: dict[str, Any], place: str, other: str) -> dict[str, Any]:
    """Without what is meant for the other direction's kind of place."""
    if is_radio(place) == is_radio(other):
        return keywords
    return {**keywords, "format" if is_radio(place) else "ppm": None}


def _bursts(
    sender: Sender, payloads: Iterable[Outgoing], settings: dict[str, Any]
) -> Iterator[Burst]:
    for item in payloads:
        payload, own = item if isinstance(item, tuple) else (item, {})
        yield sender._burst(payload, {**settings, **own})
