# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver's channels, from a list of them or from settings that have several values."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from itertools import islice
from typing import Any

from .. import fscss_python as native
from .._checks import flag, real_number, whole_number

MOST_CHANNELS: int = native.max_channels

_ALL_SFS = (7, 8, 9, 10, 11, 12)


def frozen(value: Any) -> Any:
    """Any sequence as a tuple. An endless one is cut where it is already too long."""
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return value
    return tuple(islice(value, MOST_CHANNELS + 1))


def several(name: str, value: Any) -> tuple[Any, ...]:
    if isinstance(value, tuple) and not value:
        raise ValueError(f"{name} must have at least one value")
    return value if isinstance(value, tuple) else (value,)


def _sfs(sf: Any) -> tuple[int, ...]:
    if isinstance(sf, str) and sf == "all":
        return _ALL_SFS
    return tuple(whole_number("sf", one) for one in (sf if isinstance(sf, tuple) else [sf]))


@dataclass(frozen=True)
class Channel:
    """One of several channels of a receiver. What is None comes from the receiver's settings."""

    offset: float = 0.0  # Hz from the centre of the samples
    bandwidth: float | None = None
    sf: int | Iterable[int] | str | None = None
    sync_word: int | None = None  # unless the receiver takes any
    invert_chirps: bool | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sf", frozen(self.sf))

    def _native(self) -> Any:
        word, inverted = self.sync_word, self.invert_chirps
        return native.Channel(
            self.offset,
            self.bandwidth,
            self.sf,
            None if word is None else whole_number("sync_word", word),
            None if inverted is None else flag("invert_chirps", inverted),
        )


def _channel(value: Any) -> Channel:
    if isinstance(value, Channel):
        return value
    if not isinstance(value, tuple | list) or not 1 <= len(value) <= len(fields(Channel)):
        raise ValueError(f"a channel must be Channel(offset, bandwidth, sf), not {value!r}")
    return Channel(*value)


def listed_channels(value: Any) -> tuple[Channel, ...]:
    listed = () if value is None else frozen(value)
    return tuple(map(_channel, listed if isinstance(listed, tuple) else [listed]))


def completed(channels: Iterable[Channel], bandwidth: Any, sf: Any) -> tuple[Channel, ...]:
    """Each channel with the SFs that it lacks, and at each of the bandwidths if it has none."""
    bandwidths = several("bandwidth", bandwidth)
    every = (
        Channel(
            real_number("offset", channel.offset),
            real_number("bandwidth", width),
            _sfs(sf if channel.sf is None else channel.sf),
            channel.sync_word,
            channel.invert_chirps,
        )
        for channel in channels
        for width in (bandwidths if channel.bandwidth is None else [channel.bandwidth])
    )
    return tuple(islice(every, MOST_CHANNELS + 1))
