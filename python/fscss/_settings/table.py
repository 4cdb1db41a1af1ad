# SPDX-License-Identifier: GPL-3.0-or-later
"""Every setting, stated once. Flags, conversions, docstrings, GRC's blocks and the docs follow.

To add one, give the C++ struct a member with its check and its binding, add a field at the end of
its class here, and run `./run python tools/generate.py`. A test fails for a step left out.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

from .. import fscss_python as native
from .channels import Channel, completed, frozen, listed_channels, several
from .row import Kind, Setting, converted, lists_keywords, rows_of, setting, widened

CODE_RATES = {
    "im": ("none", "1/2", "2/3", "3/4", "7/9", "4/5", "5/6", "7/8", "13/14"),
    "lora": ("4/5", "4/6", "4/7", "4/8"),
}

# The settings of which a receiver takes more values than a transmitter.
_PHY = Setting("im", Kind.WORD, "PHYs", "FSCSS-IM frames, or LoRa's.", choices=("im", "lora"))
_SF = Setting(
    7,
    Kind.SF,
    "Spreading factor",
    "The spreading factor, 5 to 12.",
    prominent=True,
    check=("The spreading factor must be from 5 to 12", "5 <= sf <= 12"),
)
_BANDWIDTH = Setting(
    125e3,
    Kind.HERTZ,
    "Bandwidth (Hz)",
    "The bandwidth, which is also the chip rate.",
    flag="--bw",
    prominent=True,
    check=("The bandwidth must be at least 1 Hz", "bandwidth >= 1"),
)
_OFFSET = Setting(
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
_SYNC_WORD = Setting(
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
class _LinkSettings:
    phy: str = setting(_PHY)
    bandwidth: float = setting(_BANDWIDTH)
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
    offset: float = setting(_OFFSET)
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


@lists_keywords()
@dataclass(frozen=True, kw_only=True)
class TxSettings(_LinkSettings):
    """What a transmitter sends."""

    sf: int = setting(_SF)
    sync_word: int | None = setting(_SYNC_WORD)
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

    def for_receiver(self, payload_length: int | None = None) -> "RxSettings":
        """What a receiver must be told of this sender. Only an implicit header needs the length."""
        agreed = {field.name: getattr(self, field.name) for field in fields(_LinkSettings)}
        if self.implicit_header:
            agreed["payload_length"] = payload_length
        else:
            del agreed["code_rate"], agreed["crc"]
        return RxSettings(sf=self.sf, sync_word=self.sync_word, **agreed)


@lists_keywords()
@dataclass(frozen=True, kw_only=True)
class RxSettings(_LinkSettings):
    """What a receiver listens for. Of settings with several values it hears every combination."""

    phy: Any = widened(_PHY, "A receiver also takes im,lora for both.", several=True, tab="Band")
    bandwidth: Any = widened(_BANDWIDTH, "A receiver also takes a list.", several=True)
    offset: Any = widened(_OFFSET, "A receiver also takes a list.", several=True)
    sf: int | Iterable[int] | str = widened(
        _SF, "A receiver also takes a list, or all for 7 to 12.", several=True
    )
    sync_word: int | str | None = widened(_SYNC_WORD, "A receiver also takes any.", several=True)
    detector: str = setting(
        Setting(
            "auto",
            Kind.WORD,
            "Detector (uncoded)",
            "How uncoded frames are read. Auto uses all of the receiver's methods, and each "
            "of the others applies only that rule from the paper.",
            "Auto takes the optimal rule, and reads a failed frame again with the RAKE "
            "demodulator.",
            choices=("auto", "greedy", "optimal", "coherent", "kmax"),
            phy="im",
        )
    )
    payload_length: int | None = setting(
        Setting(
            None,
            Kind.WHOLE,
            "Payload (bytes)",
            "The length of frames with an implicit header, in bytes.",
            phy="lora",
            metavar="BYTES",
            prominent=True,
            check=("The payload must have 0 to 255 bytes", "0 <= payload_length <= 255"),
        )
    )
    channels: Iterable[Channel] = setting(
        Setting(
            (),
            Kind.CHANNELS,
            "Channels",
            "A list of channels, in place of the offset: [(offset, bandwidth, sf), ...].",
            flag=None,
            tab="Band",
        )
    )
    damaged: bool = setting(
        Setting(
            False,
            Kind.FLAG,
            "Give damaged frames",
            "Also deliver frames that have a valid header but fail their CRC.",
            group=None,
        )
    )
    thorough: bool = setting(
        Setting(
            False,
            Kind.FLAG,
            "Thorough",
            "Remove the limit on the work for hard frames. It is for recordings, since a radio "
            "would overflow.",
            "Without it, the statistics count the tries that were skipped.",
            group="search",
            tab="Advanced",
        )
    )
    threads: int = setting(
        Setting(
            1,
            Kind.WHOLE,
            "Threads",
            "The number of threads that share the channels.",
            "The frames do not depend on it.",
            group="search",
            tab="Band",
            check=("There must be 1 to 256 threads", "1 <= threads <= 256"),
        )
    )
    max_cfo: float | None = setting(
        Setting(
            None,
            Kind.HERTZ,
            "Max. carrier offset (Hz)",
            "The largest carrier offset to search, up to 20 bandwidths.",
            unset="24% of the bandwidth",
            command_default="24% of the bandwidth; with a radio or a plan, at least 40 ppm",
            group="search",
            tab="Band",
            check=("The largest carrier offset cannot be negative", "max_cfo >= 0"),
        )
    )
    center_freq: float | None = setting(
        Setting(
            None,
            Kind.HERTZ,
            "Centre frequency (Hz)",
            "The frequency at the centre of the samples, which gives frames their freq_hz.",
            "Without it, a block follows a radio's rx_freq tags.",
            flag=None,
        )
    )
    excise: bool = setting(
        Setting(
            True,
            Kind.FLAG,
            "Cut out tones and pulses",
            "Blank pulses, and cut tones and other narrow signals out of the samples.",
            group="search",
            tab="Advanced",
        )
    )
    effort: str = setting(
        Setting(
            "fixed",
            Kind.WORD,
            "Effort",
            "How much work goes into hard frames: a fixed amount, the same on every machine, or "
            "with auto as much as this one can do without falling behind a radio or a pipe.",
            "In a flowgraph, choose auto behind a radio and fixed behind a file.",
            choices=("fixed", "auto"),
            command_default="fixed; with a radio, auto",
            group="search",
            tab="Advanced",
        )
    )

    def __post_init__(self) -> None:
        if isinstance(self.phy, str):
            object.__setattr__(self, "phy", [name.strip() for name in self.phy.split(",")])
        for name in ("phy", "bandwidth", "offset"):
            values = several(name, frozen(getattr(self, name)))
            object.__setattr__(self, name, values if len(values) > 1 else values[0])
        object.__setattr__(self, "sf", frozen(self.sf))
        object.__setattr__(self, "channels", listed_channels(self.channels))
        super().__post_init__()

    @property
    def phys(self) -> tuple[str, ...]:
        """Each PHY that is heard."""
        return several("phy", self.phy)

    @property
    def all_channels(self) -> tuple[Channel, ...]:
        """Each channel that is heard, with its bandwidth filled in and a tuple for its ``sf``."""
        listed = self.channels or map(Channel, several("offset", self.offset))
        return completed(listed, self.bandwidth, self.sf)

    def _native(self) -> Any:
        any_sync_word = isinstance(self.sync_word, str) and self.sync_word == "any"
        by_hand = ("phy", "bandwidth", "offset", "sf", "channels")
        target = self._fill(native.RxSettings(), *by_hand, "sync_word" if any_sync_word else "")
        target.any_sync_word = any_sync_word
        names = map(rows_of(RxSettings)["phy"].convert, self.phys)
        phys = [native.Phy.__members__[name] for name in names]
        first, *others = self.all_channels
        target.phy = phys[0]
        target.offset, target.bandwidth, target.sfs = first.offset, first.bandwidth, first.sf
        if len(phys) > 1:
            target.phys = phys
        if others or first != Channel(first.offset, first.bandwidth, first.sf):
            target.channels = [channel._native() for channel in (first, *others)]
        return target


@dataclass(frozen=True, kw_only=True)
class TxOutput:
    """How the TX block lays its bursts out."""

    gap: float | None = setting(
        Setting(
            None,
            Kind.REAL,
            "Gap (s)",
            "Seconds of silence after each burst.",
            "By default frames follow each other at once, and the last is followed by enough "
            "silence for a receiver to give it, or by none with burst tags.",
            flag=None,
            tab="Output",
            check=("The gap cannot be negative", "gap >= 0"),
        )
    )
    burst_tags: bool = setting(
        Setting(
            False,
            Kind.FLAG,
            "Burst tags (USRP)",
            "Mark each burst with tx_sob and tx_eob, for a USRP sink with no length tag.",
            flag=None,
            tab="Output",
        )
    )
    pad_multiple: int = setting(
        Setting(
            1,
            Kind.WHOLE,
            "Pad to (samples)",
            "When no payload waits, add zeros up to a multiple of this many samples.",
            "A HackRF sends only whole transfers of 131072.",
            flag=None,
            tab="Output",
            check=("Pad to a multiple of at least 1 sample", "pad_multiple >= 1"),
        )
    )
    duty_cycle: float | None = setting(
        Setting(
            None,
            Kind.SHARE,
            "Duty cycle (%)",
            "The largest share of the time, and of any hour, that frames may take.",
            "Each burst is followed by the silence that this needs. The keyword is a share: 0.01 "
            "is 1%.",
            unset="no limit",
            flag=None,
            tab="Output",
            check=("The duty cycle must be above 0% and at most 100%", "0 < duty_cycle <= 100"),
        )
    )


@dataclass(frozen=True, kw_only=True)
class RxOutput:
    """What a block puts into its PDUs."""

    payload_hex: bool = setting(
        Setting(
            True,
            Kind.FLAG,
            "payload_hex in metadata",
            "Repeat the payload in a PDU's metadata, as text.",
            "GNU Radio never frees a string, so a long run must turn this off, as GRC does by "
            "default.",
            flag=None,
            tab="Advanced",
        )
    )
