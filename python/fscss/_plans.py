# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels of LoRaWAN's and Meshtastic's bands, by name. docs/band.md gives the sources."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ._settings import Channel

_Band = dict[tuple[float, float], set[int]]  # the SFs at each frequency and bandwidth, in Hz

FLAT_BAND = 0.4  # of the sample rate, each side of the centre: a radio's filters droop beyond it
_SPIKE_CLEARANCE = 60e3  # Hz from a channel's edge to the centre, where there is room
_NAMES = "eu868, us915, us915-1 to us915-8, or meshtastic-REGION[-PRESET][-all]"


@dataclass(frozen=True)
class Plan:
    """LoRa channels. Their offsets are from ``center_freq``, which lies inside none of them."""

    name: str
    center_freq: float  # Hz
    sample_rate: float  # Hz, in whole millions: enough for all the channels
    channels: tuple[Channel, ...]
    sync_word: int
    preamble: int

    def keywords(self, center_freq: float | None = None) -> dict[str, Any]:
        """A receiver's settings but the sample rate, for samples centred on ``center_freq``."""
        centre = self.center_freq if center_freq is None else center_freq
        shift = self.center_freq - centre
        return {
            "phy": "lora",
            "channels": [replace(each, offset=each.offset + shift) for each in self.channels],
            "sync_word": self.sync_word,
            "preamble": self.preamble,
            "center_freq": centre,
        }


def _centred(name: str, band: _Band, sync_word: int, preamble: int) -> Plan:
    spans = [(freq - bandwidth / 2, freq + bandwidth / 2) for freq, bandwidth in band]
    edges = sorted(itertools.chain(*spans))
    places = [edges[0] - _SPIKE_CLEARANCE, edges[-1] + _SPIKE_CLEARANCE]
    places += [(low + high) / 2 for low, high in itertools.pairwise(edges)]
    clear = [place for place in places if not any(low < place < high for low, high in spans)]
    reach, centre = min((max(place - edges[0], edges[-1] - place), place) for place in clear)
    channels = (Channel(f - centre, bw, sorted(sfs)) for (f, bw), sfs in sorted(band.items()))
    rate = math.ceil(reach / FLAT_BAND / 1e6) * 1e6
    return Plan(name, centre, rate, tuple(channels), sync_word, preamble)


def _eu868() -> _Band:
    """Every network has 868.1 to 868.5 MHz. The five below are The Things Network's choice."""
    narrow = {(867.1e6 + 200e3 * n, 125e3): set(range(7, 13)) for n in range(8)}
    return {**narrow, (868.3e6, 250e3): {7}}


def _us915(sub_bands: range) -> _Band:
    numbers = range(8 * sub_bands.start, 8 * sub_bands.stop)
    narrow = {(902.3e6 + 200e3 * n, 125e3): set(range(7, 11)) for n in numbers}
    return {**narrow, **{(903e6 + 1.6e6 * n, 500e3): {8} for n in sub_bands}}


_LORAWAN = {
    "eu868": _eu868(),
    "us915": _us915(range(8)),
    **{f"us915-{n + 1}": _us915(range(n, n + 1)) for n in range(8)},
}

# Bandwidth and SF, by the name of a preset's default channel. The first is a region's default.
_Presets = dict[str, tuple[float, int]]
_USUAL_PRESETS: _Presets = {
    "LongFast": (250e3, 11),
    "LongMod": (125e3, 11),
    "LongSlow": (125e3, 12),
    "LongTurbo": (500e3, 11),
    "MediumSlow": (250e3, 10),
    "MediumFast": (250e3, 9),
    "MediumTurbo": (500e3, 9),
    "ShortSlow": (250e3, 8),
    "ShortFast": (250e3, 7),
    "ShortTurbo": (500e3, 7),
}


class _Region(NamedTuple):
    low: float  # Hz
    high: float  # Hz
    presets: _Presets = _USUAL_PRESETS
    spacing: float = 0.0  # Hz between slots
    padding: float = 0.0  # Hz on each side of a channel, inside its slot
    default_slot: int | None = None  # from 0; otherwise by the channel's name


