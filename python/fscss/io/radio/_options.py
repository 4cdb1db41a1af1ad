# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user asks of a radio, checked before any device is opened."""

import math
from dataclasses import dataclass

from ..._checks import real_number
from ..._text import with_prefix

MAX_PPM = 1000.0


class RadioError(OSError):
    """A radio or its driver is missing or has failed. The message is one line."""


@dataclass(frozen=True)
class RadioOptions:
    """Frequencies are in Hz. ``None`` leaves a choice to the radio, but ``freq`` is required."""

    freq: float | None  #: the centre of the channel
    bandwidth: float
    rate: float | None = None  #: the radio may take a supported rate near this one
    offset: float | None = None  #: from the frequency that the radio is tuned to, to the channel
    gain: float | str | None = None  #: dB, as 30 or "LNA=16,VGA=20"
    antenna: str | None = None
    ppm: float = 0.0  #: how fast the radio's clock runs
    more_channels: tuple[tuple[float, float], ...] = ()  #: the freq and bandwidth of each
    max_cfo: float = 0.0  #: how far from its channel's centre a carrier may be

    def __post_init__(self) -> None:
        for name in ("freq", "bandwidth", "rate"):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise ValueError(f"{name} must be above 0 Hz, not {value:g}")
        if not all(0 < value < math.inf for channel in self.more_channels for value in channel):
            raise ValueError("each channel's freq and bandwidth must be above 0 Hz")
        if not 0 <= self.max_cfo < math.inf:
            raise ValueError(f"max_cfo must be 0 Hz or more, not {self.max_cfo:g}")
        if self.rate is not None and self.rate < self.bandwidth:
            raise ValueError(
                f"rate must be at least the bandwidth, {with_prefix(self.bandwidth)}, "
                f"not {with_prefix(self.rate)}"
            )
        if self.offset is not None and not math.isfinite(self.offset):
            raise ValueError(f"offset must be a number of Hz, not {self.offset}")
        check_ppm(self.ppm)
        parse_gain(self.gain)


def check_ppm(ppm: float) -> float:
    if not abs(real_number("ppm", ppm)) <= MAX_PPM:
        raise ValueError(f"ppm must be from {-MAX_PPM:g} to {MAX_PPM:g}, not {ppm:g}")
    return float(ppm)


def is_radio(spec: str) -> bool:
    """Whether a source or destination names a radio, and not a path."""
    return spec.partition(":")[0] in ("hackrf", "usrp", "soapy")


def parse_args(args: str) -> dict[str, str]:
    """A driver's ``key=value,...``."""
    pairs = (item.partition("=") for item in args.split(","))
    return {key.strip(): value.strip() for key, equals, value in pairs if equals}


def parse_gain(text: float | str | None) -> dict[str | None, float]:
    """Gains in dB by stage. The key ``None`` holds an overall gain."""
    gains: dict[str | None, float] = {}
    for item in [] if text is None else str(text).split(","):
        stage, _, number = item.rpartition("=")
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise ValueError(f"gain must be in dB, as 30 or LNA=16,VGA=20, not {text!r}")
        gains[stage.strip() or None] = value
    return gains
