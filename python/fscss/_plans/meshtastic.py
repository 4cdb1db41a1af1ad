# SPDX-License-Identifier: GPL-3.0-or-later
"""Meshtastic's regions, presets and frequency slots."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from .network import Band, Network

SYNC_WORD = 0x2B


class _Preset(NamedTuple):
    bandwidth: float  # Hz
    sf: int
    code_rate: str = "4/5"


# By the name of a preset's default channel. The first is a region's default.
_USUAL_PRESETS = {
    "LongFast": _Preset(250e3, 11),
    "LongMod": _Preset(125e3, 11, "4/8"),
    "LongSlow": _Preset(125e3, 12, "4/8"),
    "LongTurbo": _Preset(500e3, 11, "4/8"),
    "MediumSlow": _Preset(250e3, 10),
    "MediumFast": _Preset(250e3, 9),
    "MediumTurbo": _Preset(500e3, 9),
    "ShortSlow": _Preset(250e3, 8),
    "ShortFast": _Preset(250e3, 7),
    "ShortTurbo": _Preset(500e3, 7),
}
_LITE_PRESETS = {"LiteFast": _Preset(125e3, 9), "LiteSlow": _Preset(125e3, 10)}
_NARROW_PRESETS = {"NarrowSlow": _Preset(62.5e3, 8, "4/6"), "NarrowFast": _Preset(62.5e3, 7, "4/6")}


class _Region(NamedTuple):
    low: float  # Hz
    high: float  # Hz
    presets: dict[str, _Preset] = _USUAL_PRESETS
    spacing: float = 0.0  # Hz between slots
    padding: float = 0.0  # Hz on each side of a channel, inside its slot
    default_slot: int | None = None  # from 0; otherwise by the channel's name
    # Of the number of slots. Released firmware takes the floor, and its development branch rounds.
    roundings: tuple[Callable[[float], int], ...] = (math.floor, round)


REGIONS = {
    "us": _Region(902e6, 928e6),
    "eu433": _Region(433e6, 434e6),
    "eu866": _Region(865.6e6, 867.6e6, _LITE_PRESETS, spacing=400e3, padding=37.5e3),
    "eu868": _Region(869.4e6, 869.65e6),
    "eun868": _Region(869.4e6, 869.65e6, _NARROW_PRESETS, padding=10.4e3, default_slot=0),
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
    "ua868": _Region(868e6, 868.6e6, roundings=(math.floor,)),  # only releases have it
}


def _djb2(text: str) -> int:
    value = 5381
    for byte in text.encode():
        value = (33 * value + byte) % 2**32
    return value


def _slots(region: _Region, preset: str, every: bool) -> Iterator[float]:
    bandwidth = region.presets[preset].bandwidth
    width = bandwidth + region.spacing + 2 * region.padding
    first = region.low + region.padding + bandwidth / 2
    for rounding in region.roundings:
        count = rounding((region.high - region.low + region.spacing) / width)
        default = _djb2(preset) % count if region.default_slot is None else region.default_slot
        yield from (first + width * slot for slot in (range(count) if every else [default]))


def presets_in(region_name: str) -> list[str]:
    """Those that fit into the region, its default first."""
    region = REGIONS[region_name]
    width = region.high - region.low
    return [name for name, preset in region.presets.items() if preset.bandwidth <= width]


def network(name: str) -> Network:
    """Of a name of the form meshtastic-REGION[-PRESET][-all]."""
    words = name.split("-")[1:]
    every = words[-1:] == ["all"]
    region_name, *rest = words[: len(words) - every] or [""]
    if not (region := REGIONS.get(region_name)):
        raise ValueError(f"meshtastic-REGION takes one of {', '.join(REGIONS)}")
    fitting = presets_in(region_name)
    asked = "".join(rest).replace("moderate", "mod") or fitting[0].lower()
    if not (presets := [preset for preset in fitting if asked in ("any", preset.lower())]):
        names = ", ".join(fitting).lower()
        raise ValueError(f"Meshtastic's presets in the region {region_name} are {names}, or any")
    band: Band = {}
    for preset in presets:
        bandwidth, sf, _ = region.presets[preset]
        for freq in _slots(region, preset, every):
            band.setdefault((freq, bandwidth), set()).add(sf)
    code_rate = region.presets[presets[0]].code_rate
    return Network(name, "meshtastic", band, SYNC_WORD, preamble=16, code_rate=code_rate)


def names(*, every_preset: bool = False) -> Iterator[str]:
    for region_name in REGIONS:
        yield f"meshtastic-{region_name}"
        if every_preset:
            others = presets_in(region_name)[1:]
            yield from (f"meshtastic-{region_name}-{preset.lower()}" for preset in others)
