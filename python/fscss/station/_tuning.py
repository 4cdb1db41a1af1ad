# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels named by frequency, by offset or by a plan, and where they lie in a source's samples."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from .._checks import real_number
from .._plans import Plan, crystal_cfo, plan as named_plan, wider_search
from .._settings import MOST_CHANNELS, USUAL_CFO, Channel, RxSettings
from .._text import counted, with_prefix
from ..io import RecordingReader, center_freqs, stored_max_cfo
from ..io.radio import RadioOptions
from ._places import given

_TUNING_STEP = 1.0  # Hz by which a radio's rounding may put a channel beyond the band

Hertz = float | Iterable[float] | None


class _Wanted(NamedTuple):
    freq: float | None
    offset: float | None  # as the link counts it; None for the source's own
    channel: Channel  # all else about it

    @property
    def bandwidth(self) -> float:
        return self.channel.bandwidth or RxSettings.bandwidth


def mirrored(offset: float, invert_iq: bool | None) -> float:
    """The channel's offset in the samples to the link's, or back: it mirrors about their centre."""
    return -offset if invert_iq else offset


def plan_of(plan: Plan | str) -> Plan:
    return plan if isinstance(plan, Plan) else named_plan(plan)


def plan_settings(plan: Plan) -> dict[str, Any]:
    """What a plan sets besides its channels."""
    keywords = plan.keywords()
    return {name: keywords[name] for name in keywords.keys() - {"channels", "center_freq"}}


def _numbers(name: str, value: Hertz) -> tuple[float, ...]:
    if value is None:
        return ()
    values = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not (numbers := [real_number(name, each) for each in islice(values, MOST_CHANNELS + 1)]):
        raise ValueError(f"{name} must have at least one value")
    return tuple(numbers)


def _or(values: Sequence[float], otherwise: float | None) -> Sequence[float | None]:
    return values or [otherwise]


def _first_few(freqs: Sequence[float]) -> str:
    named = ", ".join(map(with_prefix, freqs[:3]))
    return named + f" and {len(freqs) - 3} more" * (len(freqs) > 3)


