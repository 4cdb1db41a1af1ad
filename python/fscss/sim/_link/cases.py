# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings, channels and levels that the link study measures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ... import TxSettings
from .channel import CHANNELS, LinkChannel
from .rates import FramePoint


@dataclass(frozen=True)
class Case:
    name: str
    levels: Sequence[float]  # dB
    link: Mapping[str, Any] = field(default_factory=dict)  # IM frames are interleaved unless told
    channel: Mapping[str, Any] = field(default_factory=dict)
    length: int = 32
    share: float = 1  # of the frames a point

    @property
    def settings(self) -> TxSettings:
        return TxSettings(**{"interleave": self.link.get("phy") != "lora", **self.link})

    def points(self) -> list[FramePoint]:
        settings = self.settings
        rates: dict[str, Any] = {
            "bandwidth": settings.bandwidth,
            "sample_rate": settings.sample_rate,
        }
        channels = (LinkChannel(level, **rates, **self.channel) for level in self.levels)
        return [FramePoint(settings, channel, self.length) for channel in channels]


def _span(first: float, last: float) -> list[float]:
    return [first + step / 2 for step in range(round(2 * (last - first)) + 1)]


_ROBUST, _FAST, _LORA = {"preset": "robust"}, {"preset": "fast"}, {"phy": "lora"}
_SF12 = {"sf": 12, "sample_rate": 250e3}

ROBUST = Case("`robust`", _span(-14, -12), _ROBUST)
BALANCED = Case("`balanced`", _span(-11, -9.5))
FAST = Case("`fast`", _span(-6.5, -5.5), _FAST, length=255, share=0.5)
LORA = Case("LoRa 4/5", _span(-12.5, -10.5), _LORA)
PRESETS = (ROBUST, BALANCED, FAST, LORA)
OTHER_LINKS = (
    Case("`robust`, SF12", _span(-26.5, -24.5), {**_ROBUST, **_SF12}, share=0.2),
    Case("`balanced`, SF12", _span(-24, -22.5), _SF12, share=0.2),
    Case("Uncoded, K=1", _span(-9.5, -7.5), {"code_rate": "none", "chirps": 1}),
    Case("Uncoded, K=2", _span(-6.5, -4.5), {"code_rate": "none"}),
)


def _impaired(name: str, **channel: Any) -> Case:
    return Case(name, _span(-11, -10), channel=channel, share=0.5)


IMPAIRMENTS = (
    _impaired("Carrier off by 23 to 24% of the bandwidth", cfo_hz=(28750, 30e3)),
    _impaired("DC spur, +20 dB", dc_db=20),
    _impaired("Neighbour at 200 kHz, +30 dB", neighbour_db=30),
    Case("Echo, −6 dB, 1 to 3 chips late", _span(-10, -9), channel={"echo_db": -6}, share=0.5),
    _impaired("Level × 1e-4", gain=1e-4),
    _impaired("Level × 1e4", gain=1e4),
    _impaired("8 bits, noise 25 dB below full scale", gain=0.014, bits=8),
)

# Levels count from the 10% points in white noise. They are fixed, so that runs compare.
_WHITE_POINTS = {ROBUST.name: -13.3, BALANCED.name: -10.4, FAST.name: -6.3, LORA.name: -11.8}


def _on_air(
    channel: Mapping[str, Any], level: float, relative: bool = False, **link: Any
) -> tuple[Case, ...]:
    """Each preset on one channel."""
    return tuple(
        Case(
            case.name,
            [round(level + relative * _WHITE_POINTS[case.name], 1)],
            {**case.link, **link},
            channel,
            case.length,
            (0.2 if case is FAST else 1) * (0.5 if "sf" in link else 1),
        )
        for case in PRESETS
    )


