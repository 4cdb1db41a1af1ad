# SPDX-License-Identifier: GPL-3.0-or-later
"""What tuning needs from a driver, in the same terms for gr-soapy and gr-uhd."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple


class Span(NamedTuple):
    """The values from ``low`` to ``high``. A ``step`` of 0 allows all of them."""

    low: float
    high: float
    step: float = 0.0

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high


def lowest_supported(wanted: float, spans: list[Span]) -> float:
    """The lowest value that is at least ``wanted``, or else the highest."""
    candidates = []
    for low, high, step in spans:
        value = max(wanted, low)
        if step:
            value = low + math.ceil((value - low) / step - 1e-9) * step
        candidates.append(min(value, high))
    enough = [value for value in candidates if value >= wanted]
    return min(enough) if enough else max(candidates, default=wanted)


class Device(ABC):
    """One direction of one channel of a radio. Setters return what the driver reports back."""

    block: Any
    name: str
    transmits: bool
    preferred_rate = 1e6  #: S/s, unless the channel needs more
    reports_overflows = False
    half_duplex = False
    has_clock = True  #: the time that its driver gives, if it gives one, runs on through a gap

    @abstractmethod
    def rates(self) -> list[Span]: ...

    @abstractmethod
    def set_rate(self, rate: float) -> float: ...

    @abstractmethod
    def filters(self) -> list[Span]:
        """The widths that the analogue filter can have, in Hz, over both sides of the centre."""

    @abstractmethod
    def set_filter(self, width: float) -> float: ...

    @abstractmethod
    def frequencies(self) -> list[Span]: ...

    @abstractmethod
    def set_frequency(self, frequency: float) -> float: ...

    @abstractmethod
    def gain_stages(self) -> list[str]: ...

    @abstractmethod
    def gain_span(self, stage: str | None) -> Span:
        """The range of a stage in dB, or with ``None`` that of the overall gain."""

    @abstractmethod
    def set_gain(self, stage: str | None, gain: float) -> None: ...

    @abstractmethod
    def gain(self, stage: str) -> float: ...

    @abstractmethod
    def antennas(self) -> list[str]: ...

    @abstractmethod
    def set_antenna(self, antenna: str) -> None: ...

    @abstractmethod
    def antenna(self) -> str: ...

    def set_gains(self, gains: dict[str | None, float]) -> None:
        """Set the overall gain, then single stages. By default a transmitter is at its weakest."""
        span = self.gain_span(None)
        default = span.low if self.transmits else (span.low + span.high) / 2
        self.set_gain(None, gains.get(None, default))
        for stage, gain in gains.items():
            if stage is not None:
                self.set_gain(stage, gain)

    def before_streaming(self) -> None:  # noqa: B027
        """Restore what the radio's other direction, or its last stop, may have changed."""

    def after_streaming(self) -> None:  # noqa: B027
        """Prepare for a later start, which may then use another ``block``."""

    def release(self) -> None:
        """Let other programs have the radio. Its driver holds it for as long as a block lives."""
        self.block = None
