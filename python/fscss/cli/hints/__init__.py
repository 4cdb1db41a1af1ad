# SPDX-License-Identifier: GPL-3.0-or-later
"""Why frames are missing. A hint names a setting only if a frame decoded with it."""

from collections.abc import Iterator, Mapping
from typing import Any

from ... import ReceiverStats
from ..._text import counted
from ...station import SampleSource
from ..console import note
from .clues import Clues, describe_preambles
from .flags import advice

__all__ = ["Clues", "hints"]

_SLOW_SEARCH = 1 << 20  # samples, whose search takes long enough to be announced
_WIDE_RATE = 4e6  # Hz


def _working_options(source: SampleSource, told: Mapping[str, Any], clues: Clues) -> list[str]:
    from ..._scan.suggestions import suggest_settings  # most runs never need it

    if source.samples_read > _SLOW_SEARCH:
        note("looking for other settings; Ctrl-C skips that")
    found = suggest_settings(
        source.name,
        around=clues.likeliest_sample or 0,
        briefly=_is_wide_and_quiet(source, clues),
        should_stop=lambda: source.stopped,
        **told,
    )
    if clues.frames:
        more = (each for each in found if "ppm" in each.changes)
        return [f"more frames decode with the clock corrected: {advice(s.changes)}" for s in more]
    lines = [f"it also decodes this way: {advice(each.changes)}" for each in found[1:]]
    for best in found[:1]:
        frame = "a frame" if best.checked else "a frame with no CRC"
        lines.insert(0, f"{frame} decodes with other settings: {advice(best.changes)}")
        if best.other_links:
            others = counted(best.other_links, "other link")
            note(f"the recording holds at least {others} too: `fscss scan` lists them all")
    return lines


def _is_wide_and_quiet(source: SampleSource, clues: Clues) -> bool:
    """With no sign of a signal. A whole search would take far longer than listening did."""
    return source.sample_rate > _WIDE_RATE and not clues.frames and clues.likeliest_sample is None


def hints(
    source: SampleSource, told: Mapping[str, Any], clues: Clues, stats: ReceiverStats
) -> Iterator[str]:
    """For a run that has ended. ``told`` are the keywords that it listened with."""
    if not source.samples_read or (clues.frames and not clues.is_off_frequency):
        return
    can_reread = source.files and not source.stopped
    is_quiet = can_reread and _is_wide_and_quiet(source, clues)
    is_band = source.settings and len(source.settings.all_channels) > 1
    searches = can_reread and not (is_quiet and is_band)
    if searches and (options := _working_options(source, told, clues)):
        yield from options
    elif not clues.frames:
        yield describe_preambles(stats)
        if is_quiet:
            yield "`fscss scan` searches the whole band, with any settings"