#: By channel and level, a case for each of PRESETS.
MOVING = {
    **{(f"Fading at {f} Hz", "+20 dB"): _on_air({"doppler_hz": f}, 20) for f in (5, 20, 80)},
    **{(f"Fading at {f} Hz", "0 dB"): _on_air({"doppler_hz": f}, 0) for f in (20, 80)},
    ("Fading at 5 Hz, SF10", "+10 dB"): _on_air({"doppler_hz": 5}, 10, sf=10, sample_rate=250e3),
    ("Echo", "+20 dB"): _on_air(CHANNELS["echo"], 20),
    ("Echo", "W + 4 dB"): _on_air(CHANNELS["echo"], 4, relative=True),
    ("Hills", "+10 dB"): _on_air(CHANNELS["hills"], 10),
    ("Hills", "0 dB"): _on_air(CHANNELS["hills"], 0),
}
INTERFERED = {
    ("Tone", "W + 1 dB"): _on_air(CHANNELS["tone"], 1, relative=True),
    ("Pulses", "W + 1 dB"): _on_air(CHANNELS["pulses"], 1, relative=True),
    ("FSK", "W + 2 dB"): _on_air(CHANNELS["fsk"], 2, relative=True),
}


def _both_versions(
    name: str, preset: Case, length: int, level: float, channel: Mapping[str, Any]
) -> tuple[Case, ...]:
    label, share = f"{name}: {preset.name}, {length} B", 1 if length < 100 else 0.3
    links = ({**preset.link, "interleave": interleave} for interleave in (False, True))
    return tuple(Case(label, [level], link, channel, length, share) for link in links)


def _gone(symbols: float, first: float, last: float) -> dict[str, Any]:
    """So many symbols of SF7, from between two others."""
    return {"gap_chips": 128 * symbols, "gap_start": (128 * first, 128 * last)}


_FADING, _BURSTS = CHANNELS["fading"], CHANNELS["bursts"]

#: Each row has a case for version 1 of the frame, and one for version 2.
INTERLEAVING = (
    *(_both_versions("Fading", p, n, 0, _FADING) for n in (32, 255) for p in (ROBUST, BALANCED)),
    _both_versions("Fading", ROBUST, 32, -5, _FADING),
    _both_versions("Fading", FAST, 255, 5, _FADING),
    *(
        _both_versions("4 payload symbols gone", preset, preset.length, 10, _gone(4, 17.25, last))
        for preset, last in ((ROBUST, 66.25), (BALANCED, 42.25), (FAST, 125.25))
    ),
    *(
        _both_versions(name, preset, 32, level, channel)
        for name, level, channel in (
            ("3 symbols gone from the header on", 10, _gone(3, 12.25, 15.25)),
            ("Bursts", 5, _BURSTS),
        )
        for preset in (ROBUST, BALANCED)
    ),
)


def warm_up(hertz: float, time: float) -> dict[str, Any]:
    """The fields of a channel whose carrier settles by so much, with this time constant in s."""
    return {"warm_up_drift": (hertz / time,) * 2, "warm_up_time": (time, time)}


def _slow(
    name: str, link: Mapping[str, Any], level: float, channel: Mapping[str, Any], length: int = 20
) -> Case:
    return Case(name, [level], link, channel, length, share=0.2)


_LORA_12, _ROBUST_12 = {**_LORA, **_SF12}, {**_ROBUST, **_SF12}
_LORA_11 = {**_LORA_12, "sf": 11}
_LONG_FAST = {**_LORA, "sf": 11, "bandwidth": 250e3, "preamble": 16, "sync_word": 0x2B}
_WARM_UPS = ((100, 0.2), (200, 0.5), (400, 1), (600, 0.2))

