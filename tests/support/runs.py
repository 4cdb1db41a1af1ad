# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs of fscss.measure through channels whose truth is known."""

import numpy as np
from gnuradio.fscss import measure, sim
from gnuradio.fscss.sim._link.signals import noise


def level_power(chirps):
    """Of the linear envelope at level 0, as docs/frame-format.md gives it."""
    return chirps / (chirps + 0.3) ** 2


def noise_for(chirp_db, chirps, sf):
    """The power in the bandwidth that gives each chirp at level 0 this Es/N0."""
    return level_power(chirps) / chirps * 2**sf / 10 ** (chirp_db / 10)


def true_snr(point, noise_power):
    return point.level_db + 10 * np.log10(level_power(point.setting.chirps) / noise_power)


def noisy(samples, noise_power, seed=0, samples_a_chip=4):
    return samples + noise(len(samples), samples_a_chip * noise_power, np.random.default_rng(seed))


def burst_arrays(signal):
    return [np.concatenate(list(signal.burst(n).pieces)) for n in range(signal.burst_count)]


def over_standard_channel(signal, noise_power, seed=0, **keywords):
    """Each burst has its own phase, start time and crystal error."""
    link, rng = signal.settings, np.random.default_rng(seed)
    rates = {"sample_rate": link.sample_rate, "bandwidth": link.bandwidth}
    channel = sim.LinkChannel(0, **rates)
    analyser = measure.Analyser(sf=link.sf, **rates, **keywords)
    for number in range(signal.burst_count):
        burst = np.concatenate(list(signal.burst(number).pieces))
        samples = channel.propagate(burst, rng)[0].samples
        samples += noise(len(samples), noise_power * link.sample_rate / link.bandwidth, rng)
        analyser.feed(samples)
    return analyser.finish()
