# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that a transfer chooses among, and the SNR that each needs.

The constants are a fit to some 2,000 frames through the simulated channels, at SF5, SF7 and SF10.
They need only be near: the estimator learns by how much a real link differs.
"""

import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, cast

from ..._link import Transmitter
from ..._settings import CODE_RATES, RxSettings, TxSettings

_MOST_CHIRPS = 8


class Mode(NamedTuple):
    """What may change from frame to frame, besides the length."""

    sf: int
    chirps: int
    code_rate: str

    def __str__(self) -> str:
        return f"SF{self.sf}, K={self.chirps}, {self.code_rate.replace('none', 'uncoded')}"

    @property
    def keywords(self) -> dict[str, Any]:
        """For a transmitter."""
        return {**self._asdict(), "interleave": True}

    @property
    def group_bits(self) -> float:
        return math.log2((1 << self.sf) // self.chirps)

    @property
    def load(self) -> float | None:
        """The share of its symbols' capacity that a coded frame uses; None if it is uncoded."""
        if self.code_rate == "none":
            return None
        return float(Fraction(self.code_rate)) * math.floor(self.group_bits) / self.group_bits


class Modes:
    """Those of one link. ``chirps`` and ``code_rate``, if given, hold for all data frames."""

    def __init__(
        self,
        settings: TxSettings,
        sfs: Iterable[int] = (),
        chirps: int | None = None,
        code_rate: str | None = None,
    ) -> None:
        self.settings = settings
        self.sfs = tuple(sorted(set(sfs))) or (settings.sf,)
        self._chirps = [chirps] if chirps else range(1, _MOST_CHIRPS + 1)
        self._code_rates = [code_rate] if code_rate else CODE_RATES["im"]
        self._transmitter = functools.cache(self._new_transmitter)

    def _new_transmitter(self, mode: Mode) -> Transmitter:
        # It only tells airtimes, and this is the cheapest to make.
        link = self.settings
        plain = replace(link, envelope="linear", sample_rate=link.bandwidth, offset=0.0)
        return Transmitter(plain, **mode.keywords)

    def airtime(self, mode: Mode, length: int) -> float:
        """Seconds, for a payload of that many bytes."""
        return self._transmitter(mode).info(length).airtime

    def for_data(self, sfs: Iterable[int]) -> Iterator[Mode]:
        for sf in sfs:
            for chirps in self._chirps:
                try:
                    self._transmitter(Mode(sf, chirps, self._code_rates[0]))
                except ValueError:  # the highest SFs take fewer chirps
                    break
                yield from (Mode(sf, chirps, code_rate) for code_rate in self._code_rates)

    def level(self, chirps: int) -> float:
        """dB from the peak power to that of the chirps, which is what a receiver measures."""
        if self.settings.envelope == "flat":
            return -0.2 if chirps == 1 else -1.75 - 0.04 * chirps
        return 10 * math.log10(chirps / (chirps + 0.3) ** 2)

    def threshold(self, mode: Mode, length: int) -> float:
        """The peak SNR in dB at which white noise takes half of such frames."""
        doublings = math.log2((length + 4) / 256)
        if (load := mode.load) is None:
            chirp_snr = 12.5 + 0.5 * doublings
        else:
            chirp_snr = 1.7 + 0.57 * mode.group_bits + 4.4 * load**3 + 0.24 * doublings
        payload = chirp_snr + 10 * math.log10(mode.chirps) - self.level(mode.chirps)
        preamble = 3.4 + 0.43 * mode.sf - self.level(1)
        return max(payload, preamble) - 10 * math.log10(1 << mode.sf)


def listed_sfs(settings: dict[str, Any]) -> tuple[int, ...]:
    """The SFs that a transfer's keywords list. It leaves them fit for one transmitter."""
    if settings.setdefault("phy", "im") != "im":
        raise ValueError("a two-way transfer needs IM frames to change its rate: leave out --phy")
    if "sf" not in settings:
        return ()
    (channel,) = RxSettings(sf=settings["sf"]).all_channels
    sfs = tuple(sorted(cast(tuple[int, ...], channel.sf)))
    settings["sf"] = sfs[0]
    return sfs


def fixed_choices(settings: dict[str, Any], sfs: Iterable[int]) -> tuple[int | None, str | None]:
    """The chirps and the code rate that a transfer's keywords fix. They must suit every SF."""
    told = {name: settings[name] for name in settings.keys() & {"preset", "chirps", "code_rate"}}
    shape = Transmitter(sf=max(sfs, default=TxSettings.sf), **told).info(0)
    return (
        shape.chirps if told.keys() & {"preset", "chirps"} else None,
        shape.code_rate if told.keys() & {"preset", "code_rate"} else None,
    )
