# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio channel that link figures are measured on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._checks import Samples
from ..._energy import energy
from . import interferers
from .signals import fading, noise, resample, turns

#: The channels that LinkChannel.named() knows, and what each adds to the standard one.
CHANNELS: Mapping[str, Mapping[str, Any]] = MappingProxyType(
    {
        "white": {},
        "fading": {"doppler_hz": 20.0},
        "echo": {"echo_db": 0.0, "echo_chips": (0.2, 3.0)},
        "hills": {"doppler_hz": 20.0, "echo_db": 0.0, "echo_chips": (2.0, 2.0)},
        "tone": {"tone_db": 30.0},
        "fsk": {"fsk_db": 20.0},
        "pulses": {"pulse_db": 40.0},
        "warm-up": {"warm_up_drift": (0.0, 400.0), "warm_up_time": (0.2, 1.0)},
        "far-echo": {"doppler_hz": 10.0, "echo_db": 0.0, "echo_chips": (14.0, 28.0)},
        "bursts": {"wide_fsk_db": 20.0},
    }
)

_JUMP_PLACE = (0.5, 0.9)  # of the frame


@dataclass(frozen=True)
class Reception:
    """One frame as the receiver gets it, and the truth about it."""

    samples: Samples
    start: float  # samples before the frame, with the fraction
    cfo_hz: float
    clock_ppm: float
    gain_db: float = 0.0  # its own mean power, over the one that the SNR counts


