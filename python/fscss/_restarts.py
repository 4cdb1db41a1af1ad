# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio calls a block's start() for unlock() too. This tells that from a new run."""

from typing import Any


class Runs:
    def __init__(self) -> None:
        self._detail: Any = None

    def is_new(self, block: Any) -> bool:
        """For each start() of a Python block. Only a new run gives the block new buffers."""
        earlier, self._detail = self._detail, block.gateway.detail()
        return earlier is not self._detail
