# SPDX-License-Identifier: GPL-3.0-or-later
"""What a run sends: its settings, its levels and its count of frames."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields as dataclass_fields
from itertools import islice
from typing import Any

from .._checks import flag, real_number, whole_number
from .._link import Transmitter
from .._settings import RxSettings, TxSettings
from ..fscss_python import max_payload

MOST_SETTINGS = 16
MOST_LEVELS = 64
MOST_FRAMES = 1_000_000
MOST_BURST_FRAMES = 255
LOWEST_LEVEL = -120.0  # dB
LEVEL_STEPS = 100  # a dB
DUTY_STEPS = 10_000

USUAL_CHIRPS = 2
USUAL_LEVELS = tuple(range(0, -21, -2))

# Frames under test have another sync word than the announcements, whose receiver thus spends no
# work on them.
_TEST_SYNC_WORD = 0x7A

_CHANNEL = "sf", "bandwidth", "sample_rate", "offset", "invert_iq", "invert_chirps"
_TAKEN = {TxSettings: (*_CHANNEL, "amplitude"), RxSettings: (*_CHANNEL, "max_cfo", "channels")}


@dataclass(frozen=True)
class Setting:
    """One thing to measure. Without a code rate it is the paper's bare symbols, whose symbol, bit
    and frame errors are counted. With one it is whole frames, whose loss is counted."""

    chirps: int = USUAL_CHIRPS
    envelope: str = "linear"
    code_rate: str | None = None
    phy: str = "im"
    interleave: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "chirps", whole_number("chirps", self.chirps))
        object.__setattr__(self, "interleave", flag("interleave", self.interleave))
        if self.phy == "lora" and (self.chirps, self.envelope) != (1, "linear"):
            raise ValueError("LoRa has one chirp and one envelope: use Setting.lora()")
        if self.code_rate is None and (self.phy != "im" or self.interleave):
            raise ValueError("LoRa and interleaving are for whole frames, and need a code rate")
        if self.code_rate is not None:
            object.__setattr__(self, "code_rate", str(self.code_rate))
        self.on(TxSettings())

    @classmethod
    def preset(cls, name: str, envelope: str = "linear", interleave: bool = False) -> "Setting":
        """The frames of ``robust``, ``balanced`` or ``fast``."""
        shape = Transmitter(preset=name).info(0)
        return cls(shape.chirps, envelope, shape.code_rate, interleave=interleave)

    @classmethod
    def lora(cls, code_rate: str = "4/5") -> "Setting":
        """LoRa's frames, with header and CRC."""
        return cls(1, code_rate=code_rate, phy="lora")

    @property
    def coded(self) -> bool:
        return self.code_rate is not None

    @property
    def label(self) -> str:
        """For example "K=2", "K=2 flat", "K=4 13/14" or "LoRa 4/5"."""
        parts = ["LoRa" if self.phy == "lora" else f"K={self.chirps}", self.code_rate]
        parts += ["interleaved" * self.interleave, "flat" * (self.envelope == "flat")]
        return " ".join(filter(None, parts))

    def on(self, link: TxSettings) -> TxSettings:
        """A transmitter's settings for this, on the channel and at the SF of ``link``."""
        own: dict[str, Any] = {"phy": self.phy, "code_rate": self.code_rate or "none"}
        if self.phy != "lora":
            own |= {"chirps": self.chirps, "envelope": self.envelope, "sync_word": _TEST_SYNC_WORD}
        return TxSettings(**channel_of(link), **own, interleave=self.interleave)


def channel_of(link: TxSettings) -> dict[str, Any]:
    """The settings that a run takes from its link. The schedule gives the rest."""
    return {name: getattr(link, name) for name in _TAKEN[TxSettings]}


def refuse_idle_keywords(table: type[TxSettings | RxSettings], keywords: Mapping[str, Any]) -> None:
    """Raises for a setting of the link that a run would ignore."""
    for name in (field.name for field in dataclass_fields(table)):
        if keywords.get(name) is not None and name not in _TAKEN[table]:
            hint = "write detectors" if name == "detector" else "its Schedule says what is sent"
            raise ValueError(f"a run has no use for the keyword {name}: {hint}")


