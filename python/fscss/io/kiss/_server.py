# SPDX-License-Identifier: GPL-3.0-or-later
"""KISS clients on TCP and on a serial port.

Each has its own threads and bounded queue, so none holds up another.
"""

import contextlib
import queue
import socket
import threading
import time
from collections.abc import Callable

from ._framing import MAX_PACKET, KissFrame, KissParser, kiss_frame
from ._pty import Pty, PtyConnection

MOST_CLIENTS = 32
_BACKLOG = 1024  # frames that wait for one client
_SOCKET_BUFFER = 1 << 16  # bytes each way; the system's own would grow to megabytes
_LAST_CHANCE = 2.0  # s for the clients to take their frames at the end
_RETRY_TIME = 0.1  # s
_PTY_POLL_TIME = 0.02  # s


class _Client:
    def __init__(self, connection: socket.socket | PtyConnection, name: str) -> None:
        self.name = name
        self.connection = connection
        self.outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self.missed = 0  # frames
        self.writer = threading.Thread(target=self._write, daemon=True)

    def _write(self) -> None:
        with contextlib.suppress(OSError):
            while (data := self.outbox.get()) is not None:
                self.connection.sendall(data)

    def hang_up(self, patience: float = 0.0) -> None:
        self.outbox.put(None)
        self.writer.join(patience)
        with contextlib.suppress(OSError):
            self.connection.shutdown(socket.SHUT_RDWR)


class KissServer:
    """``on_frame`` runs on the client's own thread, and TCP holds that client back while it waits.

    ``on_event`` gets a line for each client that comes, goes or misbehaves. With no ``port``
    there is no TCP.
    """

    def __init__(
        self,
        host: str,
        port: int | None,
        on_frame: Callable[[KissFrame], None],
        on_event: Callable[[str], None],
    ) -> None:
        self._on_frame = on_frame
        self._on_event = on_event
        self._clients: set[_Client] = set()
        self._closed = threading.Event()
        self.had_a_client = threading.Event()
        self._pty: Pty | None = None
        self._pty_reader = threading.Thread(target=self._serve_pty, daemon=True)
        self._socket: socket.socket | None = None
        self.host, self.port = host, port
        if port is not None:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._socket = socket.create_server((host, port), family=family)
            for option in socket.SO_RCVBUF, socket.SO_SNDBUF:
                self._socket.setsockopt(socket.SOL_SOCKET, option, _SOCKET_BUFFER)
            self.host, self.port = self._socket.getsockname()[:2]

    def add_pty(self, path: str) -> None:
        """Offer a serial port at this path too, before start()."""
        self._pty = Pty(path)

    def start(self) -> None:
        """Until now, clients have had to wait."""
        if self._socket:
            threading.Thread(target=self._accept, args=(self._socket,), daemon=True).start()
        if self._pty:
            self._pty_reader.start()

    def _accept(self, listening: socket.socket) -> None:
        while not self._closed.is_set():
            try:
                connection, (host, port, *_) = listening.accept()
            except OSError:  # closed, or short of descriptors for now
                self._closed.wait(_RETRY_TIME)
                continue
            if len(self._clients) >= MOST_CLIENTS:
                connection.close()
                self._on_event(f"refused {host}:{port}, since {MOST_CLIENTS} clients are connected")
                continue
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            client = self._welcome(connection, f"{host}:{port}")
            threading.Thread(target=self._read, args=(client,), daemon=True).start()

    def _serve_pty(self) -> None:
        """Nothing signals that a program has opened the port, so it is polled."""
        while (pty := self._pty) and not self._closed.wait(_PTY_POLL_TIME):
            if pty.has_program:
                self._read(self._welcome(PtyConnection(pty), pty.path))

    def _welcome(self, connection: socket.socket | PtyConnection, name: str) -> _Client:
        client = _Client(connection, name)
        client.writer.start()
        self._clients.add(client)
        self.had_a_client.set()
        self._on_event(f"{name} connected")
        return client

    def _read(self, client: _Client) -> None:
        parser = KissParser()
        try:
            with contextlib.suppress(OSError):
                while (data := client.connection.recv(4096)) and not self._closed.is_set():
                    before = parser.refused
                    frames = parser.feed(data)
                    if parser.refused.bit_length() > before.bit_length():  # ever more seldom
                        self._on_event(
                            f"{client.name} sent a frame that is malformed or has over "
                            f"{MAX_PACKET} bytes; {parser.refused:,} dropped so far"
                        )
                    for frame in frames:
                        self._on_frame(frame)
        finally:
            if not self._closed.is_set():
                client.hang_up()
                client.writer.join()
                client.connection.close()
                self._clients.discard(client)
                self._on_event(f"{client.name} left")

    def broadcast(self, packet: bytes) -> None:
        """A client that has fallen behind misses it."""
        data = kiss_frame(packet)
        for client in self._clients.copy():
            if client.outbox.qsize() < _BACKLOG:
                client.outbox.put(data)
                continue
            client.missed += 1
            if client.missed.bit_count() == 1:
                self._on_event(f"{client.name} is not reading; {client.missed:,} missed so far")

    def close(self) -> None:
        self._closed.set()
        if self._socket:
            with contextlib.suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)  # wakes accept()
            self._socket.close()
        deadline = time.monotonic() + _LAST_CHANCE
        for client in self._clients.copy():
            client.hang_up(max(0.0, deadline - time.monotonic()))
            if isinstance(client.connection, socket.socket):
                client.connection.close()
        self._clients.clear()
        if pty := self._pty:
            if self._pty_reader.is_alive():
                self._pty_reader.join(max(0.0, deadline - time.monotonic()))
            self._pty = None
            pty.close(deadline)
