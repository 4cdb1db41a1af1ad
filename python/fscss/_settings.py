# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of a link's two ends. A bad one raises ValueError, with one line."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from itertools import islice
from typing import Any, TypeVar

from . import fscss_python as native
from ._checks import flag, real_number, whole_number
from ._text import with_prefix

MOST_CHANNELS: int = native.max_channels

# Carrier offsets, in bandwidths: what every receiver corrects, and the most that max_cfo may be.
USUAL_CFO: float = native.usual_cfo
WIDEST_CFO: float = native.widest_cfo

_ALL_SFS = (7, 8, 9, 10, 11, 12)
_WHOLE = ("sf", "sync_word", "preamble", "chirps", "payload_length", "threads")
_REAL = ("bandwidth", "sample_rate", "offset", "amplitude", "max_cfo", "center_freq")
_FLAGS = ("interleave", "invert_iq", "implicit_header", "crc", "invert_chirps", "damaged", "thorough", "excise")
_OPTIONAL = (
    "sync_word",
    "chirps",
    "payload_length",
    "code_rate",
    "sync_symbols",
    "max_cfo",
    "center_freq",
)
_ENUMS = {
    "phy": native.Phy.__members__,
    "ldro": native.Ldro.__members__,
    "envelope": native.Envelope.__members__,
}


def _convert(name: str, value: Any) -> Any:
    if name in _WHOLE:
        return whole_number(name, value)
    if name in _REAL:
        return real_number(name, value)
    if name in _FLAGS:
        return flag(name, value)
    if name == "sync_symbols":
        if not isinstance(value, tuple) or len(value) != 2:
            raise ValueError(f"sync_symbols must be two shifts, such as (16, 88), not {value!r}")
        return [whole_number(name, shift) for shift in value]
    if name in _ENUMS:
        if str(value) not in _ENUMS[name]:
            raise ValueError(f"{name} must be one of {', '.join(_ENUMS[name])}, not {value!r}")
        return _ENUMS[name][value]
    return ascii(str(value))[1:-1]


def _frozen(value: Any) -> Any:
    """Any sequence as a tuple. An endless one is cut where it is already too long."""
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return value
    return tuple(islice(value, MOST_CHANNELS + 1))


def _several(name: str, value: Any) -> tuple[Any, ...]:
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "sf", _frozen(self.sf))


def _channel(value: Any) -> Channel:
    if isinstance(value, Channel):
        return value
    if not isinstance(value, tuple | list) or not 1 <= len(value) <= len(fields(Channel)):
        raise ValueError(f"a channel must be Channel(offset, bandwidth, sf), not {value!r}")
    return Channel(*value)


@dataclass(frozen=True, kw_only=True)
class _LinkSettings:
    phy: str = "im"
    bandwidth: float = 125e3
    sample_rate: float = 500e3
    offset: float = 0.0
    preamble: int = 8
    invert_iq: bool = False
    code_rate: str | None = None
    implicit_header: bool = False
    crc: bool = True
    ldro: str = "auto"
    sync_symbols: tuple[int, int] | None = None
    invert_chirps: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "sync_symbols", _frozen(self.sync_symbols))
        self._native().validate()

    def _native(self) -> Any:
        raise NotImplementedError

    def _fill(self, target: Any, *left_out: str) -> Any:
        for name in (field.name for field in fields(self) if field.name not in left_out):
            value = getattr(self, name)
            if value is not None or name not in _OPTIONAL:
                setattr(target, name, _convert(name, value))
        return target


@dataclass(frozen=True, kw_only=True)
class TxSettings(_LinkSettings):
    """What a transmitter sends. Frequencies are in Hz; docs/python.md explains each field."""

    sf: int = 7
    sync_word: int | None = None
    preset: str = "balanced"
    chirps: int | None = None
    amplitude: float = 1.0
    envelope: str = "linear"
    interleave: bool = False

    def _native(self) -> Any:
        return self._fill(native.TxSettings())

    def for_receiver(self, payload_length: int | None = None) -> "RxSettings":
        """What a receiver must be told of this sender. Only an implicit header needs the length."""
        agreed = {field.name: getattr(self, field.name) for field in fields(_LinkSettings)}
        if self.implicit_header:
            agreed["payload_length"] = payload_length
        else:
            del agreed["code_rate"], agreed["crc"]
        return RxSettings(sf=self.sf, sync_word=self.sync_word, **agreed)


