# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels that the options name, and where they lie in a source's samples."""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from .. import Channel, RxSettings
from .._settings import MOST_CHANNELS, USUAL_CFO, WIDEST_CFO
from .._text import counted, with_prefix
from ..io import RecordingReader, center_freqs, stored_max_cfo
from ..io.radio import RadioOptions
from .options.device import CRYSTALS_APART, mirrored, radio_options
from .options.link import rx_keywords
from .options.units import several

_TUNING_STEP = 1.0  # Hz by which a radio's rounding may put a channel beyond the band


def _listed(args: argparse.Namespace) -> Iterable[tuple[float | None, float, Any]]:
    """Each channel's frequency if it has one, bandwidth and SFs. Options win over the plan."""
    plan, freqs = getattr(args, "plan", None), several(args.freq)
    for channel in plan.channels if plan else [Channel(sf=RxSettings.sf)]:
        for freq in freqs or [plan.center_freq + channel.offset if plan else None]:
            for bandwidth in several(args.bandwidth) or [channel.bandwidth or RxSettings.bandwidth]:
                yield freq, bandwidth, channel.sf if args.sf is None else args.sf


def _first_few(freqs: Sequence[float]) -> str:
    named = ", ".join(map(with_prefix, freqs[:3]))
    return named + f" and {len(freqs) - 3} more" * (len(freqs) > 3)


