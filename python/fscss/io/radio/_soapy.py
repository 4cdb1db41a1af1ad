# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios behind gr-soapy."""

import contextlib
from typing import Any

from ._device import Device, Span, lowest_supported

_CHANNEL = 0
_NEAR = 0.98  # of the rate that was asked for


class SoapyDevice(Device):
    def __init__(self, block: Any, transmits: bool, name: str) -> None:
        self.block = block
        self.transmits = transmits
        self.name = name
        if block.has_gain_mode(_CHANNEL):
            # Automatic gain would step in the middle of a frame.
            block.set_gain_mode(_CHANNEL, False)

    def rates(self) -> list[Span]:
        # Some drivers' steps only suggest: a bladeRF's would make 4.36 MS/s of 1.
        return [span._replace(step=0.0) for span in self._stepped_rates()]

    def _stepped_rates(self) -> list[Span]:
        return [_span(each) for each in self.block.get_sample_rate_range(_CHANNEL)]

    def set_rate(self, rate: float) -> float:
        """It keeps to the driver's steps only if the driver insists."""
        stepped = lowest_supported(rate, self._stepped_rates())
        if stepped != rate:
            with contextlib.suppress(RuntimeError, ValueError):
                if (taken := self._set_rate(rate)) >= _NEAR * rate:
                    return taken
        return self._set_rate(stepped)

    def _set_rate(self, rate: float) -> float:
        self.block.set_sample_rate(_CHANNEL, rate)
        return self.block.get_sample_rate(_CHANNEL)

    def filters(self) -> list[Span]:
        return [_span(each) for each in self.block.get_bandwidth_range(_CHANNEL)]

    def set_filter(self, width: float) -> float:
        self.block.set_bandwidth(_CHANNEL, width)
        return self.block.get_bandwidth(_CHANNEL)

    def frequencies(self) -> list[Span]:
        return [_span(each) for each in self.block.get_frequency_range(_CHANNEL)]

    def set_frequency(self, frequency: float) -> float:
        self.block.set_frequency(_CHANNEL, frequency)
        return self.block.get_frequency(_CHANNEL)

    def gain_stages(self) -> list[str]:
        return self.block.list_gains(_CHANNEL)

    def gain_span(self, stage: str | None) -> Span:
        return _span(self.block.get_gain_range(*_address(stage)))

    def set_gain(self, stage: str | None, gain: float) -> None:
        self.block.set_gain(*_address(stage), gain)

    def gain(self, stage: str) -> float:
        return self.block.get_gain(_CHANNEL, stage)

    def antennas(self) -> list[str]:
        return self.block.list_antennas(_CHANNEL)

    def set_antenna(self, antenna: str) -> None:
        self.block.set_antenna(_CHANNEL, antenna)

    def antenna(self) -> str:
        return self.block.get_antenna(_CHANNEL)


def _span(allowed: Any) -> Span:
    return Span(allowed.minimum(), allowed.maximum(), allowed.step())


def _address(stage: str | None) -> tuple[int] | tuple[int, str]:
    return (_CHANNEL,) if stage is None else (_CHANNEL, stage)
