# SPDX-License-Identifier: GPL-3.0-or-later
"""Bursts of samples to a recording, a pipe or a radio, within the duty cycle."""

import math
import time
from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Samples, flat_samples
from .._plans import Plan
from .._settings import TxSettings, bandwidth_note
from .._text import with_prefix
from ..io.radio import RadioSink
from ._destination import Destination
from ._places import Place, log
from ._source import SampleSource

_LEAST_GAP_CHIPS = 256  # lets a receiver behind a pipe finish the frame
_LONGEST_KEYED_GAP = 1.0  # s; for a longer one a radio stops, or it would radiate its oscillator
_SILENCE = np.zeros(1 << 16, np.complex64)


class SampleSink(ExitStack):
    """An open Destination. Give it one, or the arguments of one.

    live: the next burst may be long in coming, so each goes out at once.
    beside: a source that may be the same radio's other direction, so that both tune alike.

    Leaving it as a context manager waits until all has been sent, except after an exception.
    """

    def __init__(
        self,
        destination: Destination | Place,
        plan: Plan | str | None = None,
        *,
        live: bool = False,
        beside: SampleSource | None = None,
        **keywords: Any,
    ) -> None:
        super().__init__()
        if not isinstance(destination, Destination):
            destination = Destination(destination, plan, **keywords)
        elif plan or keywords:
            raise TypeError("give a Destination or its arguments, not both")
        self.destination = destination
        self.duty_cycle = destination.duty_cycle
        self.samples_written = 0
        self._live = live
        self._next_start = -math.inf  # s, on the monotonic clock
        max_cfo = beside.first_settings().max_cfo if beside and beside.radio else None
        with ExitStack() as stack:
            self._device, settings = destination._open(stack, max_cfo or 0.0)
            self.push(stack.pop_all())
        #: Its ``sample_rate`` and ``offset`` say what the samples must be.
        self.settings = settings
        self.radio = self._device if isinstance(self._device, RadioSink) else None
        if text := bandwidth_note(settings):
            log.info(text)
        if self.radio and self.radio.leaks_out_of_band:
            log.warning(
                f"--offset puts the oscillator at {with_prefix(self.radio.center_freq)}, outside "
                "the band that holds the channel"
            )

    @property
    def sample_rate(self) -> float:
        return self.settings.sample_rate

    @property
    def position(self) -> float:
        """Seconds of samples written."""
        return self.samples_written / self.sample_rate

    def gap(self, settings: TxSettings | None = None) -> float:
        """Seconds of silence after a burst with these settings."""
        link = settings or self.settings
        usual = max(2 << link.sf, _LEAST_GAP_CHIPS) / link.bandwidth
        return usual if self.destination.gap is None else self.destination.gap

    def send_burst(
        self,
        burst: np.ndarray | Iterable[Samples],
        airtime: float | None = None,
        gap: float | None = None,
    ) -> None:
        """Send an array, or pieces that last ``airtime`` seconds in all, and then the gap.

        It waits for the duty cycle: a radio stops meanwhile, and anything else gets zeros, so that
        the samples keep the limit wherever they are played.
        """
        if isinstance(burst, np.ndarray):
            airtime = max(airtime or 0.0, burst.size / self.sample_rate)
            burst = [burst]
        if airtime is None:
            raise ValueError("a burst that comes in pieces needs its airtime")
        gap = self.gap() if gap is None else gap
        if self.radio and (self.duty_cycle or gap > _LONGEST_KEYED_GAP):
            self._send_and_stop(self.radio, burst, airtime, gap)
        else:
            self._send_in_stream(burst, airtime, gap)

    def _write_pieces(self, burst: Iterable[Samples]) -> float:
        """Returns their seconds, which the duty cycle must count even if it was told fewer."""
        before = self.samples_written
        for samples in burst:
            self.write(samples)
        return (self.samples_written - before) / self.sample_rate

    def _send_in_stream(self, burst: Iterable[Samples], airtime: float, gap: float) -> None:
        if duty := self.duty_cycle:
            self.write_silence(duty.earliest_start(airtime) - self.position)
        airtime = max(airtime, self._write_pieces(burst))
        if duty:
            duty.sent(self.position, airtime)
            gap = max(gap, duty.free_at - self.position + 1 / self.sample_rate)
        self.write_silence(gap)
        if self._live:
            self.flush()
        elif self.radio:
            self.radio.end_burst()

    def _send_and_stop(
        self, radio: RadioSink, burst: Iterable[Samples], airtime: float, gap: float
    ) -> None:
        """The pause is counted from when the burst has left."""
        time.sleep(self.wait_time(airtime))
        airtime = max(airtime, self._write_pieces(burst))
        radio.drain()
        self._next_start = time.monotonic() + gap
        if self.duty_cycle:
            self.duty_cycle.sent(time.monotonic(), airtime)

    def wait_time(self, airtime: float) -> float:
        """Seconds for which send_burst() would now hold back a burst of this length."""
        duty = self.duty_cycle if self.radio else None
        start = max(self._next_start, duty.earliest_start(airtime) if duty else -math.inf)
        return max(0.0, start - time.monotonic())

    def write(self, samples: ArrayLike) -> None:
        """Pass samples on as they are. The duty cycle does not count them."""
        self._device.write(array := flat_samples(samples))
        self.samples_written += len(array)

    def write_silence(self, seconds: float) -> None:
        count = round(max(0.0, seconds) * self.sample_rate)
        for done in range(0, count, len(_SILENCE)):
            self.write(_SILENCE[: count - done])

    def flush(self) -> None:
        """Send all that has been written, without waiting for more."""
        self._device.flush()
