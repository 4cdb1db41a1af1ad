# SPDX-License-Identifier: GPL-3.0-or-later
"""Looks for options that decode a frame, the likeliest first.

Each guess at where the signal lies is tried with every PHY, SF and sync word. What a frame then
tells is put as options, and those are tried once more exactly as they will be printed.
"""

import argparse
import contextlib
import math
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import numpy as np

from ... import Frame, RxSettings
from ...io import likely_sample_type
from ..options.device import mirrored
from ..options.units import several
from .flags import advice
from .headerless import headerless_options
from .trials import Options, OutOfTime, Trials

_USUAL_RATES = (1e6, 2e6, 250e3, 1.024e6, 2.048e6, 2.4e6, 125e3, 500e3, 4e6, 8e6, 10e6, 20e6)  # Hz
_USUAL_BANDWIDTHS = (250e3, 500e3, 125e3, 62.5e3)  # Hz
_RARE_BANDWIDTHS = (31250, 41667, 20833, 15625, 10417, 7812.5, 203125, 406250, 812500, 1625e3)
_DEFAULT_SYNC_WORDS = {"im": 0x6D, "lora": 0x12}
_FEW_CHANNELS = 4  # more would be slow and large with every SF, so those with a signal are tried
_GRID_STEP = 0.45  # bandwidths between trial channels, of which each reaches 0.24 to either side
_CRYSTAL_REACH = 50e3  # Hz: a carrier that is no further off than this is no other channel
_HEADERLESS = ("implicit_header", "payload_length", "code_rate", "crc")
_ANY_FRAME: Options = {
    **dict.fromkeys((*_HEADERLESS, "ldro", "sync_symbols", "damaged", "detector")),
    "phy": ("im", "lora"),
    "sf": tuple(range(5, 13)),
    "sync_word": "any",
}


def _rounded_up(hertz: float) -> float:
    step = 10.0 ** (math.floor(math.log10(hertz)) - 1)
    return math.ceil(hertz / step) * step