LONG_SYMBOLS = (
    *(_slow(f"LoRa SF12, {a} Hz in {t} s", _LORA_12, 10, warm_up(a, t)) for a, t in _WARM_UPS),
    _slow("LoRa SF11, 300 Hz in 0.2 s", _LORA_11, 10, warm_up(300, 0.2)),
    _slow("LoRa SF12, 100 Hz in 0.2 s", _LORA_12, -20, warm_up(100, 0.2)),
    *(
        _slow(f"`robust` SF12, {a} Hz in {t} s", _ROBUST_12, 10, warm_up(a, t))
        for a, t in _WARM_UPS[:2]
    ),
    _slow("Meshtastic LongFast, 60 B, 600 Hz in 0.2 s", _LONG_FAST, 10, warm_up(600, 0.2), 60),
    *(_slow(f"LoRa SF12, fading at {f} Hz", _LORA_12, 5, {"doppler_hz": f}) for f in (10, 20, 40)),
    *(_slow(f"LoRa SF11, fading at {f} Hz", _LORA_11, 5, {"doppler_hz": f}) for f in (20, 40)),
    _slow("`robust` SF12, fading at 10 Hz", _ROBUST_12, 5, {"doppler_hz": 10}),
    _slow("LoRa SF12, a step of 45 Hz", _LORA_12, 10, {"step_hz": 45}),
    *(
        _slow(
            f"LoRa SF12, 100 B, {ppm} ppm at 169 MHz",
            _LORA_12,
            0,
            {"ppm": ppm, "least_ppm": ppm, "carrier": 169e6},
            100,
        )
        for ppm in (100, 150)
    ),
)

_NO_CRC = Case("LoRa 4/5 with no CRC", (), {**_LORA, "crc": False})
DAMAGE = tuple(
    Case(f"{name}: {case.name}", [10], {**case.link, **link}, channel, 20, 0.3)
    for name, link, channel, links in (
        (
            "34 samples dropped at 2.4 MS/s",
            {"sample_rate": 2.4e6},
            {"dropped_samples": 34},
            (ROBUST, BALANCED, LORA, _NO_CRC),
        ),
        ("A step of 260 Hz at SF9", {"sf": 9}, {"step_hz": 260}, (ROBUST, BALANCED, LORA, _NO_CRC)),
        ("Far echo", {}, CHANNELS["far-echo"], (ROBUST, BALANCED, LORA)),
        ("Sync word gone", {}, _gone(2, 8, 8), (BALANCED, LORA)),
        ("Down-chirps gone", {}, _gone(2.25, 10, 10), (BALANCED, LORA)),
    )
    for case in links
)

_ORBIT = {"drift": 140, "carrier": 437e6}
SPOT_CHECKS = (
    Case("`robust`", (-10,), _ROBUST),
    Case("`balanced`", (-7.5,)),
    Case("`fast`, 255 bytes", (-3,), _FAST, length=255, share=0.5),
    Case("`balanced`", (0, 30), share=2),
    Case("LoRa 4/5", (0,), _LORA, share=2),
    Case("LoRa 4/5, 16 up-chirps", (-7,), {**_LORA, "preamble": 16}),
    Case("`balanced`, clipped 40 dB below its peak", (30,), channel={"gain": 100, "clip": 1}),
    Case(
        "`balanced`, SF12, 255 bytes, own clock error, 10 Hz/s",
        (-10,),
        _SF12,
        {"independent_clock": True, "drift": 10},
        255,
        0.1,
    ),
    Case("LoRa 4/5, SF12, 437 MHz, 140 Hz/s", (-10,), {**_LORA, **_SF12}, _ORBIT, share=0.1),
    Case(
        "The same at 62.5 kHz",
        (0,),
        {**_LORA, "sf": 12, "bandwidth": 62.5e3, "sample_rate": 125e3},
        _ORBIT,
        share=0.1,
    ),
)
ESTIMATES = Case("`balanced`", (-10, -5, 0, 10, 20))

LOADED = (ROBUST, BALANCED, LORA)
LOADS = (1, 2, 4, 6, 8)

CASES = (
    *PRESETS,
    *OTHER_LINKS,
    *IMPAIRMENTS,
    *(case for row in (*MOVING.values(), *INTERFERED.values()) for case in row),
    *(case for row in INTERLEAVING for case in row),
    *LONG_SYMBOLS,
    *DAMAGE,
    *SPOT_CHECKS,
    ESTIMATES,
)
