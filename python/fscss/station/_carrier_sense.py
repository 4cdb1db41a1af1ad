# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells whether anyone is on the channel."""

import math
import threading
import time
from collections import deque

import numpy as np

from .._checks import Samples
from .._energy import energy

_BINS = 256  # at least, in the channel: noise then reads the same within about 0.4 dB
_RISE = 4.0  # times the noise power
_QUIETEST = 1e-9  # of full scale, for silence that has no noise
_NOISE_STEP = 0.05  # s of samples between the readings that the noise is taken from
_NOISE_READINGS = 400
# A pipe may stop in the middle of a signal, and nothing would say that it has ended.
_CHIRPS_LAST = 3.0  # s
_POWER_LASTS = 0.3  # s


class PowerMeter:
    """Finds signals of any kind above the noise. One that stays for long becomes the noise."""

    def __init__(self, sample_rate: float, bandwidth: float, offset: float) -> None:
        size = 2 ** math.ceil(math.log2(_BINS * sample_rate / bandwidth))
        self._window = np.hanning(size).astype(np.float32)
        self._window /= np.linalg.norm(self._window) * math.sqrt(size)
        self._in_channel = np.abs(np.fft.fftfreq(size, 1 / sample_rate) - offset) <= bandwidth / 2
        self._step = _NOISE_STEP * sample_rate
        self._latest = np.empty(0, np.complex64)
        self._since_reading = math.inf  # samples
        self._readings: deque[float] = deque(maxlen=_NOISE_READINGS)
        self._noise = math.inf

    def is_loud(self, samples: Samples) -> bool:
        """At the end of these samples."""
        size = len(self._window)
        self._latest = np.concatenate([self._latest, samples[-size:]])[-size:]
        if len(self._latest) < size:
            return False
        with np.errstate(all="ignore"):
            bins = np.fft.fft(self._latest * self._window)[self._in_channel]
            power = energy(bins)
        if not math.isfinite(power):
            return False
        self._since_reading += len(samples)
        if self._since_reading >= self._step:
            self._since_reading = 0
            self._readings.append(power)
            self._noise = max(sorted(self._readings)[len(self._readings) // 4], _QUIETEST)
        return power > _RISE * self._noise

    @property
    def is_silent(self) -> bool:
        """The latest samples are all zero, as on a pipe with no noise."""
        return len(self._latest) == len(self._window) and not self._latest.any()


class CarrierSense:
    """Busy while a receiver follows a frame, or any signal in the channel is 6 dB over the noise.

    The receiving thread writes it, and the transmitting thread reads it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._quiet_from = -math.inf  # s, on the monotonic clock; ahead of it while busy
        self._to_hear = 0.0  # s of samples
        self._meter: PowerMeter | None = None

    def tune(self, sample_rate: float, bandwidth: float, offset: float) -> None:
        """Say where the channel lies in the samples, in Hz, before any are fed."""
        self._meter, self._sample_rate = PowerMeter(sample_rate, bandwidth, offset), sample_rate

    def hold_busy(self, seconds: float) -> None:
        """After a gap in listening: busy until that many seconds of samples have been fed."""
        with self._lock:
            self._to_hear, self._quiet_from = seconds, time.monotonic() + _CHIRPS_LAST

    def feed(self, samples: Samples, receiver_busy: bool) -> None:
        """Take the next samples, and the receiver's ``busy`` after it has had them."""
        if not self._meter:
            raise ValueError("call tune() before feed(), to say where the channel lies")
        if len(samples):
            loud = self._meter.is_loud(samples)
            # A receiver can follow a false frame past the end of the silence that a pipe brings.
            chirps = receiver_busy and not self._meter.is_silent
            self._heard(len(samples) / self._sample_rate, chirps, loud)

    def clear(self) -> None:
        """The samples have ended, and any signal with them."""
        self._heard(math.inf, chirps=False, loud=False)

    def _heard(self, seconds: float, chirps: bool, loud: bool) -> None:
        with self._lock:
            self._to_hear -= seconds
            if chirps or self._to_hear > 0:
                self._quiet_from = time.monotonic() + _CHIRPS_LAST
            elif loud:
                self._quiet_from = time.monotonic() + _POWER_LASTS
            else:
                self._quiet_from = min(self._quiet_from, time.monotonic())

    @property
    def quiet_time(self) -> float:
        """Seconds since the channel cleared; below 0 while it is busy."""
        return time.monotonic() - self._quiet_from
