# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds networks by their name, or by a link that was heard."""

import difflib
import math
from functools import cache

from . import lorawan, meshtastic, presets
from .crystals import CRYSTALS_APART
from .network import Network

_BANDWIDTHS_APART = 0.25  # that a link may lie from a channel, where the crystals allow less
_BANDWIDTH_TOLERANCE = 0.02


@cache
def _tabled() -> dict[str, Network]:
    return {each.name: each for each in (*lorawan.networks(), *presets.networks())}


@cache
def _listed() -> list[Network]:
    """Without LoRaWAN's second names, such as us915-2-down for us915-down."""
    firsts: dict[object, Network] = {}
    for each in _tabled().values():
        links = each.name.partition("-")[0], each.inverted, frozenset(each.band)
        firsts.setdefault(links if each.protocol == "lorawan" else each.name, each)
    return list(firsts.values())


def plans() -> list[str]:
    """The names that plan() takes. Each of Meshtastic's may be followed by a preset and "-all"."""
    return [*(each.name for each in _listed()), *meshtastic.names()]


def network(name: str) -> Network:
    plain = name.strip().lower().replace("_", "")
    if plain.partition("-")[0] == "meshtastic":
        return meshtastic.network(plain)
    if plain in _tabled():
        return _tabled()[plain]
    family = plain.partition("-")[0] + "-"
    near = [each for each in plans() if each.startswith(family)]
    near = near or difflib.get_close_matches(plain, plans(), n=3)
    advice = f"try {', '.join(near)}" if near else "use one such as eu868 or meshtastic-us"
    raise ValueError(f"unknown plan {name!r}: {advice}; `fscss plans` lists them all")


@cache
def _by_likelihood() -> list[Network]:
    usual = list(meshtastic.names(every_preset=True))
    names = [*usual, *(f"{name}-all" for name in usual)]
    return [*_listed(), *map(meshtastic.network, names)]


def plans_for(
    freq_hz: float | None, bandwidth: float, sf: int, sync_word: int, inverted: bool = False
) -> list[str]:
    """The names of the plans that have such a LoRa link, the likeliest first.

    The frequency may be off by 40 ppm or a quarter of the bandwidth. A Meshtastic plan of all
    slots is named only for a link that is on no default slot.
    """
    if freq_hz is None:
        return []
    reach = max(CRYSTALS_APART * freq_hz, _BANDWIDTHS_APART * bandwidth)
    errors = {}
    for each in _by_likelihood():
        if (each.sync_word, each.inverted) == (sync_word, inverted):
            distances = (
                abs(freq - freq_hz)
                for (freq, width), sfs in each.band.items()
                if sf in sfs and math.isclose(width, bandwidth, rel_tol=_BANDWIDTH_TOLERANCE)
            )
            errors[each.name] = min(distances, default=math.inf)
    names = sorted((name for name in errors if errors[name] <= reach), key=errors.__getitem__)
    return [name for name in names if not name.endswith("-all")] or names
