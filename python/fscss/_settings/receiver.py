# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver's settings."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .. import fscss_python as native
from .channels import Channel, completed, frozen, listed_channels, several
from .link import BANDWIDTH, OFFSET, PHY, SF, SYNC_WORD, LinkSettings
from .row import Kind, Setting, lists_keywords, rows_of, setting, widened


@lists_keywords()
@dataclass(frozen=True, kw_only=True)
class RxSettings(LinkSettings):
    """What a receiver listens for. Of settings with several values it hears every combination."""

    phy: Any = widened(PHY, "A receiver also takes im,lora for both.", several=True, tab="Band")
    bandwidth: Any = widened(BANDWIDTH, "A receiver also takes a list.", several=True)
    offset: Any = widened(OFFSET, "A receiver also takes a list.", several=True)
    sf: int | Iterable[int] | str = widened(
        SF, "A receiver also takes a list, or all for 7 to 12.", several=True
    )
    sync_word: int | str | None = widened(SYNC_WORD, "A receiver also takes any.", several=True)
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