@dataclass(frozen=True, kw_only=True)
class RxSettings(_LinkSettings):
    """What a receiver listens for. Frequencies are in Hz; docs/python.md explains each field.

    ``offset``, ``bandwidth``, ``sf`` and ``phy`` may each be several, and every combination is
    heard. ``channels`` lists channels one by one instead. ``sf`` may be "all", ``phy`` "im,lora"
    and ``sync_word`` "any".
    """

    phy: Any = "im"
    bandwidth: Any = 125e3
    offset: Any = 0.0
    sf: int | Iterable[int] | str = 7
    sync_word: int | str | None = None
    detector: str = "auto"
    payload_length: int | None = None
    channels: Iterable[Channel] = ()
    damaged: bool = False
    thorough: bool = False
    threads: int = 1
    max_cfo: float | None = None
    center_freq: float | None = None
    excise: bool = True
    effort: str = "fixed"

    def __post_init__(self) -> None:
        if isinstance(self.phy, str):
            object.__setattr__(self, "phy", [name.strip() for name in self.phy.split(",")])
        for name in ("phy", "bandwidth", "offset"):
            values = _several(name, _frozen(getattr(self, name)))
            object.__setattr__(self, name, values if len(values) > 1 else values[0])
        object.__setattr__(self, "sf", _frozen(self.sf))
        listed = () if self.channels is None else _frozen(self.channels)
        channels = map(_channel, listed if isinstance(listed, tuple) else [listed])
        object.__setattr__(self, "channels", tuple(channels))
        super().__post_init__()

    @property
    def phys(self) -> tuple[str, ...]:
        """Each PHY that is heard."""
        return _several("phy", self.phy)

    @property
    def all_channels(self) -> tuple[Channel, ...]:
        """Each channel that is heard, with its bandwidth filled in and a tuple for its ``sf``."""
        listed = self.channels or map(Channel, _several("offset", self.offset))
        bandwidths = _several("bandwidth", self.bandwidth)
        every = (
            Channel(
                real_number("offset", channel.offset),
                real_number("bandwidth", bandwidth),
                _sfs(self.sf if channel.sf is None else channel.sf),
            )
            for channel in listed
            for bandwidth in (bandwidths if channel.bandwidth is None else [channel.bandwidth])
        )
        return tuple(islice(every, MOST_CHANNELS + 1))

    def _native(self) -> Any:
        any_sync_word = isinstance(self.sync_word, str) and self.sync_word == "any"
        by_hand = ("phy", "bandwidth", "offset", "sf", "channels")
        target = self._fill(native.RxSettings(), *by_hand, "sync_word" if any_sync_word else "")
        target.any_sync_word = any_sync_word
        phys = [_convert("phy", name) for name in self.phys]
        channels = [(one.offset, one.bandwidth, one.sf) for one in self.all_channels]
        target.phy = phys[0]
        target.offset, target.bandwidth, target.sfs = channels[0]
        if len(phys) > 1:
            target.phys = phys
        if len(channels) > 1:
            target.channels = [native.Channel(*channel) for channel in channels]
        return target


def bandwidth_note(settings: TxSettings) -> str | None:
    """What to tell the user of a LoRa transmitter whose bandwidth is a datasheet's rounded name."""
    exact = native.exact_lora_bandwidth(settings.bandwidth)
    if settings.phy != "lora" or exact == settings.bandwidth:
        return None
    return (
        f"LoRa chips use {exact:.7g} Hz for the bandwidth that they call "
        f"{with_prefix(settings.bandwidth)}: give that figure to reach one"
    )


_Settings = TypeVar("_Settings", TxSettings, RxSettings)


def combine(
    kind: type[_Settings], settings: _Settings | None, keywords: dict[str, Any]
) -> _Settings:
    """Settings given as an object, as keywords, or as an object that the keywords change."""
    if settings is None:
        return kind(**keywords)
    if not isinstance(settings, kind):
        raise TypeError(f"settings must be {kind.__name__} or keywords, not {settings!r}")
    return replace(settings, **keywords)
