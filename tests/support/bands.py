# SPDX-License-Identifier: GPL-3.0-or-later
"""Several transmissions in one band."""

import numpy as np
from gnuradio import fscss
from gnuradio.fscss.sim._link.signals import noise


class Band:
    """Noise of unit power, or silence. Levels are SNRs in each frame's own bandwidth."""

    def __init__(self, sample_rate, seconds, noisy=True, seed=0):
        self.rate, count = sample_rate, round(sample_rate * seconds)
        self.rng = np.random.default_rng(seed)
        self.samples = noise(count, 1, self.rng) if noisy else np.zeros(count, np.complex64)

    def add(self, payload, snr_db=10, at=0.002, kept=1.0, **link):
        """``at`` is in seconds, and ``kept`` the share of the frame that is sent."""
        sender = fscss.Transmitter(sample_rate=self.rate, **link)
        burst, first = sender.burst(payload), round(at * self.rate)
        power = 10 ** (snr_db / 10) * sender.settings.bandwidth / self.rate
        burst *= np.sqrt(power / np.mean(np.abs(burst) ** 2))
        burst = burst[: round(kept * len(burst))]
        self.samples[first : first + len(burst)] += burst
        return self

    def scan(self, **search):
        return fscss.scan(self.samples, self.rate, **search)

    def save(self, path, **keywords):
        with fscss.io.create_recording(path, self.rate, **keywords) as recording:
            recording.write(self.samples / np.abs(self.samples).max())
        return path