class Tuning:
    """What to listen to. It is checked here, before anything is opened.

    plan: a network's channels and settings, by name or as a Plan. Other keywords win over it.
    freq: Hz at the centre of the channel, or of each of several.
    center_freq: Hz at the centre of the samples, in place of what the source says or chooses. One
        ``freq`` with one ``offset`` tells the same.
    settings: any field of RxSettings but ``sample_rate``. None leaves one to its default.
    """

    def __init__(
        self,
        plan: Plan | str | None = None,
        *,
        freq: Hertz = None,
        center_freq: float | None = None,
        **settings: Any,
    ) -> None:
        self.plan = None if plan is None else plan_of(plan)
        self._keywords = self._with_plan(given(settings))
        # What the user gives wins over what a plan's single channels have, too.
        told = given(settings).keys() & {"sync_word", "invert_chirps"}
        self._overruled: dict[str, Any] = dict.fromkeys(told)
        self._keywords.pop("sample_rate", None)
        self._invert_iq = self._keywords.get("invert_iq")
        self._is_typed = freq is not None  # by the user, and not from a plan
        freqs, offsets = _numbers("freq", freq), self._take("offset")
        self._wanted = list(dict.fromkeys(self._listed(freqs, offsets)))
        #: Hz: the channels that are named by frequency.
        self.freqs = list(dict.fromkeys(w.freq for w in self._wanted if w.freq is not None))
        self._told_centre = None if center_freq is None else real_number("center_freq", center_freq)
        self._is_centre_told = center_freq is not None
        if not all(freq > 0 for freq in self.freqs):
            raise ValueError(f"--freq must be above 0 Hz, not {min(self.freqs):g}")
        if self.freqs and offsets:
            if len(self.freqs) + len(offsets) > 2 or self._is_centre_told:
                raise ValueError(
                    "--offset goes with one --freq only: to tell the frequency at the centre of "
                    "the samples, give --centre"
                )
            self._told_centre = self.freqs[0] - mirrored(offsets[0], self._invert_iq)
        self._own_offset = 0.0  # Hz: where a recording says that its channel is
        self._shift = 0.0  # Hz from the centre that the source tells to the told one
        self._clock_error = 0.0  # of the radio that made a recording, as a share
        self._check_rate(max(each.bandwidth for each in self._wanted))

    def _with_plan(self, settings: dict[str, Any]) -> dict[str, Any]:
        if not self.plan:
            return settings
        planned = plan_settings(self.plan)
        if settings.get("phy", "lora") != "lora":  # a sync word would hold for IM frames too
            planned["sync_word"] = "any"
        return {**planned, **settings}

    def _take(self, name: str) -> tuple[float, ...]:
        return _numbers(name, self._keywords.pop(name, None))

    def _listed(self, freqs: Sequence[float], offsets: Sequence[float]) -> Iterable[_Wanted]:
        bandwidths, sf = self._take("bandwidth"), Channel(sf=self._keywords.pop("sf", None)).sf
        if len(freqs or offsets) * max(1, len(bandwidths)) > MOST_CHANNELS:
            raise ValueError(f"a receiver hears at most {MOST_CHANNELS} channels")
        if channels := self._keywords.pop("channels", None):
            if self.plan or freqs or offsets:
                raise ValueError("channels lists offsets, so it goes with no plan, freq or offset")
            usual = given({"bandwidth": bandwidths or None, "sf": sf})
            for each in RxSettings(channels=channels, sample_rate=1e9, **usual).all_channels:
                yield _Wanted(None, each.offset, replace(each, offset=0.0))
            return
        for each in self.plan.channels if self.plan else [Channel(sf=RxSettings.sf)]:
            for freq in _or(freqs, self.plan.center_freq + each.offset if self.plan else None):
                for bandwidth in bandwidths or [each.bandwidth or RxSettings.bandwidth]:
                    own_sf = each.sf if sf is None else sf
                    channel = replace(each, offset=0.0, bandwidth=bandwidth, sf=own_sf)
                    channel = replace(channel, **self._overruled)
                    yield from (_Wanted(freq, offset, channel) for offset in _or(offsets, None))

    def _settings(self, channels: list[Channel], rate: float, centre: float | None) -> RxSettings:
        first = channels[0]
        is_plain = channels == [Channel(first.offset, first.bandwidth, first.sf)]
        return RxSettings(
            **self._keywords,
            offset=first.offset,
            bandwidth=first.bandwidth,
            sf=first.sf or RxSettings.sf,
            channels=() if is_plain else channels,
            sample_rate=rate,
            center_freq=centre,
        )

    def _check_rate(self, rate: float) -> None:
        self._settings(list(dict.fromkeys(each.channel for each in self._wanted)), rate, None)

    def _nominal_centre(self, source_centre: float | None) -> float | None:
        return self._told_centre if source_centre is None else source_centre + self._shift

    def _tuning_error(self, source_centre: float | None) -> float:
        """Hz by which the radio that made a recording sat above where it was tuned."""
        return round((self._nominal_centre(source_centre) or 0.0) * self._clock_error)

    def center_freq(self, source_centre: float | None) -> float | None:
        """The true frequency at the centre of the samples, from what their source now says."""
        nominal = self._nominal_centre(source_centre)
        return None if nominal is None else nominal + self._tuning_error(source_centre)

    def _fitted(self, offset: float, bandwidth: float, rate: float) -> float | None:
        """The nearest offset that the samples hold, if the receiver can make up the rest."""
        room = (rate - bandwidth) / 2
        slack = _TUNING_STEP + (USUAL_CFO * bandwidth if self._clock_error else 0)
        return min(max(round(offset, 6), -room), room) if abs(offset) <= room + slack else None

    def _placed(self, rate: float, source_centre: float | None) -> Iterable[Channel]:
        centre, error = self.center_freq(source_centre), self._tuning_error(source_centre)
        for wanted in self._wanted:
            (freq, offset, channel), bandwidth = wanted, wanted.bandwidth
            if freq is not None and centre is not None:
                offset = self._fitted(mirrored(freq - centre, self._invert_iq), bandwidth, rate)
            else:
                offset = self._own_offset if offset is None else offset
                if error:
                    offset -= mirrored(error, self._invert_iq)
                    offset = self._fitted(offset, bandwidth, rate)
            if offset is not None:
                yield replace(channel, offset=offset + 0.0)

    def settings(self, sample_rate: float, source_centre: float | None) -> RxSettings | None:
        """For the channels that such samples hold; None if they hold none."""
        channels = list(self._placed(sample_rate, source_centre))
        centre = self.center_freq(source_centre)
        return self._settings(channels, sample_rate, centre) if channels else None

    def _widen_search(self, max_cfo: float) -> None:
        if wider := wider_search(max_cfo, min(each.bandwidth for each in self._wanted)):
            self._keywords.setdefault("max_cfo", wider)

    def radio_options(self, **options: Any) -> RadioOptions:
        """From here on, the channels are those of a radio that is opened with the result.

        ``options`` are the fields of RadioOptions that do not depend on the channels.
        """
        offset = self._wanted[0].offset
        if self._is_centre_told and (centre := self._told_centre) is not None:
            self._wanted = [
                each._replace(freq=centre + (each.offset or 0.0)) if each.freq is None else each
                for each in self._wanted
            ]
            offset = (self._wanted[0].freq or 0) - centre
        elif len({each.offset for each in self._wanted}) > 1:
            raise ValueError("with a radio, a list in --offset needs --centre")
        self._keywords.setdefault("effort", "auto")
        spans = list(dict.fromkeys((w.freq, w.bandwidth) for w in self._wanted if w.freq))
        self._widen_search(crystal_cfo(max(spans, default=(0,))[0]))
        return RadioOptions(
            freq=self._wanted[0].freq,
            bandwidth=self._wanted[0].bandwidth,
            offset=offset,
            more_channels=tuple(spans[1:]),
            max_cfo=self._keywords.get("max_cfo", 0.0),
            **options,
        )

    def true_rate(self, sample_rate: float) -> float:
        """That of a recording, corrected for its radio's clock."""
        widest = max(each.bandwidth for each in self._wanted)
        return max(sample_rate * (1 + self._clock_error), min(sample_rate, widest))

    def adopt(self, recording: RecordingReader, sample_rate: float, ppm: float = 0.0) -> list[str]:
        """From here on, the channels are this recording's. Returns what to warn the user of.

        ``ppm`` is how fast the clock ran in the radio that made it.
        """
        warnings = []
        self._clock_error = ppm * 1e-6
        planned = crystal_cfo(max(self.freqs)) if self.plan else 0
        self._widen_search(max(stored_max_cfo(recording) or 0, planned))
        self._own_offset = mirrored(recording.offset or 0.0, self._invert_iq)
        if recording.center_freq is not None and self._told_centre is not None:
            self._shift = self._told_centre - recording.center_freq
            if abs(self._shift) > _TUNING_STEP:
                warnings.append(
                    f"the recording's centre is {with_prefix(recording.center_freq)}; "
                    f"using {with_prefix(self._told_centre)} as told"
                )
        elif recording.center_freq is None and self._told_centre is None:
            if self.freqs:
                warnings.append(self._assume_centre(recording.offset or 0.0))
            elif ppm:
                warnings.append(
                    "the recording does not tell its centre frequency, so --ppm corrects its "
                    "sample rate and not its carrier: give --centre"
                )
        if self.freqs:
            if not self.plan:  # a rate too low for the bandwidth is not the fault of --freq
                self._check_rate(sample_rate)
            centres = [self.center_freq(each) or 0.0 for each in _or(center_freqs(recording), None)]
            warnings += self._check_band(self.true_rate(sample_rate), centres)
        return warnings

    @property
    def _flag(self) -> str:
        return "--freq" if self._is_typed else "--plan"

    def _assume_centre(self, offset: float) -> str:
        unknown = f"the recording does not tell its centre frequency, so {self._flag} cannot pick"
        if len(self.freqs) > 1:
            raise ValueError(f"{unknown} channels in it: give --centre")
        self._told_centre = self.freqs[0] - offset
        place = f"{with_prefix(offset)} from the centre" if offset else "at the centre"
        return f"{unknown} a channel in it: listening {place}; give --centre or --offset if not"

    def _check_band(self, rate: float, centres: list[float]) -> list[str]:
        """A plan may reach beyond a recording. A frequency that the user typed may not."""
        missing = [
            each.freq
            for each in self._wanted
            if each.freq is not None
            and all(self._fitted(each.freq - at, each.bandwidth, rate) is None for at in centres)
        ]
        if not missing:
            return []
        is_all, missing = len(missing) == len(self._wanted), list(dict.fromkeys(missing))
        low, high = with_prefix(min(centres) - rate / 2), with_prefix(max(centres) + rate / 2)
        parts = "parts of " * (len(centres) > 1)
        outside = (
            f"{self._flag}: the recording holds {parts}{low} to {high}, and not the whole "
            f"{'channel' if len(missing) == 1 else counted(len(missing), 'channel')} at "
            f"{_first_few(missing)}"
        )
        if self._is_typed or is_all:
            raise ValueError(outside)
        return [outside]
