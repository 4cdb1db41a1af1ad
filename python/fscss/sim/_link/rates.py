# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame error rates through the whole transmitter and receiver."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from ... import RxSettings, Transmitter, TxSettings
from .._results.intervals import clopper_pearson
from .._running.runner import Runner, measure
from .._running.work import Counts, Measurement, check_count
from .._symbols.rates import levels_db
from .channel import LinkChannel
from .trial import Trial, trials

_LONGEST_TRIAL = 1 << 26  # samples; the channel holds a few copies of one

# Checkpoints know a point by its repr. Those of version 1 list these fields, and no others.
_FIRST_FIELDS = """
    phy bandwidth sample_rate offset preamble invert_iq code_rate implicit_header crc ldro sf
    sync_word preset chirps amplitude snr_db ppm carrier independent_clock cfo_hz drift echo_db
    echo_chips dc_db neighbour_db neighbour_hz gain clip bits lead_chips tail_chips
    detector payload_length
""".split()


def lasting_repr(settings: Any) -> str:
    """A dataclass's repr, without the later fields that are at their defaults."""
    parts = (
        f"{field.name}={getattr(settings, field.name)!r}"
        for field in fields(settings)
        if field.name in _FIRST_FIELDS or getattr(settings, field.name) != field.default
    )
    return f"{type(settings).__name__}({', '.join(parts)})"


@dataclass(frozen=True)
class FrameRate:
    """One setting at one SNR, and one row of the CSV file. The interval is 95%."""

    phy: str
    sf: int
    chirps: int
    code_rate: str
    length: int  # bytes
    airtime: float  # s
    snr_db: float
    frames: int
    lost: int  # frames whose exact payload was not delivered
    per: float
    per_low: float
    per_high: float
    wrong: int  # deliveries of anything else, or of a frame twice
    snr_misses: int  # delivered frames whose snr_db is off by more than 1 dB
    cfo_misses: int  # ... whose cfo_hz is off by more than a tenth of a bin
    sample_misses: int  # ... whose sample is off by more than a chip
    detector: str = RxSettings.detector


@dataclass(frozen=True)
class FramePoint:
    settings: TxSettings
    channel: LinkChannel
    length: int
    detector: str = RxSettings.detector

    def __post_init__(self) -> None:
        RxSettings(detector=self.detector)
        if self.detector != RxSettings.detector and self.settings.code_rate != "none":
            raise ValueError(f"the detector {self.detector} is for uncoded frames: code rate none")
        if (samples := Transmitter(self.settings).info(self.length).samples) > _LONGEST_TRIAL:
            raise ValueError(
                f"a frame of {samples:,} samples is too long to simulate (at most "
                f"{_LONGEST_TRIAL:,}): lower the sample rate, the preamble or the length"
            )

    def __repr__(self) -> str:
        return self.draws + f" {self.detector}" * (self.detector != RxSettings.detector)

    @property
    def draws(self) -> str:
        """It leaves out the detector, so that all of them see the same frames."""
        settings, channel = lasting_repr(self.settings), lasting_repr(self.channel)
        return f"FramePoint(settings={settings}, channel={channel}, length={self.length})"

    @cached_property  # the progress bar asks for every point's, after each unit of work
    def cost(self) -> int:
        return max(1, Transmitter(self.settings).info(self.length).samples // 4)

    def _judge(self, trial: Trial) -> list[int]:
        frame, truth, channel = trial.frame, trial.reception, self.channel
        if frame is None:
            return [1, len(trial.delivered), 0, 0, 0]
        # The channel shifts the samples, and a receiver that mirrors them sees the opposite shift.
        cfo_hz = -truth.cfo_hz if self.settings.invert_iq else truth.cfo_hz
        return [
            0,
            len(trial.delivered) - 1,
            abs(frame.snr_db - channel.snr_db - truth.gain_db) > 1,
            abs(frame.cfo_hz - cfo_hz) > channel.bandwidth / 2**frame.sf / 10,
            abs(frame.sample - truth.start) > channel.sample_rate / channel.bandwidth,
        ]

    def count(self, frames: int, seed: int) -> Counts:
        sent = trials(self.settings, self.channel, self.length, frames, seed, self.detector)
        rows = map(self._judge, sent)
        return [[int(sum(column)) for column in zip(*rows, strict=True)]]

    def rate(self, frames: int, counts: Counts) -> FrameRate:
        settings, shape = self.settings, Transmitter(self.settings).info(self.length)
        lost, wrong, snr_misses, cfo_misses, sample_misses = counts[0]
        low, high = clopper_pearson(lost, frames)
        link = settings.phy, settings.sf, shape.chirps, shape.code_rate, self.length, shape.airtime
        rates = frames, lost, lost / frames, low, high
        misses = snr_misses, cfo_misses, sample_misses
        return FrameRate(*link, self.channel.snr_db, *rates, wrong, *misses, self.detector)


def measure_frames(
    limits: dict[FramePoint, int], errors: int, seed: int, runner: Runner | None
) -> dict[FramePoint, FrameRate]:
    """Run each point to `errors` lost frames, or to its limit of frames."""
    results = {point: Measurement(point, errors, limit, seed) for point, limit in limits.items()}
    measure(list(results.values()), runner)
    return {point: point.rate(result.trials, result.counts) for point, result in results.items()}


def frame_error_rates(
    settings: TxSettings | Iterable[TxSettings],
    snr_db: ArrayLike,
    *,
    length: int = 32,
    channel: LinkChannel | None = None,
    errors: int = 100,
    frames: int = 1000,
    seed: int = 0,
    runner: Runner | None = None,
    detectors: str | Sequence[str] = RxSettings.detector,
) -> list[FrameRate]:
    """Send random payloads of `length` bytes with each setting at each SNR.

    A point ends after `errors` lost frames, or `frames` in all. `channel` gives the impairments, by
    default those of the standard channel; its SNR, bandwidth and sample rate are replaced.
    Uncoded frames may have other `detectors` than "auto", and each gets the same samples.
    """
    check_count("frames", frames)
    points = [
        FramePoint(each, channel_for(each, channel or LinkChannel(0), level), length, detector)
        for each in ([settings] if isinstance(settings, TxSettings) else settings)
        for detector in ([detectors] if isinstance(detectors, str) else detectors)
        for level in levels_db(snr_db)
    ]
    return list(measure_frames(dict.fromkeys(points, frames), errors, seed, runner).values())


def channel_for(settings: TxSettings, channel: LinkChannel, snr_db: float) -> LinkChannel:
    return replace(
        channel, snr_db=snr_db, bandwidth=settings.bandwidth, sample_rate=settings.sample_rate
    )
