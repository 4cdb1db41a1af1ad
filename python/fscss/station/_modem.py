# SPDX-License-Identifier: GPL-3.0-or-later
"""A KISS modem: packet-radio programs on one side, and a transceiver on the other."""

import contextlib
import ipaddress
import math
import os
import queue
import threading
from collections import deque
from collections.abc import Iterator
from typing import Any

from .._checks import whole_number
from .._link import Frame, Transmitter
from .._plans import Plan
from .._settings import TxSettings
from .._text import with_prefix
from ..io.kiss import Command, KissFrame, KissServer
from ._destination import with_plan
from ._framings import FRAMINGS, Framing
from ._places import PIPE_PATIENCE, POLL_TIME, Place, given, log
from ._transceiver import LONGEST_TURN, Transceiver

_QUEUED = 16  # packets. Clients wait in turn for a place, so one that floods cannot shut others out
_USUAL_PORT = 8001


def _framed_link(
    framing: Framing, plan: Plan | str | None, keywords: dict[str, Any]
) -> dict[str, Any]:
    """The user's keywords win over the framing's, and those over the plan's."""
    if keywords.get("implicit_header"):
        raise ValueError("packets differ in length, so a modem cannot use --implicit-header")
    if not framing.phy:
        return keywords
    if keywords.setdefault("phy", framing.phy) != framing.phy:
        raise ValueError(f"that --framing is for modems that speak only --phy {framing.phy}")
    planned = with_plan(plan, keywords)
    link = given({name: planned.get(name) for name in ("phy", "sf", "bandwidth", "code_rate")})
    rate = link.get("bandwidth", TxSettings.bandwidth)
    return {**framing.link_defaults(TxSettings(**link, sample_rate=rate)), **keywords}


