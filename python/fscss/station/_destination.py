# SPDX-License-Identifier: GPL-3.0-or-later
"""Where to send and how, checked before anything is opened."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

from .._checks import real_number
from .._duty_cycle import DutyCycle
from .._plans import Plan
from .._settings import TxSettings
from .._text import counted
from ..io import RecordingWriter, create_recording, recording_files
from ..io.radio import RadioOptions, RadioSink, is_radio
from ._places import Place, given, name_of, refuse_format, refuse_radio_options
from ._tuning import mirrored, plan_of

_LONGEST_GAP = 86400  # s

# What tells a plan's channels apart: the flag that picks it, its noun, and how to type a value.
_CHOICES: dict[str, tuple[str, str, Callable[[Any], str]]] = {
    "freq": ("--freq", "channel", lambda freq: f"{freq / 1e6:.9g}M"),
    "bandwidth": ("--bw", "bandwidth", lambda width: f"{width / 1e3:g}k"),
    "sf": ("--sf", "SF", str),
    "sync_word": ("--sync-word", "sync word", hex),
}


def _links(plan: Plan) -> Iterator[dict[str, Any]]:
    for channel in plan.channels:
        for sf in channel.sf if isinstance(channel.sf, tuple) else [channel.sf]:
            yield {
                "freq": round(plan.center_freq + channel.offset, 3),
                "bandwidth": channel.bandwidth,
                "sf": sf,
                "sync_word": plan.sync_word if channel.sync_word is None else channel.sync_word,
                "invert_chirps": channel.invert_chirps,
            }


def with_plan(plan: Plan | str | None, told: dict[str, Any]) -> dict[str, Any]:
    """The keywords, completed from the plan's one channel, or from the one that they pick."""
    if plan is None:
        return told
    links = list(_links(plan := plan_of(plan)))
    for name in (name for name in _CHOICES if name in told):
        links = [link for link in links if link[name] == told[name]] or links
    for name, (flag, noun, shown) in _CHOICES.items():
        if name not in told and len(values := sorted({link[name] for link in links})) > 1:
            raise ValueError(
                f"the plan {plan.name} has {counted(len(values), noun)}, and a transmitter takes "
                f"one: give {flag}, such as {shown(values[0])} or {shown(values[-1])}"
            )
    link = {**links[0], "phy": "lora", "preamble": plan.preamble, "code_rate": plan.code_rate}
    if told.get("phy", "lora") != "lora":  # only the channel is borrowed
        link = {name: link[name] for name in ("freq", "bandwidth", "sf")}
    return {**given(link), **told}


class Destination:
    """A recording, a pipe (``-``) or a radio to send to, not yet opened.

    plan: a network's settings, by name or as a Plan. Other keywords win over it, and must pick
        one channel and SF if it has several.
    freq: Hz at the centre of the channel. A radio needs it or a plan.
    format: of a recording, if not by its name.
    gain, antenna, ppm: of a radio. The default is the least gain.
    duty_cycle: the share of any hour that may be airtime, such as 0.01, or a DutyCycle.
    gap: seconds of silence after each burst. The default is 2 symbols.
    settings: any field of TxSettings. None leaves one to its default. A radio chooses its own
        ``sample_rate`` and ``offset``, and gets the flat envelope, since its peak limits it.
    """

    def __init__(
        self,
        name: Place,
        plan: Plan | str | None = None,
        *,
        freq: float | None = None,
        format: str | None = None,
        gain: float | str | None = None,
        antenna: str | None = None,
        ppm: float | None = None,
        duty_cycle: float | DutyCycle | None = None,
        gap: float | None = None,
        **settings: Any,
    ) -> None:
        self.name = name_of(name)
        self.is_radio = is_radio(self.name)
        if gap is not None and not 0 <= real_number("gap", gap) <= _LONGEST_GAP:
            raise ValueError(f"--gap must be from 0 to {_LONGEST_GAP} seconds, not {gap:g}")
        self.gap = gap
        if duty_cycle is not None and not isinstance(duty_cycle, DutyCycle):
            duty_cycle = DutyCycle(duty_cycle)
        self.duty_cycle = duty_cycle if duty_cycle and duty_cycle.share < 1 else None
        keywords = with_plan(plan, given({**settings, "freq": freq}))
        freq = keywords.pop("freq", None)
        self.freq = None if freq is None else real_number("freq", freq)
        self._format = format
        if self.is_radio:
            refuse_format(format)
            bandwidth = keywords.get("bandwidth", TxSettings.bandwidth)
            self._radio: dict[str, Any] = {
                "rate": keywords.pop("sample_rate", None),
                "offset": keywords.pop("offset", None),
                "gain": gain,
                "antenna": antenna,
                "ppm": ppm or 0.0,
            }
            keywords = {"envelope": "flat", "sample_rate": bandwidth, **keywords}
        else:
            refuse_radio_options(gain=gain, antenna=antenna, ppm=ppm)
        #: For a radio, ``sample_rate`` and ``offset`` only stand in for those that it will choose.
        self.settings = TxSettings(**keywords)
        self._keywords = keywords

    @property
    def files(self) -> list[str]:
        """The paths that opening it would write."""
        return [] if self.is_radio else list(recording_files(self.name, self._format))

    def _open(
        self, stack: ExitStack, max_cfo: float
    ) -> tuple[RadioSink | RecordingWriter, TxSettings]:
        settings = self.settings
        if self.is_radio:
            options = RadioOptions(self.freq, settings.bandwidth, max_cfo=max_cfo, **self._radio)
            radio = stack.enter_context(RadioSink(self.name, options))
            offset = mirrored(radio.offset, settings.invert_iq)
            tuned = {**self._keywords, "sample_rate": radio.sample_rate, "offset": offset}
            return radio, TxSettings(**tuned)
        offset = mirrored(settings.offset, settings.invert_iq)
        recording = create_recording(
            self.name,
            settings.sample_rate,
            format=self._format,
            center_freq=None if self.freq is None else self.freq - offset,
            offset=offset,
        )
        return stack.enter_context(recording), settings
