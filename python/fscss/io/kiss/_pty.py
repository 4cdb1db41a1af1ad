# SPDX-License-Identifier: GPL-3.0-or-later
"""A pseudo-terminal, for programs that want a serial port."""

import contextlib
import errno
import os
import select
import termios
import threading
import time
import tty
from collections.abc import Iterator

_POLL_TIME = 100  # ms


def _is_left_over(path: str) -> bool:
    """A link to a pseudo-terminal that has gone, or whose number another has since taken."""
    if not os.path.islink(path) or not os.readlink(path).startswith("/dev/pts/"):
        return False
    return not os.path.exists(path) or os.stat(path).st_ctime_ns > os.lstat(path).st_mtime_ns


class Pty:
    """``path`` becomes a link to it, which only this user can open. Programs may come and go."""

    def __init__(self, path: str) -> None:
        self.path = path
        if _is_left_over(path):
            os.unlink(path)
        self._master, slave = os.openpty()
        try:
            self._device = os.ttyname(slave)
            os.fchmod(slave, 0o600)
            tty.setraw(slave)
            os.symlink(self._device, path)
        except OSError as error:
            os.close(self._master)
            raise OSError(error.errno, error.strerror, path) from None
        finally:
            os.close(slave)
        os.set_blocking(self._master, False)

    def _events(self, wanted: int, milliseconds: int) -> int:
        poll = select.poll()
        poll.register(self._master, wanted)
        return sum(events for _, events in poll.poll(milliseconds))

    @property
    def has_program(self) -> bool:
        """One has it open, or has left bytes in it."""
        return self._events(select.POLLIN, 0) != select.POLLHUP

    @contextlib.contextmanager
    def _far_end(self) -> Iterator[int]:
        slave = os.open(self._device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            yield slave
        finally:
            os.close(slave)

    def reset(self) -> None:
        """The next program finds neither the last one's modes nor its unread frames."""
        with contextlib.suppress(OSError, termios.error), self._far_end() as slave:
            tty.setraw(slave, termios.TCSANOW)
            termios.tcflush(slave, termios.TCIFLUSH)

    def close(self, deadline: float) -> None:
        """Closing discards what a program has not read, so it has until ``deadline`` to do so."""
        with contextlib.suppress(OSError):
            if os.readlink(self.path) == self._device:
                os.unlink(self.path)
        if self.has_program:
            with contextlib.suppress(OSError), self._far_end() as slave:
                while select.select([slave], [], [], 0)[0] and time.monotonic() < deadline:
                    time.sleep(_POLL_TIME / 1e3)
        os.close(self._master)


class PtyConnection:
    """One program's use of a Pty, with the methods of a socket."""

    def __init__(self, pty: Pty) -> None:
        self._pty = pty
        self._ended = threading.Event()

    def recv(self, most: int) -> bytes:
        while not self._ended.is_set():
            if self._pty._events(select.POLLIN, _POLL_TIME):
                with contextlib.suppress(BlockingIOError):
                    return os.read(self._pty._master, most)
        return b""

    def sendall(self, data: bytes) -> None:
        while data:
            events = self._pty._events(select.POLLOUT, _POLL_TIME)
            if self._ended.is_set() or events & select.POLLHUP:
                raise OSError(errno.EPIPE, os.strerror(errno.EPIPE))
            with contextlib.suppress(BlockingIOError):
                data = data[os.write(self._pty._master, data) :]

    def shutdown(self, how: int) -> None:
        self._ended.set()

    def close(self) -> None:
        self._pty.reset()
