# SPDX-License-Identifier: GPL-3.0-or-later
"""What a Python block needs to come through lock() and unlock(), or stop() and start()."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any

from . import fscss_python as native


def uninterrupted(method: Callable[..., Any]) -> Callable[..., Any]:
    """For a block's method that drives a radio, and so a flowgraph and a driver of its own.

    lock() and stop() would raise an exception in any of their waits. This puts it off.
    """

    @wraps(method)
    def whole(*arguments: Any) -> Any:
        return native.call_uninterrupted(partial(method, *arguments))

    return whole


class Runs:
    """GNU Radio calls a block's start() for unlock() too. This tells that from a new run."""

    def __init__(self) -> None:
        self._detail: Any = None

    def is_new(self, block: Any) -> bool:
        """For each start() of a Python block. Only a new run gives the block new buffers."""
        earlier, self._detail = self._detail, block.gateway.detail()
        return earlier is not self._detail
