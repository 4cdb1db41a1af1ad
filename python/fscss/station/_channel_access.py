# SPDX-License-Identifier: GPL-3.0-or-later
"""KISS's rule for taking the channel: p-persistent CSMA."""

import random
from collections.abc import Callable
from dataclasses import dataclass

from ..io.kiss import Command

_TICK = 0.01  # s, KISS's unit of time


@dataclass
class ChannelAccess:
    """The parameters of p-persistent CSMA, as KISS clients set them."""

    persistence: int = 63  # a clear slot is taken with a chance of (persistence + 1) / 256
    slot_time: float = 0.1  # s
    tx_delay: float = 0.1  # s, for the station that has just sent to turn back to receiving
    full_duplex: bool = False

    def obey(self, command: int, value: int) -> None:
        if command == Command.PERSISTENCE:
            self.persistence = value
        elif command == Command.SLOT_TIME:
            self.slot_time = value * _TICK
        elif command == Command.TX_DELAY:
            self.tx_delay = value * _TICK
        elif command == Command.FULL_DUPLEX:
            self.full_duplex = value > 0

    def wait_for_turn(self, quiet_time: Callable[[], float], wait: Callable[[float], bool]) -> bool:
        """``wait`` passes some seconds, and says whether to give up; then this returns False."""
        while not self.full_duplex:
            is_clear = quiet_time() >= self.tx_delay
            if is_clear and random.randrange(256) <= self.persistence:
                break
            if wait(self.slot_time if is_clear else _TICK):
                return False
        return True
