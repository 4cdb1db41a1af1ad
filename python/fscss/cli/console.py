# SPDX-License-Identifier: GPL-3.0-or-later
"""What the command says to a person: single lines on stderr, safe for a terminal."""

import contextlib
import logging
import math
import sys
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

from .._optional import tqdm
from .._text import counted, printable


def note(text: str) -> None:
    """Write one line of progress or summary."""
    SignalProgress.hide()
    with contextlib.suppress(OSError):  # a terminal that has gone must not stop files being saved
        sys.stderr.write(printable(text) + "\n")
        sys.stderr.flush()


def warn(text: str) -> None:
    note(f"warning: {text}")


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        (warn if record.levelno >= logging.WARNING else note)(record.getMessage())


@contextlib.contextmanager
def showing_log() -> Iterator[None]:
    """Meanwhile the library's remarks and warnings are the command's own."""
    log, handler = logging.getLogger("gnuradio.fscss"), _Handler()
    level, propagate = log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate


def quoted(payload: bytes) -> str:
    """A stranger's bytes as text in quotes, with escapes for whatever is not plain UTF-8."""
    escaped = payload.replace(b"\\", b"\\\\").replace(b'"', b'\\"')
    shows_utf8 = (sys.stdout.encoding or "").lower() == "utf-8"
    text = escaped.decode("utf-8" if shows_utf8 else "ascii", "backslashreplace")
    return '"' + "".join(c if c.isprintable() else repr(c.encode())[2:-1] for c in text) + '"'


def progress(items: Iterable[Any] | None = None, total: int | None = None) -> Any:
    """A count of frames that shows only on a terminal, and only if it takes a while."""
    return tqdm.tqdm(items, total=total, unit=" frames", delay=1, leave=False, disable=None)


class SignalProgress:
    """How far through a recording of ``total`` seconds a run is; nothing if that is None.

    With an infinite ``total`` it counts the seconds.
    """

    _drawn: ClassVar[Any] = None  # the bar that is on the terminal's last line

    def __init__(self, total: float | None) -> None:
        self._bar = None
        if total and sys.stderr.isatty():
            form = "{percentage:3.0f}%|{bar}| {n:,.0f} of {total:,.0f} s{postfix}, {remaining} left"
            if total == math.inf:
                total, form = None, "{n:,.0f} s{postfix}"
            self._bar = tqdm.tqdm(total=total, bar_format=form, delay=1, leave=False, miniters=0)

    def show(self, seconds: float, frames: int) -> None:
        if (bar := self._bar) is not None:
            bar.set_postfix_str(counted(frames, "frame"), refresh=False)
            if bar.update(min(seconds, bar.total or math.inf) - bar.n):
                SignalProgress._drawn = bar

    @classmethod
    def hide(cls) -> None:
        """Make way for a line of text."""
        if cls._drawn is not None:
            cls._drawn.clear()
            cls._drawn = None

    def __enter__(self) -> "SignalProgress":
        return self

    def __exit__(self, *_: object) -> None:
        self.hide()
        if self._bar is not None:
            self._bar.close()