class _Search:
    def __init__(self, trials: Trials, told: RxSettings) -> None:
        self._trials, self._args, self._told = trials, trials.args, told
        self._bandwidth = told.all_channels[0].bandwidth or 0.0
        self._places = [mirrored(each.offset, told.invert_iq) for each in told.all_channels]
        self._is_inverted = told.invert_iq != told.invert_chirps

    def _at(self, offsets: Iterable[float], is_inverted: bool) -> Options:
        """The options for channels that lie truly at these offsets."""
        args, centre = self._args, self._told.center_freq
        inversion = {"invert_iq": None, "invert_chirps": is_inverted or None}
        if centre and args.offset is None and (self._trials.centre or getattr(args, "centre", 0)):
            return {"freq": tuple(centre + offset for offset in offsets), **inversion}
        freq = {"freq": None} if len(offsets := tuple(offsets)) > 1 else {}
        return {"offset": offsets, **freq, **inversion}

    def _grid(self, reach: float) -> list[float]:
        step, room = _GRID_STEP * self._bandwidth, (self._trials.rate - self._bandwidth) / 2
        count = min(int(reach / step), 100)
        offsets = self._places[0] + step * np.arange(-count, count + 1)
        return sorted({round(float(each)) for each in np.clip(offsets, 1 - room, room - 1)})

    def _in_spectrum(self) -> Iterator[Options]:
        rate, known = self._trials.rate, (*_USUAL_BANDWIDTHS, *_RARE_BANDWIDTHS, self._bandwidth)
        for centre, width in self._trials.bands:
            misfit = {each: abs(math.log(each / (width * rate))) for each in known}
            for bandwidth in sorted(misfit, key=misfit.__getitem__)[:2]:
                room = (rate - bandwidth) / 2
                offset = math.trunc(min(max(centre * rate, -room), room))
                for is_inverted in (self._is_inverted, not self._is_inverted):
                    if misfit[bandwidth] < 0.35:
                        yield {**self._at([offset], is_inverted), "bandwidth": bandwidth}

    def _on_busy_channels(self) -> Iterator[Options]:
        for centre, _ in self._trials.bands:
            nearest = min(self._places, key=lambda place: abs(place - centre * self._trials.rate))
            yield self._at([nearest], self._is_inverted)
            yield self._at([nearest], not self._is_inverted)

    def _guesses(self) -> Iterator[Options]:
        if len(self._places) > _FEW_CHANNELS:
            yield from self._on_busy_channels()
            yield from self._in_spectrum()
            return
        args, recording = self._args, self._trials.recording
        is_raw = recording.container == "raw"
        likely = likely_sample_type(args.source) if is_raw else None
        # Samples read as another type may decode at a multiple of the rate, so the content decides.
        formats = [{"format": likely}] if likely not in (None, recording.sample_type) else []
        yield from formats
        yield {}
        flips = [{name: not getattr(args, name) or None} for name in ("invert_iq", "invert_chirps")]
        if args.invert_chirps or (any(self._places) and not args.invert_iq):
            flips.reverse()
        yield from flips if any(self._places) else flips[:1]
        yield from self._in_spectrum()
        yield from ({"bandwidth": each} for each in _USUAL_BANDWIDTHS if each != self._bandwidth)
        yield self._at(self._grid(self._bandwidth), self._is_inverted)
        if is_raw:
            for rate in (each for each in _USUAL_RATES if each != self._trials.rate):
                yield from ({**format, "sample_rate": rate} for format in [{}, *formats])
        yield from ({"bandwidth": each} for each in _RARE_BANDWIDTHS)
        for is_inverted in (self._is_inverted, not self._is_inverted):
            yield {**self._at(self._grid(self._trials.rate), is_inverted), "sf": args.sf}

    def _frames(self) -> Iterator[tuple[Options, Frame]]:
        tried: set[Hashable] = set()
        for guess in self._guesses():
            guess = {**_ANY_FRAME, **guess}
            frame, stats = self._trials.run(guess)
            if frame:
                yield guess, frame
            if not stats or not stats.preambles or (frame and not stats.bad_headers):
                continue
            ldros = ({**guess, "phy": "lora", "ldro": ldro} for ldro in ("on", "off"))
            for follow_ups in (
                ldros if stats.bad_payloads else (),
                headerless_options(self._trials, guess, tried),
            ):
                for options in follow_ups:
                    if (frame := self._trials.run(options).frame) and frame.checked:
                        yield options, frame

    def _link_options(self, guess: Options, frame: Frame) -> Options:
        """The guess, narrowed to this frame. What the user gave stays if it fits."""
        told, args = self._told, self._args
        heard_word = _DEFAULT_SYNC_WORDS[frame.phy] if told.sync_word is None else told.sync_word
        is_heard = heard_word in ("any", frame.sync_word)
        alike = (c for c in told.all_channels if math.isclose(c.bandwidth or 0, frame.bandwidth))
        heard_sf = all(frame.sf in several(each.sf) for each in [*alike] or told.all_channels)
        return {
            **guess,
            "phy": args.phy if frame.phy in told.phys else frame.phy,
            "sf": args.sf if heard_sf else (frame.sf,),
            "sync_word": args.sync_word if is_heard else frame.sync_word,
            "damaged": getattr(args, "damaged", None),
            "detector": args.detector if frame.phy == "im" else None,
        }

    def _candidates(self, guess: Options, frame: Frame) -> Iterator[Options]:
        """Ways to put it as options, the simplest first."""
        options = self._link_options(guess, frame)
        if not options.keys() & {"offset", "freq"}:
            yield options
            return
        is_inverted = bool(options["invert_chirps"])
        unmoved = {name: value for name, value in options.items() if name not in ("offset", "freq")}
        if is_inverted == self._is_inverted:
            del unmoved["invert_iq"], unmoved["invert_chirps"]
        carrier = frame.offset_hz + frame.cfo_hz
        distance = min(abs(carrier - place) for place in self._places)
        if distance < frame.bandwidth / 4:
            yield unmoved
        if 0 < distance < min(_CRYSTAL_REACH, 4 * frame.bandwidth):
            yield {**unmoved, "max_cfo": _rounded_up(1.1 * distance)}
        for offset in (round(carrier, -3), frame.offset_hz):
            yield {**options, **self._at([offset], is_inverted)}

    def _with_rate_instead(self, options: Options) -> Options | None:
        """Raw samples cannot tell a wider bandwidth from a lower sample rate."""
        bandwidth = options.get("bandwidth", self._bandwidth)
        rate = self._trials.rate * self._bandwidth / bandwidth
        if self._trials.recording.sample_rate or bandwidth == self._bandwidth:
            return None
        if rate not in _USUAL_RATES:
            return None
        other = {name: value for name, value in options.items() if name != "bandwidth"}
        other["sample_rate"] = rate
        return other if self._trials.run(other, overtime=True).frame else None

    def _hint(self, lead: str, options: Options) -> str:
        def plain(value: Any) -> Any:
            return value[0] if isinstance(value, tuple) and len(value) == 1 else value

        given = {"bandwidth": self._args.bandwidth or self._bandwidth}
        changes = {
            name: plain(value)
            for name, value in options.items()
            if plain(value) != plain(given.get(name, getattr(self._args, name, None)))
        }
        return f"{lead}: {advice(changes)}" if changes else ""

    def _hints(self, guess: Options, frame: Frame) -> list[str]:
        for options in self._candidates(guess, frame):
            if self._trials.run(options, overtime=True).frame:
                lead = "a frame decodes" if frame.checked else "a frame with no CRC decodes"
                ways = [options, *filter(None, [self._with_rate_instead(options)])]
                if frame.bandwidth < RxSettings.bandwidth:  # a faster radio is likelier than that
                    ways.reverse()
                leads = [f"{lead} with other settings", "it also decodes this way"]
                return list(filter(None, map(self._hint, leads, ways)))
        return []

    def run(self) -> list[str]:
        """A frame with no CRC proves little, so one with a CRC is still looked for."""
        unproven: list[str] = []
        with contextlib.suppress(OutOfTime):
            for guess, frame in self._frames():
                if frame.checked and (hints := self._hints(guess, frame)):
                    return hints
                if not frame.checked and not unproven:
                    unproven = self._hints(guess, frame)
        return unproven


def working_options(args: argparse.Namespace, around: int | None) -> list[str]:
    """Hints that name them, or none. ``around`` is a sample near which a frame may lie."""
    trials = Trials(args, around)
    told = trials.settings({})
    is_silent = trials.samples.view(np.uint32).max(initial=0) == 0
    return _Search(trials, told).run() if told and not is_silent else []
