# SPDX-License-Identifier: GPL-3.0-or-later
"""Payloads to a recording, a pipe or a radio."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from .._checks import Samples, payload_bytes
from .._link import Transmitter
from .._plans import Plan
from .._settings import TxSettings
from ._destination import Destination
from ._places import Place
from ._sink import SampleSink

_PREPARED = 3 << 18  # samples: enough to start a radio
_KEPT_TRANSMITTERS = 16
_FIXED = {"sample_rate", "bandwidth", "offset", "invert_iq"}  # a radio was tuned for them


class Burst(NamedTuple):
    """A frame that is ready to go."""

    payload: bytes
    settings: TxSettings
    airtime: float  # s, with the skirts of the first and last chips
    pieces: Iterator[Samples]

    def prepared(self) -> "Burst":
        """The same, with its first samples already made."""
        first = list(itertools.islice(self.pieces, 1))
        return self._replace(pieces=itertools.chain(first, self.pieces))


class Sender(SampleSink):
    """A SampleSink, whose arguments it takes, and a transmitter."""

    def __init__(
        self, destination: Destination | Place, plan: Plan | str | None = None, **keywords: Any
    ) -> None:
        super().__init__(destination, plan, **keywords)
        self.frame_count = 0
        self.airtime = 0.0  #: s, of all frames so far
        self._transmitter = functools.lru_cache(_KEPT_TRANSMITTERS)(Transmitter)

    @property
    def max_payload(self) -> int:
        """Bytes."""
        return self._transmitter(self.settings).max_payload

    def send(self, payload: bytes, **settings: Any) -> None:
        """Send one frame. The settings, such as ``sf`` or ``preset``, hold for it alone."""
        burst = self._burst(payload, settings)
        self.send_burst(burst.pieces, burst.airtime, self.gap(burst.settings))

    def _burst(self, payload: bytes, changes: dict[str, Any]) -> Burst:
        if fixed := _FIXED & changes.keys():
            raise ValueError(f"{min(fixed)} cannot change from frame to frame")
        payload = payload_bytes(payload)
        settings = replace(self.settings, **changes) if changes else self.settings
        transmitter = self._transmitter(settings)
        info = transmitter.info(len(payload))

        def pieces() -> Iterator[Samples]:
            yield from transmitter.stream(payload, _PREPARED if self.radio else 1 << 16)
            self.frame_count += 1
            self.airtime += info.airtime

        airtime = max(info.airtime, info.samples / self.sample_rate)
        return Burst(payload, settings, airtime, pieces())
