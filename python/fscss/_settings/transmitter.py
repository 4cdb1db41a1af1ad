# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter's settings."""

from dataclasses import dataclass, fields
from typing import Any

from .. import fscss_python as native
from .link import SF, SYNC_WORD, LinkSettings
from .receiver import RxSettings
from .row import Kind, Setting, lists_keywords, setting


@lists_keywords()
@dataclass(frozen=True, kw_only=True)
class TxSettings(LinkSettings):
    """What a transmitter sends."""

    sf: int = setting(SF)
    sync_word: int | None = setting(SYNC_WORD)
    preset: str = setting(
        Setting(
            "balanced",
            Kind.WORD,
            "Preset",
            "The chirps and the code rate: 1 and 7/9 for robust, 2 and 5/6 for balanced, and 4 "
            "and 13/14 for fast.",
            "The header carries both, so a receiver needs neither.",
            choices=("robust", "balanced", "fast"),
            phy="im",
            prominent=True,
        )
    )
    chirps: int | None = setting(
        Setting(
            None,
            Kind.WHOLE,
            "Chirps K",
            "The chirps in a symbol, 1 to 8; at most 7 at SF10, and 6 above.",
            unset="the preset's",
            phy="im",
            metavar="K",
            prominent=True,
            check=(
                "K must be from 1 to 8; at most 7 at SF10, and 6 above",
                "1 <= chirps <= (8 if sf <= 9 else 7 if sf == 10 else 6)",
            ),
        )
    )
    amplitude: float = setting(
        Setting(
            1.0,
            Kind.REAL,
            "Peak amplitude",
            "The largest magnitude of a sample, up to 1.",
            metavar="A",
            tab="Output",
            check=("The amplitude must be above 0 and at most 1", "0 < amplitude <= 1"),
        )
    )
    envelope: str = setting(
        Setting(
            "linear",
            Kind.WORD,
            "Envelope",
            "Linear is the paper's waveform. Flat trims its peaks, for more range from a "
            "peak-limited amplifier.",
            choices=("linear", "flat"),
            command_default="flat for a radio, or else linear",
            tab="Output",
        )
    )
    interleave: bool = setting(
        Setting(
            False,
            Kind.FLAG,
            "Interleave",
            "Send version 2 of the IM frame, whose payload is interleaved against fades.",
            "Choose it unless a receiver is older than 1.2.0. Later ones take both versions "
            "without being told.",
            phy="im",
        )
    )

    def _native(self) -> Any:
        return self._fill(native.TxSettings())

    def for_receiver(self, payload_length: int | None = None) -> RxSettings:
        """What a receiver must be told of this sender. Only an implicit header needs the length."""
        agreed = {field.name: getattr(self, field.name) for field in fields(LinkSettings)}
        if self.implicit_header:
            agreed["payload_length"] = payload_length
        else:
            del agreed["code_rate"], agreed["crc"]
        return RxSettings(sf=self.sf, sync_word=self.sync_word, **agreed)
