# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that both ends of a link have."""

from dataclasses import dataclass
from typing import Any

from .channels import frozen
from .row import Kind, Setting, converted, setting

CODE_RATES = {
    "im": ("none", "1/2", "2/3", "3/4", "7/9", "4/5", "5/6", "7/8", "13/14"),
    "lora": ("4/5", "4/6", "4/7", "4/8"),
}

# The settings of which a receiver takes more values than a transmitter.
PHY = Setting("im", Kind.WORD, "PHYs", "FSCSS-IM frames, or LoRa's.", choices=("im", "lora"))
SF = Setting(
    7,
    Kind.SF,
    "Spreading factor",
    "The spreading factor, 5 to 12.",
    prominent=True,
    check=("The spreading factor must be from 5 to 12", "5 <= sf <= 12"),
)
BANDWIDTH = Setting(
    125e3,
    Kind.HERTZ,
    "Bandwidth (Hz)",
    "The bandwidth, which is also the chip rate.",
    flag="--bw",
    prominent=True,
    check=("The bandwidth must be at least 1 Hz", "bandwidth >= 1"),
)
OFFSET = Setting(
    0.0,
    Kind.HERTZ,
    "Offset (Hz)",
    "The channel's offset from the centre of the samples.",
    "It keeps the channel clear of a radio's DC spike.",
    check=(
        "The channel must lie within the samples: lower the offset, or raise the sample rate",
        "bandwidth > sample_rate or abs(offset) <= (sample_rate - bandwidth) / 2",
    ),
)
SYNC_WORD = Setting(
    None,
    Kind.SYNC_WORD,
    "Sync word",
    "A byte, or an SX126x's two such as 0x1424.",
    unset="0x6D, or 0x12 for LoRa",
    check=(
        "The sync word must be a byte, or two bytes such as 0x1424",
        "0 <= sync_word <= 255 or sync_word & ~0xF0F0 == 0x0404",
    ),
)


@dataclass(frozen=True, kw_only=True)
class LinkSettings:
    phy: str = setting(PHY)
    bandwidth: float = setting(BANDWIDTH)
    sample_rate: float = setting(
        Setting(
            500e3,
            Kind.HERTZ,
            "Sample rate (S/s)",
            "The sample rate: anything from the bandwidth to 10,000 times it.",
            flag="--rate",
            command_default="the recording's, the radio's choice, or 500k",
            prominent=True,
            check=(
                "The sample rate must be at least the bandwidth: raise samp_rate, which is only "
                "32000 in a new flowgraph",
                "bandwidth <= sample_rate",
            ),
        )
    )
    offset: float = setting(OFFSET)
    preamble: int = setting(
        Setting(
            8,
            Kind.WHOLE,
            "Preamble (up-chirps)",
            "The number of up-chirps, 6 or more.",
            "A receiver finds frames with any number, but may misplace their start by whole "
            "symbols unless it is told.",
            check=("The preamble must have 6 to 65535 up-chirps", "6 <= preamble <= 65535"),
        )
    )
    invert_iq: bool = setting(
        Setting(
            False,
            Kind.FLAG,
            "Invert IQ (whole band)",
            "Mirror the whole spectrum, as swapped I and Q do.",
            "The channel then lies at the opposite offset.",
            tab="Advanced",
        )
    )
    code_rate: str | None = setting(
        Setting(
            None,
            Kind.WORD,
            "Code rate",
            f"For IM, {', '.join(CODE_RATES['im'][1:])}, or none for the paper's uncoded mapping. "
            "For LoRa, 4/5 to 4/8. A receiver needs it only for an implicit header.",
            unset="the preset's, or 4/5 for LoRa",
            metavar="RATE",
            prominent=True,
        )
    )
    implicit_header: bool = setting(
        Setting(
            False,
            Kind.FLAG,
            "Implicit header",
            "Frames have no header.",
            "The receiver must then be told their length, their code rate and whether they have a "
            "CRC.",
            phy="lora",
        )
    )
    crc: bool = setting(
        Setting(
            True,
            Kind.FLAG,
            "CRC",
            "The payload has a CRC.",
            "Frames without one are received as unchecked, if they are more likely right than "
            "wrong.",
            phy="lora",
        )
    )
    ldro: str = setting(
        Setting(
            "auto",
            Kind.WORD,
            "Low data rate opt.",
            "Low-data-rate optimisation; auto turns it on for symbols over 16 ms.",
            "Both ends must agree.",
            choices=("auto", "on", "off"),
            phy="lora",
        )
    )
    sync_symbols: tuple[int, int] | None = setting(
        Setting(
            None,
            Kind.SHIFTS,
            "Sync symbols",
            "The shifts of the two sync symbols, in place of a sync word.",
            unset="the sync word's",
            phy="lora",
            tab="Advanced",
            check=("Give two sync symbols, such as (8, 16)", "len(sync_symbols) == 2"),
        )
    )
    invert_chirps: bool = setting(
        Setting(
            False,
            Kind.FLAG,
            "Invert chirps",
            "Mirror the channel about its own centre, as LoRaWAN downlinks do.",
            "This is what LoRa calls inverted IQ.",
        )
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "sync_symbols", frozen(self.sync_symbols))
        self._native().validate()

    def _native(self) -> Any:
        raise NotImplementedError

    def _fill(self, target: Any, *left_out: str) -> Any:
        for name, value in converted(self, *left_out).items():
            if value is not None:
                members = getattr(getattr(target, name), "__members__", None)  # of a C++ enum
                setattr(target, name, members[value] if members else value)
        return target
