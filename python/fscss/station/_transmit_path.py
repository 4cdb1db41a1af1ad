# SPDX-License-Identifier: GPL-3.0-or-later
"""A transceiver's transmit path: frames to the air, when the channel and the duty cycle allow."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator

from .._settings import TxSettings
from ..io.radio import RadioSource
from ._carrier_sense import CarrierSense
from ._channel_access import ChannelAccess
from ._echoes import EchoFilter
from ._sender import Burst, Sender

_SENSING_SYMBOLS = 12  # for the receiver to find a preamble
_TAIL_SYMBOLS = 32
_TAIL_CHIPS = 2048


def pipe_tail(settings: TxSettings) -> float:
    """Seconds of silence for the receiver behind a pipe to give the frame, and to fall idle."""
    return max(_TAIL_SYMBOLS << settings.sf, _TAIL_CHIPS) / settings.bandwidth


class TransmitPath:
    """``shared`` is the receiving direction of the same half-duplex radio, if there is one."""

    def __init__(
        self,
        sender: Sender,
        shared: RadioSource | None,
        access: ChannelAccess,
        sense: CarrierSense,
        echoes: EchoFilter | None,
        stop: threading.Event,
    ) -> None:
        self.sender = sender
        self._shared = shared
        self._access = access
        self._sense = sense
        self._echoes = echoes
        self._stop = stop
        self._played_until = -math.inf  # s, on the monotonic clock

    def send(self, bursts: Iterator[Burst], longest_turn: float) -> bool:
        """In as many turns as it takes. Returns False if it was stopped first."""
        burst = next(bursts, None)
        while burst:
            burst = burst.prepared()  # now, not between listening and sending
            if not self._wait_for_turn(burst.airtime):
                return False
            sensing_time = _SENSING_SYMBOLS * 2**burst.settings.sf / burst.settings.bandwidth
            with self._shared.paused() if self._shared else contextlib.nullcontext():
                burst = self._take_turn(burst, bursts, longest_turn)
            if self._shared:
                self._sense.hold_busy(sensing_time)
        return True

    def _wait_for_turn(self, airtime: float) -> bool:
        duty = self.sender.duty_cycle
        wait = duty.earliest_start(airtime) - time.monotonic() if duty else 0.0
        if self._stop.wait(max(0.0, wait)):
            return False
        return self._access.wait_for_turn(lambda: self._sense.quiet_time, self._stop.wait)

    def _take_turn(self, burst: Burst, bursts: Iterator[Burst], longest: float) -> Burst | None:
        """Returns the burst that has to wait for the next turn."""
        duty, start, airtime = self.sender.duty_cycle, time.monotonic(), 0.0
        while True:
            self._write(burst)
            airtime += burst.airtime
            try:
                following = next(bursts, None)
            except Exception:  # the frames before a bad one still leave whole
                self._end_turn(burst.settings, airtime)
                raise
            if not following or airtime >= longest or self._stop.is_set():
                break
            if duty and (duty.pauses or not duty.allows(start, airtime + following.airtime)):
                break
            burst = following
        self._end_turn(burst.settings, airtime)
        return following

    def _write(self, burst: Burst) -> None:
        gap = self.sender.gap(burst.settings)
        if self._echoes:
            self._echoes.sending(burst.payload, burst.airtime + gap, time.monotonic())
        for samples in burst.pieces:
            self.sender.write(samples)
        self.sender.write_silence(gap)

    def _end_turn(self, settings: TxSettings, airtime: float) -> None:
        sender = self.sender
        if sender.radio:
            sender.radio.drain()
        else:
            sender.write_silence(pipe_tail(settings))
            sender.flush()
        now = time.monotonic()
        # Whatever is behind a pipe has yet to play the frames.
        self._played_until = now if sender.radio else max(self._played_until, now) + airtime
        if self._echoes:
            self._echoes.sent(now)
        if sender.duty_cycle:
            sender.duty_cycle.sent(self._played_until, airtime)
