# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples to a radio.

A USRP takes tagged bursts. SoapySDR drivers take whole transfers: SoapyHackRF holds a partly filled
one back for ever, and throws its queue away when it stops. So flush() pads the last transfer, and
drain() pushes the queue out with zeros. Then the stream stops, since a transmitter that is left
running radiates its oscillator.
"""

import math
import threading
import time
from collections.abc import Callable

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import ArrayLike

from ..._checks import Samples, flat_samples
from ._bands import band_of
from ._options import RadioError, RadioOptions
from ._radio import PATIENCE, POLL_TIME, Radio
from ._sample_queue import Piece, SampleQueue
from ._soapy_models import HackRf
from ._usrp import Usrp

_QUEUED = 1 << 20  # samples
_LEAD = 1 << 19  # samples gathered before any go out, so that a burst starts with some in hand
_USRP_SCALE = 0.7  # its interpolation filters overshoot, and would clip at full scale
_USRP_LATENCY = 0.2  # s
_SLOWEST_CLOCK = 1 - 100e-6
_TRANSFER_TIME = 0.004  # s, for drivers whose own transfers we do not know
_TAIL_TIME = 1.0  # s, to outlast the queue of such a driver
_PROGRESS_TIME = 0.002  # s between looks at what the driver has taken
_WORK_DONE = -1


def _limit(parts: np.ndarray, out: np.ndarray, scale: float) -> None:
    """Drivers convert to integers without saturating: 1.01 would come out near -1."""
    if parts.min() >= -1 and parts.max() <= 1:  # far quicker than clipping, and false for NaN
        np.multiply(parts, scale, out=out)
    else:
        np.multiply(np.clip(np.nan_to_num(parts), -1, 1), scale, out=out)


class _Feeder(gr.sync_block):
    def __init__(self, queue: SampleQueue, transfer: int) -> None:
        super().__init__("radio_feeder", None, [np.complex64])
        self._queue = queue
        self.set_output_multiple(transfer)
        self.set_min_output_buffer(0, _LEAD + 2 * transfer)

    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        piece = self._queue.take(len(outputs[0]))
        if piece is None:
            return _WORK_DONE
        count, first = len(piece.samples), self.nitems_written(0)
        outputs[0][:count] = piece.samples
        if piece.starts_burst:
            self.add_item_tag(0, first, pmt.intern("tx_sob"), pmt.PMT_T)
        if piece.ends_burst:
            self.add_item_tag(0, first + count - 1, pmt.intern("tx_eob"), pmt.PMT_T)
        return count


class RadioSink(Radio):
    """Nothing is sent before the first write(). Raises ValueError or RadioError.

    As a context manager it closes, or after an exception stops at once.
    """

    def __init__(self, spec: str, options: RadioOptions) -> None:
        super().__init__(spec, options, transmits=True, queued=_QUEUED)
        band = band_of(self.center_freq + self.offset)
        #: Its oscillator lies outside the known band that holds the channel.
        self.leaks_out_of_band = bool(band and not band.holds(self.center_freq))
        self._tagged = isinstance(self._device, Usrp)
        if self._tagged:
            self._transfer, self._tail = 1, 0
        elif isinstance(self._device, HackRf):
            self._transfer, self._tail = HackRf.TRANSFER, HackRf.TRANSFERS_QUEUED
        else:
            self._transfer = 2 ** math.ceil(math.log2(max(1024, _TRANSFER_TIME * self.sample_rate)))
            self._tail = math.ceil(_TAIL_TIME * self.sample_rate / self._transfer)
        transfers = math.ceil(_LEAD / self._transfer) + 1
        self._buffer = np.empty(transfers * self._transfer, np.complex64)
        self._held = 0  # samples in the buffer
        self._in_burst = False
        self._handed = 0  # samples, since the stream started
        self._on_air_until = 0.0  # s, on the monotonic clock
        self._lock = threading.RLock()  # against the timer
        self._idle_timer: threading.Timer | None = None
        self._failure: RadioError | None = None  # of the timer, or because the radio is closed

    def write(self, samples: ArrayLike) -> None:
        """Queue samples, and wait if the radio is behind."""
        parts = flat_samples(samples).view(np.float32)
        with self._lock:
            self._cancel_timer()
            while len(parts):
                # The buffer's last transfer stays behind, to carry the end of the burst.
                if self._held == len(self._buffer):
                    self._hand_over(self._held - self._transfer, last=False)
                room = self._buffer[self._held :].view(np.float32)[: len(parts)]
                _limit(parts[: len(room)], room, _USRP_SCALE if self._tagged else 1.0)
                parts = parts[len(room) :]
                self._held += len(room) // 2

    def end_burst(self) -> None:
        """A USRP may stop sending here. Other radios go straight on."""
        if self._tagged:
            self.flush()

    def flush(self) -> None:
        """Send everything written so far. If no more follows in time, the radio then stops."""
        with self._lock:
            self._hand_over_all()
            if self._graph and not self._tagged and not self._idle_timer:
                wait = self._on_air_until - time.monotonic()
                self._idle_timer = threading.Timer(wait, self._drain_if_idle)
                self._idle_timer.daemon = True
                self._idle_timer.start()

    def drain(self) -> None:
        """Wait until the last sample has left the antenna, and stop until the next write()."""
        with self._lock:
            self._cancel_timer()
            self._hand_over_all()
            if not self._graph:
                return
            self.write(np.zeros(self._tail * self._transfer, np.complex64))
            self._hand_over_all()
            self._wait_until(lambda: self._taken() == self._handed)
            if self._tagged:  # some USRPs hold seconds of samples
                time.sleep(max(0.0, self._on_air_until + _USRP_LATENCY - time.monotonic()))
                return
            self._queue.close()
            self._stop_stream()
            self._queue, self._handed, self._on_air_until = SampleQueue(_QUEUED), 0, 0.0

    def close(self) -> None:
        """Wait until the last sample has left the antenna, and let go of the radio."""
        try:
            self.drain()
        finally:
            self._abort()

    def _abort(self) -> None:
        self._failure = RadioError(f"the {self._device.name} is closed")
        with self._lock:
            self._cancel_timer()
            self._held = 0
            self._stop()

    def _cancel_timer(self) -> None:
        if self._idle_timer:
            self._idle_timer.cancel()
            self._idle_timer = None

    def _drain_if_idle(self) -> None:
        with self._lock:
            try:
                if self._idle_timer is threading.current_thread():
                    self.drain()
            except RadioError as error:
                self._failure = error

    def _hand_over_all(self) -> None:
        if self._held:
            padding = -self._held % self._transfer
            self._buffer[self._held :][:padding] = 0
            self._held += padding
            self._hand_over(self._held, last=True)

    def _hand_over(self, count: int, last: bool) -> None:
        samples = self._buffer[:count].copy()
        self._buffer[: self._held - count] = self._buffer[count : self._held]
        piece = Piece(samples, self._tagged and not self._in_burst, self._tagged and last)
        self._held, self._in_burst = self._held - count, not last
        self._wait_until(lambda: self._queue.put(piece, timeout=0))
        self._handed += count
        if self._graph is None:
            # A flowgraph does not keep a Python block alive.
            self._feeder = _Feeder(self._queue, self._transfer)
            self._start_stream(self._feeder, self._device.block)
        airtime = count / (self.sample_rate * _SLOWEST_CLOCK)
        self._on_air_until = max(self._on_air_until, time.monotonic()) + airtime

    def _taken(self) -> int:
        return self._device.block.nitems_read(0) if self._graph else 0

    def _wait_until(self, done: Callable[[], bool]) -> None:
        # gr-uhd reports what it has taken only after a whole buffer.
        patience = (PATIENCE * POLL_TIME + 2 * _LEAD / self.sample_rate) / _PROGRESS_TIME
        taken, still = self._taken(), 0
        while not (self._failure or done()):
            time.sleep(_PROGRESS_TIME)
            before, taken = taken, self._taken()
            still = still + 1 if taken == before else 0
            if still > patience:
                raise self._stalled()
        if self._failure:
            raise self._failure

    def __enter__(self) -> "RadioSink":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self.close()
        else:
            self._abort()