class Tuning:
    """Channels are named by frequency, or by offset. An offset and a frequency together tell the
    centre of the samples, as --centre does. The settings are checked before anything is opened."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._args, self._plan = args, getattr(args, "plan", None)
        self._keywords = rx_keywords(args)
        for name in ("offset", "bandwidth", "sf", "sample_rate"):
            self._keywords.pop(name, None)
        places = len(several(args.freq) or several(args.offset))
        if places * len(several(args.bandwidth)) > MOST_CHANNELS:
            raise ValueError(f"a receiver hears at most {MOST_CHANNELS} channels")
        self._channels = list(dict.fromkeys(_listed(args)))
        self.freqs = list(dict.fromkeys(f for f, _, _ in self._channels if f is not None))
        self._offsets = several(args.offset)
        self._told_centre: float | None = getattr(args, "centre", None)
        if any(freq <= 0 for freq in self.freqs):
            raise ValueError(f"--freq must be above 0 Hz, not {min(self.freqs):g}")
        if self.freqs and self._offsets:
            if len(self.freqs) + len(self._offsets) > 2 or self._told_centre is not None:
                raise ValueError(
                    "--offset goes with one --freq only: to tell the frequency at the centre of "
                    "the samples, give --centre"
                )
            self._told_centre = self.freqs[0] - mirrored(self._offsets[0], args.invert_iq)
        self._shift = 0.0  # Hz from the centre that the source tells to the true one
        centred = [Channel(0, bandwidth, sf) for _, bandwidth, sf in self._channels]
        self._settings(centred, max(bandwidth for _, bandwidth, _ in self._channels), None)

    def _settings(self, channels: list[Channel], rate: float, centre: float | None) -> RxSettings:
        first = channels[0]
        return RxSettings(
            **self._keywords,
            offset=first.offset,
            bandwidth=first.bandwidth,
            sf=first.sf or RxSettings.sf,
            channels=channels if len(channels) > 1 else (),
            sample_rate=rate,
            center_freq=centre,
        )

    def centre(self, source_centre: float | None) -> float | None:
        """The frequency at the centre of the samples, from what their source now says."""
        return self._told_centre if source_centre is None else source_centre + self._shift

    def _placed(self, rate: float, centre: float | None) -> Iterable[Channel]:
        for freq, bandwidth, sf in self._channels:
            if freq is None or centre is None:
                yield from (Channel(offset, bandwidth, sf) for offset in self._offsets or [0.0])
            elif abs(freq - centre) <= (room := (rate - bandwidth) / 2) + _TUNING_STEP:
                offset = min(max(round(freq - centre, 6), -room), room)
                yield Channel(mirrored(offset, self._args.invert_iq) + 0.0, bandwidth, sf)

    def settings(self, rate: float, source_centre: float | None) -> RxSettings | None:
        """For the channels that such samples hold; None if they hold none."""
        centre = self.centre(source_centre)
        channels = list(self._placed(rate, centre))
        return self._settings(channels, rate, centre) if channels else None

    def _widen_search(self, max_cfo: float) -> None:
        narrowest = min(bandwidth for _, bandwidth, _ in self._channels)
        if max_cfo > USUAL_CFO * narrowest:
            self._keywords.setdefault("max_cfo", min(max_cfo, WIDEST_CFO * narrowest))

    def radio_options(self) -> RadioOptions:
        """From here on, the channels are those of a radio opened with these options."""
        offset = self._offsets[0] if self._offsets else None
        if (centre := getattr(self._args, "centre", None)) is not None:
            self._channels = [
                (centre + each if freq is None else freq, bandwidth, sf)
                for freq, bandwidth, sf in self._channels
                for each in self._offsets or [0.0]
            ]
            offset = (self._channels[0][0] or 0) - centre
        elif len(self._offsets) > 1:
            raise ValueError("with a radio, a list in --offset needs --centre")
        freq, bandwidth, _ = self._channels[0]
        spans = list(dict.fromkeys((f, bw) for f, bw, _ in self._channels if f is not None))
        self._widen_search(round(CRYSTALS_APART * max(spans, default=(0,))[0]))
        first = {"freq": freq, "bandwidth": bandwidth, "offset": offset}
        return replace(
            radio_options(argparse.Namespace(**{**vars(self._args), **first})),
            more_channels=tuple(spans[1:]),
            max_cfo=self._keywords.get("max_cfo", 0.0),
        )

    def adopt(self, recording: RecordingReader, rate: float) -> list[str]:
        """From here on, the channels are this recording's. Returns what to warn the user of."""
        warnings = []
        self._widen_search(stored_max_cfo(recording) or 0)
        if not self._offsets and recording.offset:
            self._offsets = (mirrored(recording.offset, self._args.invert_iq),)
        if recording.center_freq is not None and self._told_centre is not None:
            self._shift = self._told_centre - recording.center_freq
            if abs(self._shift) > _TUNING_STEP:
                warnings.append(
                    f"the recording's centre is {with_prefix(recording.center_freq)}; "
                    f"using {with_prefix(self._told_centre)} as told"
                )
        elif self.freqs and recording.center_freq is None and self._told_centre is None:
            warnings.append(self._assume_centre())
        if not self._plan:  # a rate too low for the bandwidth is not the fault of --freq
            self._settings([Channel(0, bw, sf) for _, bw, sf in self._channels], rate, None)
        if self.freqs:
            centres = [each + self._shift for each in center_freqs(recording)]
            warnings += self._check_band(rate, centres or [self._told_centre or 0.0])
        return warnings

    @property
    def _flag(self) -> str:
        return "--plan" if self._args.freq is None else "--freq"

    def _assume_centre(self) -> str:
        unknown = f"the recording does not tell its centre frequency, so {self._flag} cannot pick"
        if len(self.freqs) > 1:
            raise ValueError(f"{unknown} channels in it: give --centre")
        offset = mirrored(self._offsets[0], self._args.invert_iq) if self._offsets else 0.0
        self._told_centre = self.freqs[0] - offset
        place = f"{with_prefix(offset)} from the centre" if offset else "at the centre"
        return f"{unknown} a channel in it: listening {place}; give --centre or --offset if not"

    def _check_band(self, rate: float, centres: list[float]) -> list[str]:
        """A plan may reach beyond a recording. A frequency that the user typed may not."""
        missing = [
            freq
            for freq, bandwidth, _ in self._channels
            if freq is not None
            and all(abs(freq - each) > (rate - bandwidth) / 2 + _TUNING_STEP for each in centres)
        ]
        if not missing:
            return []
        low, high = with_prefix(min(centres) - rate / 2), with_prefix(max(centres) + rate / 2)
        parts = "parts of " * (len(centres) > 1)
        outside = (
            f"{self._flag}: the recording holds {parts}{low} to {high}, and not the whole "
            f"{'channel' if len(missing) == 1 else counted(len(missing), 'channel')} at "
            f"{_first_few(missing)}"
        )
        if self._args.freq is not None or len(missing) == len(self._channels):
            raise ValueError(outside)
        return [outside]
