# SPDX-License-Identifier: GPL-3.0-or-later
"""Settings that hear a recording, where those that were told do not.

A scan of an excerpt finds the links. What each needs is put as changes to what was told, and those
are tried exactly as they will be suggested.
"""

import contextlib
import itertools
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from .._link import Frame
from .._settings import RxSettings
from ..io import likely_sample_type, open_recording, sample_size
from .changes import ways_to_hear
from .excerpt import Excerpt, Keywords, Stopped, tuning_of
from .links import Link
from .scanner import BANDWIDTHS, USUAL_BANDWIDTHS, Scanner, fitting_bandwidths

# Hz.
_RARE_BANDWIDTHS = (*BANDWIDTHS, 203125, 406250, 812500, 1625e3)  # with those of 2.4 GHz
_USUAL_RATES = (1e6, 2e6, 250e3, 1.024e6, 2.048e6, 2.4e6, 125e3, 500e3, 4e6, 8e6, 10e6, 20e6)
_RATE_FAMILIES = (2e6, 2.048e6, 2.4e6, 10e6)  # twice the rate only looks like half the bandwidth

_MOST_TRIALS = 8


@dataclass(frozen=True)
class Suggestion:
    """Changes to the keywords of ``listen()``, under which frames have decoded."""

    changes: dict[str, Any]  #: None leaves a keyword out
    frames: int  #: that decoded, in the excerpt
    checked: bool  #: a CRC vouches for one of them
    other_links: int  #: that the excerpt holds, and these changes do not hear


class _Seen(NamedTuple):
    frames: list[Frame]
    links: list[Link]
    rate: float  # Hz, that was assumed

    def at(self, rate: float) -> "_Seen":
        """As the same samples look at another rate."""
        scale = rate / self.rate

        def scaled(item: Any) -> Any:
            bandwidth, offset = round(item.bandwidth * scale, 6), item.offset_hz * scale
            return replace(item, bandwidth=bandwidth, offset_hz=offset)

        return _Seen([*map(scaled, self.frames)], [*map(scaled, self.links)], rate)


def _scan(excerpt: Excerpt, rate: float, bandwidths: set[float]) -> _Seen:
    if not (fitting := fitting_bandwidths(rate, bandwidths)):
        return _Seen([], [], rate)
    scanner = Scanner(rate, bandwidth=fitting, threads=excerpt.told.get("threads") or 1)
    finds = [find for part in excerpt.slices() for find in scanner.feed(part)] + scanner.flush()
    return _Seen([find for find in finds if isinstance(find, Frame)], scanner.links, rate)


def _scans(excerpt: Excerpt, told: RxSettings) -> Iterator[_Seen]:
    """The likeliest first."""
    usual = {*USUAL_BANDWIDTHS, *(channel.bandwidth or 0 for channel in told.all_channels)}
    yield _scan(excerpt, told.sample_rate, usual)
    yield _scan(excerpt, told.sample_rate, set(_RARE_BANDWIDTHS) - usual)
    if excerpt.recording.container == "raw":
        yield from (_scan(excerpt, rate, usual) for rate in _RATE_FAMILIES if rate != excerpt.rate)


def _is_among(link: Link, frames: list[Frame]) -> bool:
    return any(
        (frame.sf, frame.sync_word) == (link.sf, link.sync_word)
        and abs(frame.offset_hz + frame.cfo_hz - link.offset_hz) < link.bandwidth
        for frame in frames
    )


def _best(excerpt: Excerpt, told: RxSettings, seen: _Seen, least: int) -> Suggestion | None:
    """The fewest changes under which so many frames decode."""
    source_changes = {} if seen.rate == told.sample_rate else {"sample_rate": seen.rate}
    links = [link for link in seen.links if link.frames]
    checked = [frame for frame in seen.frames if frame.checked]
    ways = [
        (not _is_among(link, checked), len(way), "ppm" not in way, -link.frames, way)
        for link in links
        for way in ways_to_hear(link, seen.frames, excerpt, source_changes)
    ]
    tried: list[Keywords] = []
    for *_, way in sorted(ways, key=lambda each: each[:-1]):
        if not way or way in tried or len(tried) == _MOST_TRIALS:
            continue
        tried.append(way)
        if len(frames := excerpt.frames(way)) >= least:
            others = sum(not _is_among(link, frames) for link in links)
            return Suggestion(way, len(frames), any(frame.checked for frame in frames), others)
    return None


def _suggestions(excerpt: Excerpt, least: int, briefly: bool) -> list[Suggestion]:
    told = excerpt.settings({})
    if not told or not excerpt.samples.any():
        return []
    scans = itertools.islice(_scans(excerpt, told), 1 if briefly else None)
    if not (seen := next((each for each in scans if each.links), None)):
        return []
    views = [seen]
    # Raw samples cannot tell a wider bandwidth from a lower sample rate.
    bandwidth = told.all_channels[0].bandwidth or 0
    found = max(seen.links, key=lambda link: link.frames).bandwidth
    rate = seen.rate * bandwidth / found
    is_in_doubt = not excerpt.recording.sample_rate or seen.rate != told.sample_rate
    if is_in_doubt and found != bandwidth and rate in _USUAL_RATES:
        is_likelier = found < RxSettings.bandwidth or seen.rate != told.sample_rate
        views.insert(0 if is_likelier else 1, seen.at(rate))
    return [best for view in views if (best := _best(excerpt, told, view, least))]


def suggest_settings(
    path: str | os.PathLike[str],
    *,
    around: int = 0,
    briefly: bool = False,
    should_stop: Callable[[], bool] = lambda: False,
    **told: Any,
) -> list[Suggestion]:
    """Changes under which ``listen(path, **told)`` gives more frames, the likeliest first.

    around: a sample near which a frame may lie. Only a few seconds there are searched.
    briefly: try only the usual bandwidths, at the told sample rate.
    should_stop: is asked several times a second, and ends the search with no result.
    """
    path = os.fspath(path)
    tuning_of(told)  # so that a bad setting is refused, and not taken for one that hears nothing
    opening = {name: told.get(name) for name in ("format", "sample_rate")}
    with open_recording(path, on_warning=lambda _: None, **opening) as recording:
        around *= sample_size(recording)
        likely = likely_sample_type(path) if recording.container == "raw" else None
    with contextlib.suppress(Stopped):
        # Samples read as another type may decode at a multiple of the rate, so the content decides.
        if likely not in (None, recording.sample_type):
            excerpt = Excerpt(path, {**told, "format": likely}, around, should_stop)
            if frames := excerpt.frames({}):
                found = [Suggestion({}, len(frames), any(frame.checked for frame in frames), 0)]
            else:
                found = _suggestions(excerpt, 1, briefly)
            if found:
                return [replace(each, changes={"format": likely, **each.changes}) for each in found]
        excerpt = Excerpt(path, told, around, should_stop)
        return _suggestions(excerpt, len(excerpt.frames({})) + 1, briefly)
    return []