class KissModem(contextlib.ExitStack):
    """Serves a Transceiver, whose arguments it takes, as a KISS TNC.

    framing: how packets go on the air: "plain", or as "rnode" or "aprs" modems send them.
    pty: a path at which to offer a serial port.
    port: for TCP; 0 takes a free one. The default is 8001, or with only ``pty`` no TCP at all.
    bind: the address to listen on, 127.0.0.1 by default. Whoever can connect can transmit.
    """

    def __init__(
        self,
        source: Place,
        destination: Place,
        plan: Plan | str | None = None,
        *,
        framing: str = "plain",
        pty: Place | None = None,
        port: int | None = None,
        bind: str | None = None,
        **keywords: Any,
    ) -> None:
        super().__init__()
        if framing not in FRAMINGS:
            raise ValueError(f"framing must be one of {', '.join(FRAMINGS)}, not {framing!r}")
        if port is not None and not 0 <= whole_number("port", port) <= 65535:
            raise ValueError(f"--port must be from 0 to 65535, not {port}")
        self.unchecked_count = 0  #: frames kept from the clients, since they had no CRC
        self.unreadable_count = 0  #: frames that the framing could make no packet of
        self._framing = FRAMINGS[framing]()
        keywords = _framed_link(self._framing, plan, given(keywords))
        self._packets: queue.Queue[bytes] = queue.Queue(_QUEUED)
        self._payloads: deque[bytes] = deque()  # of the packet that is going out
        self._refused_count = 0
        self._stopping = False
        self._failure: Exception | None = None
        with contextlib.ExitStack() as stack:
            self._server = self._bind(bind, port, has_pty=pty is not None)
            stack.callback(self._server.close)
            self._pty = None if pty is None else os.fspath(pty)
            if self._pty is not None:
                self._server.add_pty(self._pty)
            self.transceiver = stack.enter_context(
                Transceiver(source, destination, plan, on_frame=self._from_air, **keywords)
            )
            self.push(stack.pop_all())
        self.port = self._server.port  #: None without TCP
        self._transmitter = Transmitter(self.transceiver.settings)

    def _bind(self, host: str | None, port: int | None, has_pty: bool) -> KissServer:
        if port is None and (host is not None or not has_pty):
            port = _USUAL_PORT
        host = "127.0.0.1" if host is None else host
        try:
            return KissServer(host, port, self._from_client, log.info)
        except (OSError, TypeError) as error:
            reason = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
            raise OSError(f"cannot listen on {host} port {port}: {reason}") from None

    def _from_client(self, frame: KissFrame) -> None:
        """Waits while the queue is full."""
        if frame.port or not frame.data:
            return
        if frame.command == Command.DATA:
            self._packets.put(frame.data)
        else:
            self.transceiver.access.set_from_kiss(frame.command, frame.data[0])

    def _from_air(self, frame: Frame) -> None:
        if frame.damaged:
            return
        if not frame.checked and self.transceiver.settings.crc:
            self.unchecked_count += 1
            return _tell_of_drop(self.unchecked_count, "a frame from the air", "it has no CRC")
        try:
            if packet := self._framing.packet(frame.payload):
                self._server.broadcast(packet)
        except ValueError as error:
            self.unreadable_count += 1
            _tell_of_drop(self.unreadable_count, "a frame from the air", error)

    def _refuse(self, error: ValueError) -> None:
        self._payloads.clear()
        self._refused_count += 1
        _tell_of_drop(self._refused_count, "a packet", error)

    def _has_payload(self, timeout: float) -> bool:
        while not self._payloads:
            try:
                packet = self._packets.get(timeout=timeout)
                self._payloads += self._framing.payloads(packet, self.transceiver.max_payload)
            except queue.Empty:
                return False
            except ValueError as error:
                self._refuse(error)
        return True

    def _one_turn(self) -> Iterator[bytes]:
        """The frames of one packet stay together: another station's could part them for good."""
        airtime = 0.0
        while self._payloads or (airtime < LONGEST_TURN and self._has_payload(0)):
            airtime += self._transmitter.info(len(self._payloads[0])).airtime
            yield self._payloads.popleft()

    def _transmit(self) -> None:
        """Until it is stopped, or an input pipe has ended and the queue is empty."""
        transceiver = self.transceiver
        try:
            while not transceiver.stopped:
                is_over = transceiver.reads_pipe and transceiver.ended
                if self._has_payload(POLL_TIME):
                    self._take_turn()
                elif is_over:
                    return log.info("the input pipe has ended, and so does the modem")
        except Exception as error:
            if isinstance(error, BrokenPipeError):
                log.info("nothing reads the output pipe any more, so the modem ends")
            self._failure = error

    def _take_turn(self) -> None:
        try:
            self.transceiver.send_all(self._one_turn(), longest_turn=math.inf)
        except ValueError as error:  # longer than the duty cycle's hour
            self.transceiver.check()
            self._refuse(error)

    def _announce(self) -> None:
        host, link = self._server.host, self.transceiver.settings
        places = [] if self.port is None else [f"{host} port {self.port}"]
        if places and not ipaddress.ip_address(host).is_loopback:
            log.warning(f"whoever can reach {places[0]} can transmit")
        if not link.crc:
            log.warning("without a CRC, clients may get damaged packets as if they were good")
        places += [] if self._pty is None else [self._pty]
        setting = f"{link.phy}, SF{link.sf}, {with_prefix(link.bandwidth)}"
        log.info(f"KISS on {' and '.join(places)}: {setting}")

    def stop(self) -> None:
        """End run() after the frame on the air. Any thread or signal handler may call it."""
        self._stopping = True

    def run(self) -> None:
        """Serve until stop(), or until a pipe ends. A recording plays once the first client has
        connected."""
        transceiver = self.transceiver
        self._announce()
        self._server.start()
        playing = bool(transceiver.listener and transceiver.listener.source.recording)
        transmitting = threading.Thread(target=self._transmit, daemon=True)
        transmitting.start()
        try:
            while transmitting.is_alive() and not self._stopping:
                if not playing or self._server.had_a_client.is_set():
                    transceiver.start()
                if playing and transceiver.ended:
                    log.info("the recording has ended; still sending, until Ctrl-C")
                    playing = False
                transmitting.join(POLL_TIME)
        finally:
            transceiver.stop()
        transmitting.join(PIPE_PATIENCE if transceiver.writes_pipe else None)
        transceiver.check()
        if self._failure:
            raise self._failure


def _tell_of_drop(count: int, what: str, why: object) -> None:
    """The first few, and then ever more seldom, so that no stranger can flood the log."""
    if count <= 8 or count.bit_count() == 1:
        log.warning(f"dropped {what}: {why}" + f" ({count:,} so far)" * (count > 1))
