# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples of a run to its error rates and its diagnosis."""

import math
import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .._checks import Samples, flat_samples, real_number
from .._link import Receiver, ReceiverStats
from .._settings import USUAL_CFO, RxSettings, TxSettings, combine
from .._text import counted
from ..sim import ErrorRate, IndexModulation
from ._announcement import is_announcement
from ._counting import Counts, ErrorCounter
from ._diagnosis import LinkMonitor
from ._layout import Layout, announcer_settings
from ._levels import LevelMeter
from ._reading import Origin, Reading
from ._results import CHANNEL, Point, Results
from ._schedule import MOST_LEVELS, Schedule, refuse_idle_keywords, several
from ._timeline import Timeline

DETECTORS = ("greedy", "optimal", "coherent", "kmax")
USUAL_DETECTOR = "optimal"
_WIDEST_SNR = 100  # dB
_SNR_TOLERANCE = 0.3  # dB
_STEP = 1 << 16  # samples at a time
_NEAR_CFO = 0.2  # bandwidths, which pass the channel's filter


def checked_detectors(given: Any) -> tuple[str, ...]:
    names = several(given, len(DETECTORS)) or (USUAL_DETECTOR,)
    for name in names:
        if name not in DETECTORS:
            raise ValueError(f"a detector must be one of {', '.join(DETECTORS)}, not {name!r}")
    return tuple(dict.fromkeys(names))


def checked_snrs(given: Any) -> tuple[float, ...]:
    snrs = [real_number("an SNR to add noise for", snr) for snr in several(given, MOST_LEVELS)]
    if len(snrs) > MOST_LEVELS or not all(abs(snr) <= _WIDEST_SNR for snr in snrs):
        raise ValueError(f"noise can be added for up to {MOST_LEVELS} SNRs within ±100 dB")
    return tuple(sorted(set(snrs)))


def _link_of(settings: RxSettings) -> TxSettings:
    (channel, *others) = settings.all_channels
    sfs: Any = channel.sf
    if others or len(sfs) > 1:
        raise ValueError("a run is measured on one channel, at one SF")
    return TxSettings(
        sf=sfs[0],
        bandwidth=channel.bandwidth or TxSettings.bandwidth,
        offset=channel.offset,
        sample_rate=settings.sample_rate,
        invert_iq=settings.invert_iq,
        invert_chirps=settings.invert_chirps,
    )


class _Run:
    """All that is summed over the bursts of one schedule."""

    def __init__(self, layout: Layout, detectors: tuple[str, ...], snrs: tuple[float, ...]) -> None:
        self.layout, self._snrs = layout, snrs
        self._meter = LevelMeter(layout)
        self.monitor = LinkMonitor(layout, self._meter)
        self._counter = ErrorCounter(layout, detectors, len(snrs))
        self.announced = self.bridged = self.missed = 0

    def add(self, reading: Reading, announced: bool) -> None:
        self.announced += announced
        self.bridged += not announced
        self._meter.add(reading, announced)
        self.monitor.add(reading, announced)
        added = []
        if self._snrs:
            signal = self._signal_powers(reading.burst.setting_number)[0]
            noise = self._meter.noise_power
            added = [max(0.0, signal / 10 ** (snr / 10) - noise) for snr in self._snrs]
        self._counter.add(reading, added)

    def add_missed(self, first: int, end: int) -> None:
        self.missed += end - first
        self._counter.add_missed(first, end)

    def _signal_powers(self, setting: int) -> list[float]:
        return self._meter.signal_powers(setting, self.monitor.all_paths).tolist()

    def points(self, warnings: list[str]) -> Iterator[Point]:
        for number, setting in enumerate(self.layout.schedule.settings):
            for place, level, snr in self._levels(number, warnings):
                for detector, counts in self._counter.results(number, place).items():
                    if counts.frames:
                        rate = None if setting.coded else self._rate(number, detector, snr, counts)
                        frames = counts.frames, counts.frame_errors, counts.missed
                        yield Point(setting, level, detector, snr, *frames, rate)

    def _levels(self, setting: int, warnings: list[str]) -> Iterator[tuple[int, float, float]]:
        """Each point's place among the counts, its level and its SNR."""
        schedule, noise = self.layout.schedule, self._meter.noise_power
        powers = self._signal_powers(setting)
        if not self._snrs:
            for place, (level, power) in enumerate(zip(schedule.levels, powers, strict=True)):
                yield place, level, _snr_db(power, noise)
        for place, wanted in enumerate(self._snrs):
            if (own := _snr_db(powers[0], noise)) < wanted - _SNR_TOLERANCE:
                warnings.append(
                    f"{schedule.settings[setting].label} came with an SNR of {own:.1f} dB, so it "
                    f"has no points from {wanted:g} dB up"
                )
                return
            added = self._counter.added_noise(setting, place)
            snr = wanted if added is None else _snr_db(powers[0], noise + added)
            yield place, schedule.levels[0], snr

    def _rate(self, setting: int, detector: str, snr_db: float, counts: Counts) -> ErrorRate:
        slot = self.layout.slots[setting]
        return ErrorRate.from_counts(
            IndexModulation(self.layout.sf, slot.book.chirps),
            detector,
            snr_db=snr_db,
            symbols=counts.frames * slot.symbols,
            symbol_errors=counts.symbol_errors,
            bit_errors=counts.bit_errors,
            bit_squares=counts.bit_squares,
            channel=CHANNEL,
        )


