# SPDX-License-Identifier: GPL-3.0-or-later
"""Choose a sample rate, and a centre that keeps the channels in the flat band and off the DC spike.

An offset is from the centre of the samples to the first channel.
"""

import itertools
import math

from ..._plans import FLAT_BAND
from ..._settings import USUAL_CFO
from ..._text import with_prefix
from ._device import Device, lowest_supported
from ._options import RadioOptions

_SKIRT = 0.1  # of the bandwidth, on each side of a channel
_SPIKE_CLEARANCE = 250e3  # Hz, to a channel's centre: also clears the flicker noise
_ROUNDING = 1.0  # Hz


def usual_offset(bandwidth: float) -> float:
    """Hz from the DC spike to a channel's centre, where there is room."""
    return max(_SPIKE_CLEARANCE, bandwidth)


class Channels:
    """Places are in Hz from the first channel's centre."""

    def __init__(self, freq: float, options: RadioOptions) -> None:
        self._options = options
        channels = ((freq, options.bandwidth), *options.more_channels)
        self.freqs = [each for each, _ in channels]
        self._edges = sorted((at - freq - wide / 2, at - freq + wide / 2) for at, wide in channels)
        self._widest = max(wide for _, wide in channels)
        self._low, self._high = self._edges[0][0], max(high for _, high in self._edges)
        far_carrier = max(0.0, options.max_cfo - USUAL_CFO * self._widest)
        self._margin = _SKIRT * self._widest + far_carrier
        clear = usual_offset(self._widest) - self._widest / 2
        self._ample = max(clear, self._margin)  # from the spike to a channel's edge

    def __str__(self) -> str:
        what = "channels that span" if self._options.more_channels else "a bandwidth of"
        return f"{what} {with_prefix(self._high - self._low)}"

    def reach(self, offset: float) -> float:
        """From the centre of the samples to the furthest edge of a channel."""
        return max(self._high + offset, -self._low - offset)

    def room(self, offset: float) -> float:
        """The same with skirts and far carriers."""
        return self.reach(offset) + self._margin

    def choose_rate_and_offset(self, device: Device) -> tuple[float, float]:
        """Sets the rate, and gives the driver's value of it."""
        offset = self._options.offset
        if offset is None and self._options.more_channels:
            return self._choose_for_several(device)
        ample = self._ample - self._low
        rate = self._set_rate(device, self.room(ample if offset is None else offset))
        if offset is None:
            offset = min(ample, math.floor(FLAT_BAND * rate - self._high - self._margin))
            if self._clearance(offset) < _SKIRT * self._widest or offset < 0:
                offset = 0.0  # the receiver removes the spike, at some cost
        return rate, float(offset)

    def _set_rate(self, device: Device, room: float, times: int = 1) -> float:
        """The lowest of 1, 2, 4... MS/s with that room. USRPs filter best at such even rates."""
        roomy = 1e6 * 2 ** max(0, math.ceil(math.log2(room / FLAT_BAND / 1e6)))
        wanted = self._options.rate or max(device.preferred_rate, roomy * times)
        return device.set_rate(lowest_supported(wanted, device.rates()))

    def _choose_for_several(self, device: Device) -> tuple[float, float]:
        half = (self._high - self._low) / 2
        # Skirts clear of the spike are worth twice the rate. Else it goes between two channels.
        for least, times in itertools.product((_SKIRT * self._widest, -_ROUNDING), (1, 2)):
            rate = self._set_rate(device, half + self._margin, times)
            offset = self._clearest_offset(FLAT_BAND * rate - self._margin)
            if offset is not None and self._clearance(offset) >= least:
                return rate, offset
        # The edges of the band droop and alias, so they are used only at a rate that was asked for.
        offset = self._clearest_offset(rate / 2)
        fits = offset is not None and self._clearance(offset) >= -_ROUNDING
        if offset is not None and fits and self._options.rate:
            return rate, offset
        advice = f", or use the band's weak edges with --rate {rate / 1e6:g}M" if fits else ""
        raise ValueError(
            f"at {with_prefix(rate, 'S/s')} the {device.name} has a flat band of "
            f"{with_prefix(2 * FLAT_BAND * rate)}, which cannot hold {self} with the DC spike "
            f"outside them: {'raise --rate or ' if self._options.rate else ''}"
            f"list fewer channels{advice}"
        )

    def _clearance(self, offset: float) -> float:
        """From the DC spike to the nearest channel's edge; below 0 inside a channel."""
        return min(max(low + offset, -high - offset) for low, high in self._edges)

    def _clearest_offset(self, reach: float) -> float | None:
        least, most = -reach - self._low, reach - self._high
        if least > most + _ROUNDING:
            return None
        ends = itertools.accumulate((high for _, high in self._edges), max)
        gaps = [-(end + low) / 2 for end, (low, _) in zip(ends, self._edges[1:], strict=False)]
        wishes = [self._ample - self._low, -self._ample - self._high, *gaps]
        offsets = {min(max(wish, least), most) for wish in wishes}
        return max(
            sorted(offsets, reverse=True),
            key=lambda offset: (
                round(min(self._clearance(offset), self._ample)),
                -self.reach(offset),
            ),
        )
