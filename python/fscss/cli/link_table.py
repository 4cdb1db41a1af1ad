# SPDX-License-Identifier: GPL-3.0-or-later
"""What scan says of the links that it found, and of preambles with no frame."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from .._scan.finds import Preamble
from .._scan.links import Link
from .._text import counted, duration
from .hints.flags import options
from .tally import aligned, channel_name

_MOST_ROWS = 60
_HEADS = ("link", "carrier", "BW", "SF", "PHY", "sync", "frames", "unread", "SNR", "time", "plan")


def _carrier(item: Link | Preamble, digits: int) -> str:
    hertz = item.offset_hz if item.freq_hz is None else item.freq_hz
    return channel_name(round(hertz, digits), item.freq_hz is None)


def preamble_line(preamble: Preamble, sample_rate: float) -> str:
    if frame := preamble.damaged:
        rest = f"a {frame.phy} header for {frame.length} B at {frame.code_rate}, payload damaged"
    else:
        rest = f"{duration(preamble.samples / sample_rate)} of chirps, and no frame among them"
    parts = [
        f"{preamble.sample / sample_rate:.4f} s",
        f"{_carrier(preamble, 0)} BW {preamble.bandwidth / 1e3:g}k",
        f"preamble SF{preamble.sf} sync 0x{preamble.sync_word:02X}"
        + " inverted" * preamble.inverted,
        f"SNR {preamble.snr_db:+.1f} dB",
        rest,
    ]
    return "  ".join(parts)


def _row(number: int, link: Link) -> list[str]:
    return [
        str(number),
        _carrier(link, -2),
        f"{link.bandwidth / 1e3:.4g}k",
        str(link.sf),
        (link.phy or "?") + " inverted" * link.inverted,
        f"0x{link.sync_word:02X}",
        f"{link.frames:,}",
        f"{link.preambles:,}",
        f"{link.snr_db:+.1f} dB",
        f"{link.share:.1%}" if link.share >= 0.001 else "<0.1%",
        ",".join(link.plans[:2]) or "-",
    ]


def link_table(links: Sequence[Link], opening: Mapping[str, Any]) -> Iterator[str]:
    """``opening`` are the keywords that open the source for any one link."""
    if not links:
        return
    busiest = sorted(links, key=lambda link: (-link.frames, -link.preambles))[:_MOST_ROWS]
    shown = [link for link in links if link in busiest]
    yield from aligned([_HEADS, *(_row(n, link) for n, link in enumerate(shown, 1))])
    if rest := len(links) - len(shown):
        yield f"  and {counted(rest, 'quieter link')}"
    yield "to listen to one:"
    for number, link in enumerate(shown, 1):
        yield f"  {number:>4}  fscss rx {options({**opening, **link.keywords()})}"