_REGIONS = {
    "us": _Region(902e6, 928e6),
    "eu433": _Region(433e6, 434e6),
    "eu866": _Region(
        865.6e6, 867.6e6, {"LiteFast": (125e3, 9), "LiteSlow": (125e3, 10)}, 400e3, 37.5e3
    ),
    "eu868": _Region(869.4e6, 869.65e6),
    "eun868": _Region(
        869.4e6, 869.65e6, {"NarrowSlow": (62.5e3, 8), "NarrowFast": (62.5e3, 7)}, 0, 10.4e3, 0
    ),
    "anz": _Region(915e6, 928e6),
    "anz433": _Region(433.05e6, 434.79e6),
    "br902": _Region(902e6, 907.5e6),
    "cn": _Region(470e6, 510e6),
    "in": _Region(865e6, 867e6),
    "jp": _Region(920.5e6, 923.5e6),
    "kr": _Region(920e6, 923e6),
    "kz433": _Region(433.075e6, 434.775e6),
    "kz863": _Region(863e6, 868e6),
    "my433": _Region(433e6, 435e6),
    "my919": _Region(919e6, 924e6),
    "np865": _Region(865e6, 868e6),
    "nz865": _Region(864e6, 868e6),
    "ph433": _Region(433e6, 434.7e6),
    "ph868": _Region(868e6, 869.4e6),
    "ph915": _Region(915e6, 918e6),
    "ru": _Region(868.7e6, 869.2e6),
    "sg923": _Region(917e6, 925e6),
    "th": _Region(920e6, 925e6),
    "tw": _Region(920e6, 925e6),
    "ua433": _Region(433e6, 434.7e6),
}


def _djb2(text: str) -> int:
    value = 5381
    for byte in text.encode():
        value = (33 * value + byte) % 2**32
    return value


def _slots(region: _Region, preset: str, every: bool) -> list[float]:
    bandwidth = region.presets[preset][0]
    width = bandwidth + region.spacing + 2 * region.padding
    count = round((region.high - region.low + region.spacing) / width)
    default = _djb2(preset) % count if region.default_slot is None else region.default_slot
    first = region.low + region.padding + bandwidth / 2
    return [first + width * slot for slot in (range(count) if every else [default])]


def _meshtastic(words: list[str]) -> _Band:
    every = words[-1:] == ["all"]
    region_name, *rest = words[: len(words) - every] or [""]
    if not (region := _REGIONS.get(region_name)):
        raise ValueError(f"meshtastic-REGION takes one of {', '.join(_REGIONS)}")
    fitting = [name for name, (bw, _) in region.presets.items() if bw <= region.high - region.low]
    asked = "".join(rest).replace("moderate", "mod") or fitting[0].lower()
    if not (presets := [name for name in fitting if asked in ("any", name.lower())]):
        names = ", ".join(fitting).lower()
        raise ValueError(f"Meshtastic's presets in the region {region_name} are {names}, or any")
    band: _Band = {}
    for preset in presets:
        bandwidth, sf = region.presets[preset]
        for freq in _slots(region, preset, every):
            band.setdefault((freq, bandwidth), set()).add(sf)
    return band


def plan(name: str) -> Plan:
    """LoRaWAN's uplinks as "eu868", "us915" or its sub-band "us915-2", or Meshtastic as
    "meshtastic-us", with another preset as "meshtastic-us-mediumfast", and on every frequency slot
    as "meshtastic-us-all"."""
    plain = str(name).strip().lower().replace("_", "")
    if plain in _LORAWAN:
        return _centred(plain, _LORAWAN[plain], sync_word=0x34, preamble=8)
    network, *words = plain.split("-")
    if network != "meshtastic":
        raise ValueError(f"unknown plan {name!r}: use {_NAMES}")
    return _centred(plain, _meshtastic(words), sync_word=0x2B, preamble=16)
