# SPDX-License-Identifier: GPL-3.0-or-later
"""The UTC of a radio's samples, in seconds since 1970."""

import math

_EARLIEST_UTC = 1e9  # a radio's time below this counts from when it was switched on
_CHECK_TIME = 2.0  # s of samples between comparisons with the computer's clock
_RADIO_CHECK_TIME = 60.0  # s, the same for a radio with a clock, which can only drift
_TOLERANCE = 0.02  # s


class SampleClock:
    """Samples are numbered from the start of the stream. ``now`` is when one was seen to arrive."""

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._epoch: float | None = None  # of the radio's own time
        self._radio_time = -math.inf
        self._from_radio = False
        self._origin = 0.0  # the time of sample 0, had none been lost
        self._checked = 0
        self._least_lag = math.inf

    def restart(self, sample: int, now: float, radio_time: float | None) -> float:
        """The time of the first sample of a stream, or of the first after a gap."""
        # Some drivers claim a clock, and always give the same time.
        followed_radio = self._from_radio
        self._from_radio = radio_time is not None and radio_time > max(self._radio_time, -1e-10)
        if radio_time is not None and self._from_radio:
            if self._epoch is None:
                self._epoch = 0.0 if radio_time > _EARLIEST_UTC else now - radio_time
            self._radio_time, now = radio_time, self._epoch + radio_time
        self._origin = now - sample / self._rate
        if not (followed_radio and self._from_radio):
            self._checked, self._least_lag = sample, math.inf
        return now

    def correction(self, sample: int, now: float) -> float | None:
        """This sample's time, if counting samples has strayed from the computer's clock.

        Crystals differ, and some drivers lose samples without a word. Samples only ever arrive
        late, so the earliest arrival tells the most. A radio that was set to UTC is trusted.
        """
        if self._from_radio and not self._epoch:
            return None
        self._least_lag = min(self._least_lag, now - self._origin - sample / self._rate)
        check_time = _RADIO_CHECK_TIME if self._from_radio else _CHECK_TIME
        if sample - self._checked < check_time * self._rate:
            return None
        lag, self._checked, self._least_lag = self._least_lag, sample, math.inf
        if abs(lag) < _TOLERANCE:
            return None
        self._origin += lag
        if self._epoch and self._from_radio:
            self._epoch += lag
        return self._origin + sample / self._rate
