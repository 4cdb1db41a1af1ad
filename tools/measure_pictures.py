# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the pictures of docs/measure.md: `./run python tools/measure_pictures.py`."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from gnuradio.fscss import measure, sim
from gnuradio.fscss.sim._link.signals import noise

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
RATE = 250e3


def heard(
    schedule: measure.Schedule,
    amplifier: Callable[[np.ndarray], np.ndarray],
    channel: sim.LinkChannel,
    noise_power: float,
) -> measure.Results:
    rng = np.random.default_rng(0)
    sent = measure.TestSignal(schedule, sample_rate=RATE).samples()
    samples = channel.propagate(amplifier(sent), rng)[0].samples
    samples += noise(len(samples), noise_power * RATE / channel.bandwidth, rng)
    return measure.analyse(samples, sample_rate=RATE, detectors="greedy")


def rates() -> None:
    settings = [*map(measure.Setting, (1, 2, 3)), measure.Setting(2, "flat")]
    schedule = measure.Schedule(tuple(settings), levels=tuple(range(-2, -15, -2)), frames=200)
    results = heard(schedule, lambda x: x, sim.LinkChannel(0, sample_rate=RATE), 0.4)
    title = "Simulated, with no radio: the standard channel at SF7"
    measure.plot_curves(measure.compare(results), IMAGES / "measure-rates.png", title=title)


def link() -> None:
    schedule = measure.Schedule.of((2, 3), levels=range(0, -16, -3), frames=40)
    channel = sim.LinkChannel(0, sample_rate=RATE, echo_db=-9, echo_chips=(4, 4), drift=10)
    results = heard(schedule, lambda x: x / (1 + abs(1.4 * x) ** 4) ** 0.25 / 10, channel, 2e-6)
    title = "Simulated, with no radio: an amplifier that compresses, an echo and a drifting carrier"
    measure.plot_diagnosis(results, IMAGES / "measure-link.png", title=title)


if __name__ == "__main__":
    rates()
    link()
