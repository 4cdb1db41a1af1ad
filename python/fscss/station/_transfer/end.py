# SPDX-License-Identifier: GPL-3.0-or-later
"""What the two ends of a transfer have in common."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from ..._checks import real_number
from ..._link import Frame
from .messages import address_of
from .modes import Mode, Modes


@dataclass(frozen=True)
class TransferStatus:
    """How far a two-way transfer has come."""

    length: int = 0  #: bytes of the file
    done: int = 0  #: bytes that the receiver holds
    resumed: int = 0  #: of those, the ones that it held before this run
    elapsed: float = 0.0  #: s, from when the ends met to the latest news
    snr_db: float | None = None  #: at the receiver, of the latest call
    setting: str = ""  #: of the latest data, such as "SF7, K=4, 13/14"
    whole: bool = False  #: the receiver has stored the file, and its checksum holds

    @property
    def bit_rate(self) -> float:
        """Bits of the file a second, in this run."""
        return 8 * max(0, self.done - self.resumed) / self.elapsed if self.elapsed > 0 else 0.0


class Outgoing(NamedTuple):
    payload: bytes
    mode: Mode


def pair_address(name: str) -> bytes:
    if not isinstance(name, str) or not name:
        raise ValueError(f"--pair must be a name of at least one character, not {name!r}")
    return address_of(name.encode(errors="surrogateescape"))


def checked_timeout(timeout: float | None, usual: float) -> float:
    if timeout is not None and not real_number("timeout", timeout) > 0:
        raise ValueError(f"timeout must be above 0 seconds, not {timeout:g}")
    return timeout or usual


class End(ABC):
    """A state machine. Times are in seconds, on any one clock.

    Whoever runs it passes it every frame. At ``due`` it calls act(), sends what that returns
    together, and tells sent() when the last of it left.
    """

    def __init__(self, modes: Modes, timeout: float) -> None:
        self.modes = modes
        self.timeout = timeout
        self.status = TransferStatus()
        self.due = math.inf
        self.finished = False
        self.failure: str | None = None  #: why it has given up

    @abstractmethod
    def hear(self, frame: Frame, now: float) -> None: ...

    @abstractmethod
    def act(self, now: float) -> list[Outgoing]: ...

    @abstractmethod
    def sent(self, now: float) -> None: ...

    def airtime(self, frames: list[Outgoing]) -> float:
        return sum(self.modes.airtime(mode, len(payload)) for payload, mode in frames)

    def _finish(self, failure: str | None = None) -> list[Outgoing]:
        self.finished, self.failure, self.due = True, failure, math.inf
        return []
