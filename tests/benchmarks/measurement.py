# SPDX-License-Identifier: GPL-3.0-or-later
"""How true fscss.measure is on the standard channel."""

from gnuradio.fscss import measure
from support.runs import noise_for, over_standard_channel, true_snr

DETECTORS = ("greedy", "optimal", "coherent")
FRAMES = {7: 200, 9: 150, 12: 60}
LEVELS = (0, -2, -4, -6, -12)
# Es/N0 of one chirp at level 0, which is on the curve. So the pilots are as weak as they get.
STRONGEST_DB = 11


def accuracy():
    yield "SF", "K", *(f"`{name}`" for name in DETECTORS), "Standard error", "SNR off by at most"
    for sf, frames in FRAMES.items():
        for chirps in range(1, 5):
            schedule = measure.Schedule.of(chirps, levels=LEVELS, frames=frames)
            signal = measure.TestSignal(schedule, sf=sf, sample_rate=500e3 if sf < 10 else 250e3)
            noise = noise_for(STRONGEST_DB, chirps, sf)
            results = over_standard_channel(signal, noise, [sf, chirps], detectors=DETECTORS)
            curves = measure.compare(results)
            worst = max(abs(point.snr_db - true_snr(point, noise)) for point in results.points)
            error = max(curve.loss_error_db for curve in curves)
            figures = (*(curve.loss_db for curve in curves), error, worst)
            yield sf, chirps, *(f"{round(figure, 2) + 0.0:.2f} dB" for figure in figures)
