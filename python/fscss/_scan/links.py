# SPDX-License-Identifier: GPL-3.0-or-later
"""Groups what a scan finds into links: the transmissions that one receiver's settings hear."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._link import Frame
from .._plans import plans_for
from .finds import Find

_WIDEST_SPREAD = 0.4  # bandwidths between a link's carriers; a receiver reaches 0.24 to each side
_SURE_SYNC_WORD = 14  # dB in a symbol
_OUTVOTES = 4  # frames with one sync word, for each with another
_MOST_LINKS = 10_000  # so that memory is bounded


class _Key(NamedTuple):
    phy: str | None
    bandwidth: float
    sf: int
    inverted: bool
    sync_word: int
    ldro: str
    implicit: tuple[int, str] | None
    is_absolute: bool


@dataclass(frozen=True)
class Link:
    """Transmissions with the same settings, on carriers that one receiver reaches."""

    phy: str | None  #: None if no header was read
    sf: int
    bandwidth: float  #: Hz
    inverted: bool
    sync_word: int
    ldro: str  #: "auto", unless the sender departs from LoRa's rule
    payload_length: int | None  #: bytes; only for frames with no header
    code_rate: str | None  #: the same
    offset_hz: float  #: midway between its lowest and highest carrier, from the centre
    freq_hz: float | None  #: the same, if the centre's frequency is known
    spread_hz: float  #: from its lowest carrier to its highest
    frames: int
    preambles: int  #: that gave no frame
    snr_db: float  #: the mean
    share: float  #: of the time that it was on the air
    sample_rate: float  #: Hz, of the samples

    @property
    def plans(self) -> list[str]:
        """The names of the plans that hold such a channel, the likeliest first."""
        if self.phy == "im":
            return []
        return plans_for(self.freq_hz, self.bandwidth, self.sf, self.sync_word, self.inverted)

    def keywords(self) -> dict[str, Any]:
        """What ``fscss.listen()`` needs to hear it. A Receiver takes ``offset`` for ``freq``."""
        # As round a figure as leaves every carrier well within reach.
        step = 10 ** math.floor(math.log10(self.bandwidth / 30))
        centre = 0.0 if self.freq_hz is None else self.freq_hz - self.offset_hz
        room = math.floor((self.sample_rate - self.bandwidth) / 2)
        hertz = round((centre + self.offset_hz) / step) * step
        place = "offset" if self.freq_hz is None else "freq"
        keywords: dict[str, Any] = {
            place: float(min(max(hertz, centre - room), centre + room)),
            "bandwidth": self.bandwidth,
            "phy": self.phy or "im,lora",
            "sf": self.sf,
            "sync_word": self.sync_word,
        }
        if self.inverted:
            keywords["invert_chirps"] = True
        if self.ldro != "auto":
            keywords["ldro"] = self.ldro
        if self.payload_length is not None:
            keywords.update(
                implicit_header=True, payload_length=self.payload_length, code_rate=self.code_rate
            )
        return keywords


@dataclass
class _Tally:
    key: _Key
    low: float  # Hz
    high: float
    centre: float  # Hz, of the samples; 0 if unknown
    frames: int = 0
    preambles: int = 0
    snr_sum: float = 0.0
    samples: int = 0

    def spread_with(self, low: float, high: float) -> float:
        return max(self.high, high) - min(self.low, low)

    def may_belong_to(self, other: "_Tally") -> bool:
        """Preambles alone tell neither the PHY nor the header. And no CRC covers the sync word, so
        now and then a weak frame has one nibble wrong."""
        ours, theirs = self.key, other.key
        count = self.frames + self.preambles
        is_weak = self.snr_sum / count + 10 * math.log10(2**ours.sf) < _SURE_SYNC_WORD
        wrong = ours.sync_word ^ theirs.sync_word
        is_misread = is_weak and other.frames >= _OUTVOTES * count
        if wrong and not (is_misread and 0 in (wrong & 0xF0, wrong & 0x0F)):
            return False
        if not self.frames:
            return ours.phy in (None, theirs.phy)
        return ours._replace(sync_word=theirs.sync_word) == theirs

    def absorb(self, other: "_Tally") -> None:
        self.low, self.high = min(self.low, other.low), max(self.high, other.high)
        self.frames += other.frames
        self.preambles += other.preambles
        self.snr_sum += other.snr_sum
        self.samples += other.samples

    def link(self, samples: int, sample_rate: float) -> Link:
        key, middle = self.key, (self.low + self.high) / 2
        payload_length, code_rate = key.implicit or (None, None)
        return Link(
            phy=key.phy,
            sf=key.sf,
            bandwidth=key.bandwidth,
            inverted=key.inverted,
            sync_word=key.sync_word,
            ldro=key.ldro,
            payload_length=payload_length,
            code_rate=code_rate,
            offset_hz=middle - self.centre,
            freq_hz=middle if key.is_absolute else None,
            spread_hz=self.high - self.low,
            frames=self.frames,
            preambles=self.preambles,
            snr_db=self.snr_sum / (self.frames + self.preambles),
            share=min(1.0, self.samples / max(samples, 1)),
            sample_rate=sample_rate,
        )


def _nearest(tallies: list[_Tally], new: _Tally) -> _Tally | None:
    """Of those that can take it in."""
    most = _WIDEST_SPREAD * new.key.bandwidth
    near = (each for each in tallies if each.spread_with(new.low, new.high) <= most)
    return min(near, key=lambda each: abs(each.low + each.high - new.low - new.high), default=None)


class LinkTable:
    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._tallies: dict[_Key, list[_Tally]] = {}
        self._count = 0

    def add(self, find: Find) -> None:
        item = find.item
        header = item if isinstance(item, Frame) else item.damaged
        key = _Key(
            header.phy if header else None,
            item.bandwidth,
            item.sf,
            item.inverted,
            item.sync_word,
            find.ldro,
            (header.length, header.code_rate) if header and find.implicit_header else None,
            item.freq_hz is not None,
        )
        carrier = item.offset_hz if item.freq_hz is None else item.freq_hz
        frames = int(find.frame is not None)
        centre = carrier - item.offset_hz
        new = _Tally(key, carrier, carrier, centre, frames, 1 - frames, item.snr_db, item.samples)
        if known := _nearest(self._tallies.get(key, []), new):
            known.absorb(new)
        elif self._count < _MOST_LINKS:
            self._tallies.setdefault(key, []).append(new)
            self._count += 1

    def links(self, samples: int) -> list[Link]:
        """By frequency. ``samples`` were heard in all."""
        every = [_Tally(**vars(each)) for tallies in self._tallies.values() for each in tallies]
        kept: dict[tuple[float, int, bool], list[_Tally]] = {}
        for tally in sorted(every, key=lambda each: (-each.frames, each.key.phy is None)):
            alike = kept.setdefault((tally.key.bandwidth, tally.key.sf, tally.key.inverted), [])
            if host := _nearest([each for each in alike if tally.may_belong_to(each)], tally):
                host.absorb(tally)
            else:
                alike.append(tally)
        tallies = sorted(
            (each for alike in kept.values() for each in alike),
            key=lambda each: (each.low + each.high, each.key.bandwidth, each.key.sf),
        )
        return [each.link(samples, self._rate) for each in tallies]