@dataclass(frozen=True)
class LinkChannel:
    """White noise, and for each frame its own phase, start time and crystal error.

    The defaults are the standard channel. ``snr_db`` is the mean power of the received frame over
    the noise power in the bandwidth, and the other levels in dB are relative to that frame too.
    With fading that is the mean over all fades, and with ``peak`` the transmitter's peak power.
    """

    snr_db: float
    ppm: float = 20.0  # the crystal error is uniform within this, on carrier and clock
    carrier: float = 868.1e6  # Hz
    bandwidth: float = 125e3  # Hz
    sample_rate: float = 500e3  # Hz
    independent_clock: bool = False  # draw the clock's error apart from the carrier's
    cfo_hz: tuple[float, float] | None = None  # this range, of either sign, replaces the crystal's
    drift: float = 0.0  # Hz/s, of either sign
    echo_db: float | None = None
    echo_chips: tuple[float, float] = (1.0, 3.0)
    dc_db: float | None = None
    neighbour_db: float | None = None  # SF7 chirps that never pause
    neighbour_hz: float = 200e3
    gain: float = 1.0
    clip: float | None = None  # limit of I and Q, after the gain
    bits: int | None = None  # of a converter whose full scale is 1
    lead_chips: tuple[float, float] = (256.0, 1280.0)  # noise before the frame
    tail_chips: float = 256.0
    doppler_hz: float | None = None  # each path fades by itself, anew for each frame
    tone_db: float | None = None  # of each, anywhere in the channel
    tones: int = 1
    tone_drift: float = 0.0  # Hz/s, of either sign
    fsk_db: float | None = None  # 4.8 kbit/s GFSK, anywhere in the channel
    fsk_burst: float | None = None  # s on, and then as long off
    pulse_db: float | None = None
    pulse_rate: float = 100.0  # a second
    pulse_time: float = 50e-6  # s
    peak: bool = False
    least_ppm: float = 0.0  # the crystal error is at least this, of either sign
    # The carrier settles exponentially from the frame's start, up or down.
    warm_up_drift: tuple[float, float] | None = None  # Hz/s at first
    warm_up_time: tuple[float, float] = (0.2, 1.0)  # s, the time constant
    # Each happens once, 50 to 90% into the frame.
    step_hz: float = 0.0  # the carrier jumps, up or down, with no jump of phase
    dropped_samples: int = 0
    gap_chips: float = 0.0  # the signal is gone for so long,
    gap_start: tuple[float, float] = (0.0, 0.0)  # from so many chips into the frame
    wide_fsk_db: float | None = None  # 5 ms bursts of 100 kbit/s FSK, ten a second

    @classmethod
    def named(cls, name: str, snr_db: float, **fields: Any) -> LinkChannel:
        """One of CHANNELS, with any fields changed."""
        if name not in CHANNELS:
            raise ValueError(f"the channel must be one of {', '.join(CHANNELS)}, not {name!r}")
        return cls(snr_db, **{**CHANNELS[name], **fields})

    def __post_init__(self) -> None:
        if not abs(self.snr_db) <= 150:
            raise ValueError(f"snr must be from -150 to 150 dB, not {self.snr_db:g}")
        if not 0 <= self.ppm <= 1000:
            raise ValueError(f"ppm must be from 0 to 1000, not {self.ppm:g}")
        if not 0 <= self.least_ppm <= self.ppm:
            raise ValueError(f"least_ppm must be from 0 to ppm, not {self.least_ppm:g}")
        if not min(self.warm_up_time) > 0:
            raise ValueError("warm_up_time must be above 0 s")
        if not (self.dropped_samples >= 0 and self.gap_chips >= 0 and min(self.gap_start) >= 0):
            raise ValueError("dropped_samples, gap_chips and gap_start must be 0 or more")
        if not 0 <= self.carrier < 1e12:
            raise ValueError(f"the carrier must be from 0 Hz to 1 THz, not {self.carrier:g}")
        for name, most in ("doppler_hz", self.bandwidth / 10), ("tones", 100), ("pulse_rate", 1e5):
            if not 0 <= (value := getattr(self, name) or 0) <= most:
                raise ValueError(f"{name} must be from 0 to {most:g}, not {value:g}")
        if not (self.pulse_time > 0 and (self.fsk_burst is None or self.fsk_burst > 0)):
            raise ValueError("pulse_time and fsk_burst must be above 0 s")

    def apply(self, burst: Samples, rng: np.random.Generator) -> Reception:
        """Pass one burst, with noise before and after it."""
        clean, power = self.propagate(burst, rng)
        signal, per_chip = clean.samples, self.sample_rate / self.bandwidth
        signal += noise(len(signal), power * per_chip / 10 ** (self.snr_db / 10), rng)
        for level_db, other in self._others(len(signal), rng):
            signal += other * np.float32(np.sqrt(power * 10 ** (level_db / 10)))
        if self.dropped_samples:
            first = int(clean.start + rng.uniform(*_JUMP_PLACE) * len(burst))
            signal = np.delete(signal, slice(first, first + self.dropped_samples))
        return replace(clean, samples=self._digitise(signal))

    def propagate(self, burst: Samples, rng: np.random.Generator) -> tuple[Reception, float]:
        """The burst alone as it arrives, and the power that levels are relative to."""
        per_chip = self.sample_rate / self.bandwidth
        errors = rng.uniform(self.least_ppm - self.ppm, self.ppm - self.least_ppm, 2)
        carrier_ppm, other_ppm = errors + np.copysign(self.least_ppm, errors)
        clock_ppm = other_ppm if self.independent_clock else carrier_ppm
        cfo = carrier_ppm * 1e-6 * self.carrier
        if self.cfo_hz is not None:
            cfo = rng.uniform(*self.cfo_hz) * rng.choice([-1, 1])
        start = rng.uniform(*self.lead_chips) * per_chip
        length = int(start + len(burst) / (1 + clock_ppm * 1e-6) + self.tail_chips * per_chip)

        paths = [resample(burst, start, clock_ppm, length)]
        echo_power = 0.0 if self.echo_db is None else 10 ** (self.echo_db / 10)
        if echo_power:
            late = start + rng.uniform(*self.echo_chips) * per_chip
            turn = turns(np.array([rng.random()])) * echo_power**0.5
            paths.append(turn * resample(burst, late, clock_ppm, length))
        if self.doppler_hz is None:
            signal = sum(paths[1:], paths[0])
            power = energy(signal) / len(burst)
        else:
            paths = [p * fading(length, self.doppler_hz / self.sample_rate, rng) for p in paths]
            signal = sum(paths[1:], paths[0])
            power = energy(burst) / len(burst) * (1 + echo_power)
        if self.peak:
            power *= float(np.abs(burst).max()) ** 2 * len(burst) / energy(burst)

        time = (np.arange(length) - start) / self.sample_rate
        drift = self.drift * rng.choice([-1, 1])
        cycles = rng.random() + time * (cfo + drift / 2 * time)
        signal *= turns(cycles + self._wander(time, len(burst) / self.sample_rate, rng))
        if self.gap_chips:
            first = int(start + rng.uniform(*self.gap_start) * per_chip)
            signal[first : first + round(self.gap_chips * per_chip)] = 0
        gain_db = 10 * np.log10(energy(signal) / len(burst) / power) if power else 0.0
        return Reception(signal, start, cfo, clock_ppm, float(gain_db)), power

    def _wander(
        self, time: NDArray[np.float64], airtime: float, rng: np.random.Generator
    ) -> NDArray[np.float64] | float:
        """The cycles that a warm-up and a step add to the carrier's phase."""
        cycles: NDArray[np.float64] | float = 0.0
        if self.warm_up_drift is not None:
            constant, since = rng.uniform(*self.warm_up_time), np.maximum(time, 0)
            hertz = rng.uniform(*self.warm_up_drift) * constant * rng.choice([-1, 1])
            cycles += hertz * (since + constant * np.expm1(-since / constant))
        if self.step_hz:
            since = np.maximum(time - rng.uniform(*_JUMP_PLACE) * airtime, 0)
            cycles += self.step_hz * rng.choice([-1, 1]) * since
        return cycles

    def _others(self, length: int, rng: np.random.Generator) -> Iterator[tuple[float, Samples]]:
        rate, width = self.sample_rate, self.bandwidth
        if self.dc_db is not None:
            yield self.dc_db, np.array([0.8 + 0.6j], np.complex64)
        if self.neighbour_db is not None:
            yield self.neighbour_db, interferers.chirps(length, rate, width, self.neighbour_hz, rng)
        if self.tone_db is not None:
            for _ in range(self.tones):
                yield self.tone_db, interferers.tone(length, rate, width, self.tone_drift, rng)
        if self.fsk_db is not None:
            meter = interferers.fsk(length, rate, width, rng)
            if self.fsk_burst is not None:
                meter = interferers.in_bursts(meter, rate, self.fsk_burst, rng)
            yield self.fsk_db, meter
        if self.wide_fsk_db is not None:
            yield self.wide_fsk_db, interferers.wide_fsk_bursts(length, rate, rng)
        if self.pulse_db is not None:
            yield (
                self.pulse_db,
                interferers.pulses(length, rate, self.pulse_rate, self.pulse_time, rng),
            )

    def _digitise(self, signal: Samples) -> Samples:
        parts = signal.view(np.float32) * np.float32(self.gain)
        if self.clip is not None:
            parts = np.clip(parts, -self.clip, self.clip)
        if self.bits is not None:
            scale = 2 ** (self.bits - 1)
            parts = np.clip(np.round(parts * scale), -scale, scale - 1) / scale
        return parts.astype(np.float32, copy=False).view(np.complex64)
