# SPDX-License-Identifier: GPL-3.0-or-later
"""KISS's rule for taking the channel: p-persistent CSMA."""

import random
from collections.abc import Callable
from dataclasses import dataclass

from .._checks import whole_number
from ..io.kiss import Command

_TICK = 0.01  # s, KISS's unit of time


@dataclass
class ChannelAccess:
    """The parameters of p-persistent CSMA, as KISS clients set them."""

    persistence: int = 63  # a clear slot is taken with a chance of (persistence + 1) / 256
    slot_time: float = 0.1  # s
    tx_delay: float = 0.1  # s, for the station that has just sent to turn back to receiving
    full_duplex: bool = False

    def __post_init__(self) -> None:
        if not 0 <= whole_number("persistence", self.persistence) <= 255:
            raise ValueError(f"persistence must be from 0 to 255, not {self.persistence}")

    def set_from_kiss(self, command: int, value: int) -> None:
        """Apply a KISS command's byte. Commands for anything else are ignored."""
        if command == Command.PERSISTENCE:
            self.persistence = value
        elif command == Command.SLOT_TIME:
            self.slot_time = value * _TICK
        elif command == Command.TX_DELAY:
            self.tx_delay = value * _TICK
        elif command == Command.FULL_DUPLEX:
            self.full_duplex = value > 0

    def wait_for_turn(self, quiet_time: Callable[[], float], wait: Callable[[float], bool]) -> bool:
        """Return True once it may send.

        ``quiet_time`` gives the seconds since the channel cleared. ``wait`` sleeps for some
        seconds, as Event.wait() does. If that returns True, this gives up and returns False.
        """
        while not self.full_duplex:
            is_clear = quiet_time() >= self.tx_delay
            if is_clear and random.randrange(256) <= self.persistence:
                break
            if wait(self.slot_time if is_clear else _TICK):
                return False
        return True
