# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples from a radio."""

import itertools
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pmt
from gnuradio import gr

from ..._checks import Samples
from ._clock import SampleClock
from ._options import RadioOptions
from ._radio import PATIENCE, POLL_TIME, Radio
from ._sample_queue import Piece, SampleQueue
from ._soapy_models import HackRf

_QUEUED = 1 << 23  # samples by which the reader may fall behind before the driver feels it
_CATCHING_UP = 1 << 19  # samples at a time once it is behind: a receiver is faster on long arrays
_BUFFER_TIME = 0.1  # s, between the driver and Python
_HACKRF_TRANSFERS = 8


class _Collector(gr.sync_block):
    """gr-uhd, and gr-soapy from 3.10.5, tag the first sample and the first after each gap."""

    def __init__(self, queue: SampleQueue, sample_rate: float, has_clock: bool) -> None:
        super().__init__("radio_collector", [np.complex64], None)
        self._queue = queue
        self._rate = sample_rate
        self._has_clock = has_clock
        self._clock = SampleClock(sample_rate)
        self.gaps = 0
        self.tagged = False

    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        count, first, now = len(inputs[0]), self.nitems_read(0), time.time()
        restarts = self._restarts(first, count)
        for start, end in itertools.pairwise(sorted({first, *restarts, first + count})):
            arrival = now - (first + count - start) / self._rate
            mark = (
                self._clock.restart(start, arrival, restarts[start])
                if start in restarts
                else self._clock.correction(start, arrival)
            )
            self._queue.put(Piece(inputs[0][start - first : end - first].copy(), time_mark=mark))
        return count

    def _restarts(self, first: int, count: int) -> dict[int, float | None]:
        """The samples that follow no other, each with the radio's time if it has one."""
        restarts: dict[int, float | None] = {} if first else {0: None}
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("rx_rate")):
            self.tagged = True
            self.gaps += tag.offset > 0
            restarts[tag.offset] = None
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("rx_time")):
            seconds, fraction = (pmt.tuple_ref(tag.value, i) for i in (0, 1))
            radio_time = pmt.to_uint64(seconds) + pmt.to_double(fraction)
            restarts[tag.offset] = radio_time if self._has_clock else None
        return restarts


class RadioSource(Radio):
    """Iterating starts the radio and yields arrays of samples. Raises ValueError or RadioError."""

    #: The UTC, in seconds since 1970, of the first sample of the array that was yielded last.
    #: It is None where the array simply follows the one before.
    time_mark: float | None = None

    def __init__(self, spec: str, options: RadioOptions) -> None:
        super().__init__(spec, options, transmits=False, queued=_QUEUED)
        self._collector = _Collector(self._queue, self.sample_rate, self._device.has_clock)
        buffer = int(_BUFFER_TIME * self.sample_rate)
        if isinstance(self._device, HackRf):
            # SoapyHackRF silently loses a transfer that comes while another is half read.
            self._device.block.set_output_multiple(HackRf.TRANSFER)
            buffer = max(buffer, _HACKRF_TRANSFERS * HackRf.TRANSFER)
        self._device.block.set_min_output_buffer(0, buffer)
        self._switching = threading.Lock()
        self._paused = False
        self._wanted = False

    @property
    def overflows(self) -> int:
        """How often the driver has dropped samples that were not collected in time."""
        return self._collector.gaps

    @property
    def backlog(self) -> float:
        """Seconds of signal that have come and are still to be yielded."""
        return self._queue.length / self.sample_rate

    @property
    def reports_overflows(self) -> bool:
        """Whether a count of 0 means that there were none."""
        return self.overflows > 0 or (self._device.reports_overflows and self._collector.tagged)

    def __iter__(self) -> Iterator[Samples]:
        """An empty array comes whenever the radio is silent for a moment. close() ends it."""
        self._switch(wanted=True)
        silent = 0
        while not self._queue.closed:
            if silent == PATIENCE:
                raise self._stalled()
            piece = self._queue.take_joined(_CATCHING_UP, POLL_TIME)
            silent = 0 if piece or self._paused else silent + 1
            self.time_mark = piece.time_mark if piece else None
            yield piece.samples if piece else np.empty(0, np.complex64)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Free a half-duplex radio to transmit. Another thread may go on iterating."""
        self._switch(paused=True)
        try:
            yield
        finally:
            self._switch(paused=False)

    def _switch(self, wanted: bool | None = None, paused: bool | None = None) -> None:
        with self._switching:
            self._wanted = self._wanted if wanted is None else wanted
            self._paused = self._paused if paused is None else paused
            if self._paused or not self._wanted or self._queue.closed:
                self._stop_stream()
            elif self._graph is None:
                self._start_stream(self._device.block, self._collector)

    def close(self) -> None:
        self._queue.close()
        self._switch(wanted=False)
        self._stop()

    def __enter__(self) -> "RadioSource":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