def _snr_db(signal: float, noise: float) -> float:
    return round(min(max(10 * math.log10(signal / noise), -150), 150), 2) + 0.0


class Analyser:
    """Counts the errors of a run in a stream of samples. How the stream is cut does not matter.

    detectors: some of "greedy", "optimal", "coherent" and "kmax". All see the same chips.
    add_noise: SNRs in dB. The run's highest level is taken down to each, and gives the points.

    Of the RxSettings, or their fields as keywords, it takes ``sf``, ``bandwidth``,
    ``sample_rate``, ``offset``, ``max_cfo`` and the two inversions.
    """

    def __init__(
        self,
        settings: RxSettings | None = None,
        *,
        detectors: str | Iterable[str] = USUAL_DETECTOR,
        add_noise: ArrayLike | None = None,
        **keywords: Any,
    ) -> None:
        refuse_idle_keywords(RxSettings, keywords)
        self.settings = combine(RxSettings, settings, keywords)
        self.detectors, self.add_noise = checked_detectors(detectors), checked_snrs(add_noise)
        self._link = _link_of(self.settings)
        self._lock = threading.Lock()  # the kernels run without the GIL
        self._finished = False
        self._run: _Run | None = None
        self._timeline = self._new_timeline(0.0, 0.0)
        self._fed = 0  # samples
        self._scout: Receiver | None = None
        self._scouted_hz: float | None = None
        if (self.settings.max_cfo or 0) > USUAL_CFO * self._link.bandwidth:
            usual = announcer_settings(self._link).for_receiver()
            self._scout = Receiver(replace(usual, max_cfo=self.settings.max_cfo))

    def _new_timeline(self, time: float, carrier_hz: float) -> Timeline:
        return Timeline(self._link, self._begin, Origin(time, carrier_hz, self._link.invert_chirps))

    def _begin(self, layout: Layout) -> _Run:
        self._run = _Run(layout, self.detectors, self.add_noise)
        return self._run

    def feed(self, samples: ArrayLike) -> None:
        """Take the next samples of the stream."""
        with self._lock:
            if self._finished:
                raise ValueError("this Analyser has finished: make another")
            rest = flat_samples(samples)
            while len(rest):
                room = _STEP - self._fed % _STEP
                piece, rest = rest[:room], rest[room:]
                self._fed += len(piece)
                self._timeline.feed(piece)
                if self._scout:
                    self._search_wider(self._scout, piece)

    def _search_wider(self, scout: Receiver, samples: Samples) -> None:
        """If the first announcement is far off the channel, tune there for the bursts after it."""
        for frame in scout.feed(samples):
            if is_announcement(frame.payload):
                self._scouted_hz = frame.cfo_hz
        if self._scouted_hz is not None and self._fed % _STEP == 0:
            self._scout = None
            if abs(self._scouted_hz) > _NEAR_CFO * self._link.bandwidth and not self._run:
                now = self._fed / self._link.sample_rate
                self._timeline = self._new_timeline(now, self._scouted_hz)

    def finish(self) -> Results | None:
        """End the stream, and give results()."""
        with self._lock:
            if not self._finished:
                self._finished = True
                self._timeline.finish()
        return self.results()

    @property
    def schedule(self) -> Schedule | None:
        """None until an announcement has been heard."""
        return self._run.layout.schedule if self._run else None

    @property
    def progress(self) -> tuple[int, int]:
        """How many bursts of the run have gone by, and how many it has."""
        return self._timeline.next_number, self._run.layout.bursts if self._run else 0

    @property
    def over(self) -> bool:
        """The run has ended, or should have some seconds ago."""
        with self._lock:
            return self._timeline.over

    @property
    def stats(self) -> ReceiverStats:
        """Of the receiver that listens for announcements."""
        return self._timeline.receiver.stats

    @property
    def remarks(self) -> list[str]:
        """Why announcements were passed over."""
        return list(self._timeline.remarks)

    def results(self) -> Results | None:
        """What has been counted so far. None if no frame has been."""
        with self._lock:
            run, timeline = self._run, self._timeline
            if not (run and run.announced):
                return None
            diagnosis = run.monitor.diagnosis(timeline.capture.clipped_share, timeline.slips)
            warnings = [*diagnosis.warnings, *timeline.remarks]
            if run.missed:
                warnings.append(
                    f"{counted(run.missed, 'burst')} could not be found, and every symbol there "
                    "counts as wrong"
                )
            points = tuple(run.points(warnings))
            bursts = run.layout.bursts, run.announced, run.bridged, run.missed
            link = run.layout.schedule, self._link.sf, self._link.bandwidth
            return Results(*link, points, diagnosis, *bursts, tuple(warnings))


def analyse(samples: ArrayLike, settings: RxSettings | None = None, **keywords: Any) -> Results:
    """The results of a run in an array of samples. The keywords are those of Analyser."""
    analyser = Analyser(settings, **keywords)
    analyser.feed(samples)
    if not (results := analyser.finish()):
        raise ValueError("; ".join(["the samples hold no run at this SF", *analyser.remarks]))
    return results