def several(values: Any, most: int) -> tuple[Any, ...]:
    """One value or many, as a tuple. An endless sequence is cut where it is already too long."""
    if isinstance(values, str):
        return tuple(filter(None, map(str.strip, values.split(","))))
    if values is None:
        return ()
    return tuple(islice(values, most + 1)) if isinstance(values, Iterable) else (values,)


def _within(name: str, value: Any, low: int, high: int) -> int:
    if not low <= (number := whole_number(name, value)) <= high:
        raise ValueError(f"{name} must be from {low} to {high:,}, not {number}")
    return number


def _levels(given: Any) -> tuple[float, ...]:
    levels = [real_number("a level", level) for level in several(given, MOST_LEVELS)]
    if not 1 <= len(levels) <= MOST_LEVELS:
        raise ValueError(f"a run must have from 1 to {MOST_LEVELS} levels")
    for level in levels:
        if not LOWEST_LEVEL <= level <= 0:
            raise ValueError(f"a level must be from 0 down to {LOWEST_LEVEL:g} dB, not {level:g}")
    return tuple(sorted({round(x * LEVEL_STEPS) / LEVEL_STEPS for x in levels}, reverse=True))


def _duty_cycle(given: Any) -> float:
    share = 1.0 if given is None else real_number("duty_cycle", given)
    if not 1 / DUTY_STEPS <= share <= 1:
        raise ValueError(f"the duty cycle must be from 0.01% to 100%, not {100 * share:g}%")
    return math.floor(share * DUTY_STEPS + 1e-6) / DUTY_STEPS


@dataclass(frozen=True)
class Schedule:
    """Every setting at every level. The sender announces all of it to the receiver."""

    settings: tuple[Setting, ...] = (Setting(),)
    levels: tuple[float, ...] = USUAL_LEVELS  #: dB, where 0 is the transmitter's usual output
    frames: int = 200  #: of each setting at each level
    length: int = 32  #: bytes a frame
    seed: int = 0
    duty_cycle: float = 1.0  #: the share of the time on the air, such as 0.01
    burst_frames: int | None = None  #: after each announcement; None leaves it to the sender

    def __post_init__(self) -> None:
        settings = several(self.settings, MOST_SETTINGS)
        if not 1 <= len(settings) <= MOST_SETTINGS:
            raise ValueError(f"a run must have from 1 to {MOST_SETTINGS} settings")
        if not all(isinstance(setting, Setting) for setting in settings):
            raise ValueError("settings must be of the class Setting: see also Schedule.of()")
        longest = min(max_payload[setting.phy] for setting in settings)
        checked = {
            "settings": tuple(dict.fromkeys(settings)),
            "levels": _levels(self.levels),
            "frames": _within("frames", self.frames, 1, MOST_FRAMES),
            "length": _within("length", self.length, 1, longest),
            "seed": _within("seed", self.seed, 0, 2**31 - 1),
            "duty_cycle": _duty_cycle(self.duty_cycle),
        }
        if (count := self.burst_frames) is not None:
            checked["burst_frames"] = _within("burst_frames", count, 1, MOST_BURST_FRAMES)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @classmethod
    def of(
        cls,
        chirps: int | Iterable[int] | None = None,
        *,
        preset: str | Iterable[str] = (),
        lora: str | Iterable[str] = (),
        envelope: str | Iterable[str] = "linear",
        interleave: bool = False,
        **fields: Any,
    ) -> "Schedule":
        """Bare symbols of each K in ``chirps`` and the frames of each preset, all with each
        envelope, and LoRa's frames at each code rate in ``lora``. The default is K=2 alone."""
        ks, presets, rates, envelopes = (
            several(values, MOST_SETTINGS) for values in (chirps, preset, lora, envelope)
        )
        if interleave and not presets:
            raise ValueError("interleaving is for the frames of a preset: name one")
        if not (ks or presets or rates):
            ks = (USUAL_CHIRPS,)
        settings = [Setting(k, shape) for k in ks for shape in envelopes]
        settings += [Setting.preset(p, shape, interleave) for p in presets for shape in envelopes]
        return cls((*settings, *map(Setting.lora, rates)), **fields)
