# SPDX-License-Identifier: GPL-3.0-or-later
"""Keep the drivers' own messages off the terminal.

SoapySDR, UHD, gr-soapy and the vendors' libraries each print to file descriptor 2, most of them
with no way to turn it off. While a radio is open that descriptor leads nowhere, and ``sys.stderr``
writes to a copy of the original. Set FSCSS_DRIVER_MESSAGES=1 to see everything.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr
from typing import Any

from gnuradio import gr

_STDERR = 2


def _wanted() -> bool:
    return os.environ.get("FSCSS_DRIVER_MESSAGES", "") not in ("", "0")


class _Diversion:
    """Shared by the open radios, which may close in any order."""

    def __init__(self) -> None:
        self._users = 0
        self._undo = ExitStack()

    def __enter__(self) -> None:
        self._users += 1
        # A stream that someone has replaced may still lead to the descriptor.
        original = sys.__stderr__
        if self._users > 1 or _wanted() or original is None or id(original) != id(sys.stderr):
            return
        original.flush()
        # It stays open, as a progress bar may keep it after the radio has closed.
        terminal = self._terminal = os.fdopen(
            os.dup(_STDERR), "w", 1, encoding=original.encoding, errors="backslashreplace"
        )
        self._undo.callback(os.dup2, terminal.fileno(), _STDERR)
        self._undo.callback(terminal.flush)
        self._undo.enter_context(redirect_stderr(terminal))
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), _STDERR)

    def __exit__(self, *_: object) -> None:
        self._users -= 1
        if self._users == 0:
            self._undo.close()


diverted_stderr = _Diversion()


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
