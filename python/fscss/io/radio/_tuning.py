# SPDX-License-Identifier: GPL-3.0-or-later
"""Choose a radio's rate and tuning for a channel, set them, and read back what it made of them."""

from dataclasses import dataclass

from ..._plans import FLAT_BAND
from ..._text import with_prefix
from ._bands import offset_in_band, oscillator_place
from ._device import Device, Span, lowest_supported
from ._options import RadioError, RadioOptions, parse_gain
from ._placing import Channels

_FILTER_MARGIN = 1.1  # a filter's corner is already 3 dB down


@dataclass(frozen=True)
class Tuning:
    """True values in Hz: the driver's, corrected for the error of the radio's clock."""

    sample_rate: float
    center_freq: float
    offset: float


def tune(device: Device, freq: float, options: RadioOptions) -> Tuning:
    """Put the channel at ``freq`` within the radio's samples."""
    # One crystal drives the synthesiser and the converters. Drivers correct only the first, or
    # refuse, so both are corrected here.
    clock = 1 + options.ppm * 1e-6
    channels = Channels(freq, options)
    nominal_rate, offset = channels.choose_rate_and_offset(device)
    rate = nominal_rate * clock
    if channels.reach(offset) > min(rate, nominal_rate) / 2:
        raise ValueError(
            f"the {device.name} gives {with_prefix(rate, 'S/s')}, too little for {channels} "
            f"at an offset of {with_prefix(offset)}"
        )

    spans = device.frequencies()
    is_free = options.offset is None and not options.more_channels
    if device.transmits and is_free:
        offset = offset_in_band(freq, options.bandwidth, offset)
    if spans and not _within(spans, freq - offset) and is_free:
        offset = -offset  # at the bottom of its range the radio must sit above the channel
    outside = [each for each in channels.freqs if not _within(spans, each)]
    if spans and (outside or not _within(spans, freq - offset)):
        allowed = " or ".join(
            f"{with_prefix(span.low)} to {with_prefix(span.high)}" for span in spans
        )
        culprit = with_prefix(outside[0] if outside else freq)
        raise ValueError(f"freq must be from {allowed} for the {device.name}, not {culprit}")

    _set_filter(device, 2 * channels.reach(offset), 2 * channels.room(offset), nominal_rate)
    center = device.set_frequency(round((freq - offset) / clock)) * clock
    if channels.reach(freq - center) > rate / 2 + 1:
        raise RadioError(
            f"the {device.name} tuned to {with_prefix(center)}, too far from {with_prefix(freq)}"
        )
    reach = (rate - options.bandwidth) / 2  # tuning in whole hertz may overstep it by a fraction
    return Tuning(rate, center, min(max(freq - center, -reach), reach))


def _set_filter(device: Device, needed: float, roomy: float, rate: float) -> None:
    """The widest that does not alias, unless the channels need more. Drivers' own choices vary."""
    spans = [span for span in device.filters() if span.high > 0]
    if not spans:
        return
    flat = 2 * FLAT_BAND * rate
    unaliased = max((min(span.high, flat) for span in spans if span.low <= flat), default=0)
    width = device.set_filter(lowest_supported(max(unaliased, _FILTER_MARGIN * roomy), spans))
    if 0 < width < needed:  # UHD takes the nearest width that it has
        width = device.set_filter(max(span.high for span in spans))
    if 0 < width < needed:
        raise ValueError(
            f"the {device.name}'s widest filter passes {with_prefix(width)}, but "
            f"{with_prefix(needed)} is needed: lower --bw or --offset, or list fewer channels"
        )


def set_antenna_and_gains(device: Device, options: RadioOptions) -> None:
    if options.antenna is not None:
        device.set_antenna(_choose("antenna", options.antenna, device.antennas(), device))
    gains: dict[str | None, float] = {}
    for stage, gain in parse_gain(options.gain).items():
        if stage is not None:
            stage = _choose("gain stage", stage, device.gain_stages(), device)
        span = device.gain_span(stage)
        if not span.holds(gain):
            raise ValueError(
                f"{f'gain {stage}' if stage else 'gain'} must be from {span.low:g} to "
                f"{span.high:g} dB for the {device.name}, not {gain:g}"
            )
        gains[stage] = gain
    device.set_gains(gains)


def describe(device: Device, tuning: Tuning) -> str:
    """One line with what the radio is really set to."""
    parts = [
        f"{device.name} at {with_prefix(tuning.sample_rate, 'S/s')}",
        f"tuned to {with_prefix(tuning.center_freq)} "
        f"for {with_prefix(tuning.center_freq + tuning.offset)}",
    ]
    if gains := [f"{stage}={device.gain(stage):g}" for stage in device.gain_stages()]:
        parts.append(f"gain {','.join(gains)}")
    if len(device.antennas()) > 1:
        parts.append(f"antenna {device.antenna()}")
    freq = tuning.center_freq + tuning.offset
    return ", ".join(parts) + f"; {oscillator_place(tuning.center_freq, freq)}" * device.transmits


def _within(spans: list[Span], value: float) -> bool:
    return any(span.holds(value) for span in spans)


def _choose(setting: str, name: str, allowed: list[str], device: Device) -> str:
    for candidate in allowed:
        if candidate.casefold() == name.casefold():
            return candidate
    raise ValueError(
        f"the {device.name} has no {setting} {name!r}; it has {', '.join(allowed) or 'none'}"
    )
