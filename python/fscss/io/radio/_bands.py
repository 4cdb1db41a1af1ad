# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a transmitter's leaks inside the band that it sends in.

A direct-conversion radio leaks its oscillator at the centre of the samples, and an image of the
signal as far again beyond it. An offset is from that centre to the channel.
"""

import math

from ..._text import with_prefix
from ._device import Span
from ._placing import usual_offset

# MHz. Neighbouring sub-bands that are open to all count as one; the gaps between them are for
# alarms. Where countries differ, each one's band is listed, and the leaks stay within them all.
_BANDS = (
    (430.0, 440.0),
    (433.05, 434.79),
    (470.0, 510.0),
    (863.0, 868.6),
    (865.0, 867.0),
    (868.7, 869.2),
    (869.4, 869.65),
    (869.7, 870.0),
    (902.0, 928.0),
    (915.0, 928.0),
    (920.0, 923.0),
    (920.0, 925.0),
    (2400.0, 2483.5),
)
_CRYSTAL = 20e-6  # of the frequency
_CLEAR = 0.6  # bandwidths from the oscillator to a channel's centre: its edge and its skirt


def band_of(freq: float) -> Span | None:
    """The part that all known bands around ``freq`` share."""
    bands = [(round(low * 1e6), round(high * 1e6)) for low, high in _BANDS]
    if not (around := [band for band in bands if band[0] <= freq <= band[1]]):
        return None
    return Span(max(low for low, _ in around), min(high for _, high in around))


def offset_in_band(freq: float, bandwidth: float = 125e3, wanted: float | None = None) -> float:
    """A transmitter's largest offset, of either sign, whose leaks stay inside the band.

    Its size is at most ``wanted`` Hz, which is by default 250 kHz or the bandwidth if that is more.
    Where there is no room beside the channel it is 0, which puts both leaks under the signal.
    """
    wanted = usual_offset(bandwidth) if wanted is None else abs(wanted)
    if not (band := band_of(freq)):
        return wanted
    margin = bandwidth / 2 + _CRYSTAL * freq
    below, above = (
        min(wanted, math.floor((room - margin) / 2e3) * 1e3)
        for room in (freq - band.low, band.high - freq)
    )
    if max(below, above) < _CLEAR * bandwidth:
        return 0.0
    return below if below >= above else -above


def oscillator_place(center_freq: float, freq: float) -> str:
    """Where the oscillator leaks, for the user."""
    place = f"its oscillator leaks at {with_prefix(center_freq)}"
    if not (band := band_of(freq)):
        return place
    side = "inside" if band.holds(center_freq) else "outside"
    return f"{place}, {side} the band from {with_prefix(band.low)} to {with_prefix(band.high)}"
