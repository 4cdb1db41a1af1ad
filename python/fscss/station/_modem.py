# SPDX-License-Identifier: GPL-3.0-or-later
"""A KISS modem: packet-radio programs on one side, and a transceiver on the other."""

import contextlib
import ipaddress
import queue
import threading
from collections import deque
from collections.abc import Iterator
from typing import Any

from .._link import Frame
from .._plans import Plan
from .._text import with_prefix
from ..io.kiss import Command, KissFrame, KissServer, PacketJoiner, packet_payloads
from ._places import POLL_TIME, Place, log
from ._transceiver import Transceiver

_QUEUED = 16  # packets. Clients wait in turn for a place, so one that floods cannot shut others out
_PATIENCE = 1.0  # s at the end, for a thread that may be stuck on a pipe


class KissModem(contextlib.ExitStack):
    """Serves a Transceiver, whose arguments it takes, as a KISS TNC on TCP.

    port: 0 takes a free one.
    bind: the address to listen on. Whoever can connect can transmit.
    """

    def __init__(
        self,
        source: Place,
        destination: Place,
        plan: Plan | str | None = None,
        *,
        port: int = 8001,
        bind: str = "127.0.0.1",
        **keywords: Any,
    ) -> None:
        super().__init__()
        if not 0 <= port <= 65535:
            raise ValueError(f"--port must be from 0 to 65535, not {port}")
        if keywords.get("implicit_header"):
            raise ValueError("packets differ in length, so a modem cannot use --implicit-header")
        self._packets: queue.Queue[bytes] = queue.Queue(_QUEUED)
        self._payloads: deque[bytes] = deque()  # of the packet that is going out
        self._joiner = PacketJoiner()
        self._stopping = False
        self._failure: Exception | None = None
        with contextlib.ExitStack() as stack:
            self._server = self._bind(bind, port)
            stack.callback(self._server.close)
            self.transceiver = stack.enter_context(
                Transceiver(source, destination, plan, on_frame=self._from_air, **keywords)
            )
            self.push(stack.pop_all())
        self.port: int = self._server.port

    def _bind(self, host: str, port: int) -> KissServer:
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
            self.transceiver.access.obey(frame.command, frame.data[0])

    def _from_air(self, frame: Frame) -> None:
        if packet := self._joiner.add(frame.payload):
            self._server.broadcast(packet)

    def _has_payload(self, timeout: float) -> bool:
        if not self._payloads:
            with contextlib.suppress(queue.Empty):
                packet = self._packets.get(timeout=timeout)
                self._payloads.extend(packet_payloads(packet, self.transceiver.max_payload))
        return bool(self._payloads)

    def _waiting_payloads(self) -> Iterator[bytes]:
        while self._has_payload(0):
            yield self._payloads.popleft()

    def _transmit(self) -> None:
        """Until it is stopped, or an input pipe has ended and the queue is empty."""
        transceiver = self.transceiver
        try:
            while not transceiver.stopped:
                is_over = transceiver.reads_pipe and transceiver.ended
                if self._has_payload(POLL_TIME):
                    self._send_waiting()
                elif is_over:
                    return
        except Exception as error:
            self._failure = error

    def _send_waiting(self) -> None:
        try:
            self.transceiver.send_all(self._waiting_payloads())
        except ValueError as error:
            self.transceiver.check()
            log.warning(f"dropped a packet: {error}")
            self._payloads.clear()

    def stop(self) -> None:
        """End run() after the frame on the air. Any thread or signal handler may call it."""
        self._stopping = True

    def run(self) -> None:
        """Serve until stop(), or until an input pipe ends. A recording plays once the first client
        has connected."""
        host, transceiver, link = self._server.host, self.transceiver, self.transceiver.settings
        if not ipaddress.ip_address(host).is_loopback:
            log.warning(f"whoever can reach {host} port {self.port} can transmit")
        setting = f"{link.phy}, SF{link.sf}, {with_prefix(link.bandwidth)}"
        log.info(f"KISS on {host} port {self.port}: {setting}")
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
        transmitting.join(_PATIENCE if transceiver.writes_pipe else None)
        transceiver.check()
        if self._failure:
            raise self._failure
