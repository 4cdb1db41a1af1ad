# SPDX-License-Identifier: GPL-3.0-or-later
"""Ways to change what a receiver was told, so that it hears a link that a scan found."""

import math
import statistics
from collections.abc import Iterator, Sequence
from typing import Any

from .._link import Frame
from .._settings import USUAL_CFO, RxSettings
from ..station import mirrored
from .arbiter import is_same_bandwidth
from .excerpt import Excerpt, Keywords
from .links import Link

_USUAL_SYNC_WORDS = {"im": 0x6D, "lora": 0x12}
_LORA_ONLY = ("implicit_header", "payload_length", "code_rate", "crc", "ldro", "sync_symbols")
_CRYSTAL_REACH = 50e3  # Hz: a carrier that is no further off than this is no other channel
_WORST_CLOCK = 200  # ppm
_SENDERS_APART = 42  # ppm: two crystals of 20


def _rounded_up(hertz: float) -> float:
    step = 10.0 ** (math.floor(math.log10(hertz)) - 1)
    return math.ceil(hertz / step) * step


def _places(settings: RxSettings, bandwidth: float) -> list[float]:
    """Where its channels of that bandwidth truly lie, in Hz from the centre."""
    return [
        mirrored(channel.offset, settings.invert_iq)
        for channel in settings.all_channels
        if is_same_bandwidth(channel.bandwidth or 0, bandwidth)
    ]


def _for_format(link: Link, told: RxSettings, keywords: Keywords) -> dict[str, Any]:
    """All but the link's place and inversion. What was told stays if it fits."""
    phy = link.phy or "im"
    changes: dict[str, Any] = dict.fromkeys(_LORA_ONLY)
    if phy not in told.phys:
        changes.update(phy=phy, detector=None)
    alike = [c for c in told.all_channels if is_same_bandwidth(c.bandwidth or 0, link.bandwidth)]
    if not alike:
        changes["bandwidth"] = link.bandwidth
    if not any(link.sf in each.sf for each in alike or told.all_channels):  # type: ignore[operator]
        changes["sf"] = link.sf
    word = _USUAL_SYNC_WORDS[phy] if told.sync_word is None else told.sync_word
    if word not in ("any", link.sync_word) or (keywords.get("plan") and "phy" in changes):
        changes["sync_word"] = link.sync_word
    return changes | {name: value for name, value in link.keywords().items() if name in _LORA_ONLY}


def _inversions(link: Link, told: RxSettings) -> Iterator[dict[str, Any]]:
    if link.inverted == (told.invert_iq != told.invert_chirps):
        yield {}
        return
    is_centred = not any(channel.offset for channel in told.all_channels)
    names = ["invert_iq", "invert_chirps"]
    if told.invert_chirps or not (is_centred or told.invert_iq):
        names.reverse()
    yield from ({name: not getattr(told, name) or None} for name in names)


def _clock_error(frames: Sequence[Frame], settings: RxSettings) -> float | None:
    """The ppm that put most frames on a channel. A fast radio hears every carrier too low."""
    errors = [
        [
            error
            for place in _places(settings, frame.bandwidth)
            if abs(error := (place - frame.offset_hz) / (settings.center_freq or 1) * 1e6)
            < _WORST_CLOCK
        ]
        for frame in frames
    ]

    def agreeing(guess: float) -> list[float]:
        return [error for some in errors for error in some if abs(error - guess) < _SENDERS_APART]

    if not any(errors):
        return None
    # Channels on a grid fit as well one step further, but the chips' own clock does not.
    by_chips = -statistics.median(frame.clock_ppm for frame in frames)
    guesses = (error for some in errors for error in some)
    best = max(guesses, key=lambda guess: (len(agreeing(guess)), -abs(guess - by_chips)))
    return (min(agreeing(best)) + max(agreeing(best))) / 2


def _in_place(
    link: Link, frames: Sequence[Frame], excerpt: Excerpt, changes: dict[str, Any]
) -> Iterator[dict[str, Any]]:
    """Ways that keep the channels that were told."""
    if not (settings := excerpt.settings(changes)):
        return
    places = _places(settings, link.bandwidth)
    nearest = min((abs(link.offset_hz - place) for place in places), default=math.inf)
    distance = nearest + link.spread_hz / 2
    if distance < USUAL_CFO * link.bandwidth:
        yield changes
    is_band = len({channel.offset for channel in settings.all_channels}) > 1
    if is_band and settings.center_freq and (error := _clock_error(frames, settings)):
        yield {**changes, "ppm": round((excerpt.told.get("ppm") or 0) + error)}
    if 0 < distance < min(_CRYSTAL_REACH, 4 * link.bandwidth):
        yield {**changes, "max_cfo": _rounded_up(1.1 * distance)}


def _moved(link: Link, excerpt: Excerpt, told: RxSettings) -> Iterator[dict[str, Any]]:
    keywords, centre = excerpt.told, told.center_freq
    inversion = {"invert_iq": None, "invert_chirps": link.inverted or None}
    is_centre_known = excerpt.centre or keywords.get("center_freq")
    room = (told.sample_rate - link.bandwidth) / 2
    for offset in (round(link.offset_hz, -3), round(link.offset_hz)):
        offset = min(max(offset, -room), room)
        if centre and is_centre_known and keywords.get("offset") is None:
            yield {**inversion, "freq": centre + offset}
        else:
            yield {**inversion, "offset": offset}


def _plain(value: Any) -> Any:
    return value[0] if isinstance(value, tuple) and len(value) == 1 else value


def ways_to_hear(
    link: Link, frames: Sequence[Frame], excerpt: Excerpt, source_changes: Keywords
) -> Iterator[dict[str, Any]]:
    """Changes that are worth a trial, the likeliest first. ``frames`` are all that the scan found,
    in samples that were read with ``source_changes``."""
    if not (told := excerpt.settings(source_changes)):
        return
    common = {**source_changes, **_for_format(link, told, excerpt.told)}
    ways = [
        way
        for inversion in _inversions(link, told)
        for way in _in_place(link, frames, excerpt, common | inversion)
    ]
    ways += (moved := [common | place for place in _moved(link, excerpt, told)])
    if excerpt.told.get("plan"):  # its channels may have a sync word or inversion of their own
        ways.append({**link.keywords(), "offset": None, "plan": None, **moved[0]})
    for way in ways:
        yield {k: value for k, value in way.items() if value != _plain(excerpt.told.get(k))}
