# SPDX-License-Identifier: GPL-3.0-or-later
"""One or more networks, as the settings of a receiver and the tuning of its radio."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from .._settings import Channel, RxSettings
from .catalogue import network
from .crystals import crystal_max_cfo

FLAT_BAND = 0.4  # of the sample rate, each side of the centre: a radio's filters droop beyond it
_SPIKE_CLEARANCE = 60e3  # Hz from a channel's edge to the centre, where there is room


@dataclass(frozen=True)
class Plan:
    """LoRa channels. Their offsets are from ``center_freq``, which lies inside none of them.

    A downlink's channel has ``invert_chirps`` set. Where combined networks differ in their sync
    word, each channel has its own.
    """

    name: str
    center_freq: float  # Hz
    sample_rate: float  # Hz, in whole millions: enough for all the channels
    channels: tuple[Channel, ...]
    sync_word: int
    preamble: int
    code_rate: str = "4/5"  # that its senders use; a receiver learns it from each header
    protocols: tuple[str, ...] = ()  # as fscss.protocols names them

    @property
    def max_cfo(self) -> float | None:
        """A receiver's ``max_cfo`` for 40 ppm of the frequency; None if its usual one covers it."""
        highest = self.center_freq + max(each.offset for each in self.channels)
        narrowest = min(each.bandwidth or RxSettings.bandwidth for each in self.channels)
        return crystal_max_cfo(highest, narrowest)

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


def _tuning(places: Iterable[tuple[float, float]]) -> tuple[float, float]:
    """The centre and the rate that cover channels, each a frequency and a bandwidth, in Hz."""
    spans = [(freq - bandwidth / 2, freq + bandwidth / 2) for freq, bandwidth in places]
    edges = sorted(itertools.chain(*spans))
    centres = [edges[0] - _SPIKE_CLEARANCE, edges[-1] + _SPIKE_CLEARANCE]
    centres += [(low + high) / 2 for low, high in itertools.pairwise(edges)]
    clear = [centre for centre in centres if not any(low < centre < high for low, high in spans)]
    reach, centre = min((max(centre - edges[0], edges[-1] - centre), centre) for centre in clear)
    return centre, math.ceil(reach / FLAT_BAND / 1e6) * 1e6


def plan(name: str) -> Plan:
    """A network's channels by name, such as "eu868", "us915-2", "eu868-down", "meshcore-us",
    "aprs-eu" or "meshtastic-us-mediumfast". Commas combine several; plans() lists the names."""
    if not isinstance(name, str):
        raise ValueError(f"a plan is a name, or several with commas between them, not {name!r}")
    networks = [network(part) for part in name.split(",")]
    sfs: dict[tuple[float, float, int, bool], set[int]] = {}
    for each in networks:
        for place, more in each.band.items():
            sfs.setdefault((*place, each.sync_word, each.inverted), set()).update(more)
    centre, rate = _tuning({link[:2] for link in sfs})
    is_mixed = len({each.sync_word for each in networks}) > 1
    channels = (
        Channel(freq - centre, width, sorted(them), word if is_mixed else None, inverted or None)
        for (freq, width, word, inverted), them in sorted(sfs.items())
    )
    return Plan(
        name=",".join(dict.fromkeys(each.name for each in networks)),
        center_freq=centre,
        sample_rate=rate,
        channels=tuple(channels),
        sync_word=networks[0].sync_word,
        preamble=min(each.preamble for each in networks),  # a receiver hears longer ones too
        code_rate=networks[0].code_rate,
        protocols=tuple(dict.fromkeys(each.protocol for each in networks)),
    )
