# SPDX-License-Identifier: GPL-3.0-or-later
"""Keep the drivers' own messages off the terminal.

SoapySDR, UHD, gr-soapy and the vendors' libraries each print to file descriptor 2, most of them
with no way to turn it off. While a radio is open that descriptor leads nowhere, and ``sys.stderr``
writes to a copy of the original. Set FSCSS_DRIVER_MESSAGES=1 to see everything.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, redirect_stderr
from functools import cache
from typing import Any, TextIO

from gnuradio import gr

_STDERR = 2
_Context = Callable[[], AbstractContextManager[None]]


def _wanted() -> bool:
    return os.environ.get("FSCSS_DRIVER_MESSAGES", "") not in ("", "0")


def _shared(context: _Context) -> _Context:
    """Entered for its first user and left after its last, since radios start and stop in any
    order and on any thread."""
    lock, undo, users = threading.Lock(), ExitStack(), 0

    @contextmanager
    def use() -> Iterator[None]:
        nonlocal users
        with lock:
            if not users:
                undo.enter_context(context())
            users += 1
        try:
            yield
        finally:
            with lock:
                users -= 1
                if not users:
                    undo.close()

    return use


@cache
def _terminal(encoding: str) -> TextIO:
    """A copy of stderr. It stays open, as a progress bar may keep it after the radio has closed."""
    return os.fdopen(os.dup(_STDERR), "w", 1, encoding=encoding, errors="backslashreplace")


@_shared
@contextmanager
def diverted_stderr() -> Iterator[None]:
    original = sys.__stderr__
    # A stream that someone has replaced may still lead to the descriptor.
    if _wanted() or original is None or id(original) != id(sys.stderr):
        yield
        return
    original.flush()
    terminal = _terminal(original.encoding)
    os.dup2(_STDERR, terminal.fileno(), inheritable=False)  # it may have changed since last time
    try:
        with redirect_stderr(terminal):
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), _STDERR)
            yield
    finally:
        os.dup2(terminal.fileno(), _STDERR)
        terminal.flush()


@_shared
@contextmanager
def silent_blocks() -> Iterator[None]:
    """Blocks made within this never log. GNU Radio logs to stdout, among the frames."""
    logging = gr.logging()
    if _wanted() or not hasattr(logging, "set_default_level"):
        yield
        return
    level = logging.default_level()
    logging.set_default_level(gr.log_levels.off)
    try:
        yield
    finally:
        logging.set_default_level(level)


def silence(block: Any) -> None:
    """Before GNU Radio 3.10.5, Python can silence a block only once it is made."""
    if not _wanted():
        block.set_log_level("off")
