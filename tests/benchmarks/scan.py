# SPDX-License-Identifier: GPL-3.0-or-later
"""The blind search, beside a receiver that is told the settings."""

import itertools
import subprocess
import tempfile
import time
from dataclasses import replace
from functools import partial

import numpy as np
from gnuradio import fscss
from gnuradio.fscss.sim import LinkChannel
from gnuradio.fscss.sim._link.signals import noise

from .band import GATEWAY, gateway_traffic
from .command import usage_of
from .timing import cpu_time

USUAL = 62.5e3, 125e3, 250e3, 500e3
LORA, ROBUST = {"phy": "lora"}, {"preset": "robust"}
STEP = 0.5  # dB

# Each with its payload's bytes, frames a point, and an SNR at which both lose over a tenth.
LINKS = (
    ("LoRa SF7", LORA, 32, 100, -12.5),
    ("`balanced` SF7, inverted", {"invert_chirps": True}, 32, 100, -11),
    ("`robust` SF7", ROBUST, 32, 100, -14),
    ("`robust` SF7, preamble 6", {**ROBUST, "preamble": 6}, 32, 100, -14),
    ("`robust` SF5", {**ROBUST, "sf": 5}, 1, 200, -9.5),
    ("LoRa SF9, 250 kHz", {**LORA, "sf": 9, "bandwidth": 250e3, "sample_rate": 2.4e6}, 8, 60, -18),
    (
        "LoRa SF8, 10.4 kHz",
        {**LORA, "sf": 8, "bandwidth": 125e3 / 12, "sample_rate": 48e3},
        8,
        60,
        -15,
    ),
    ("`robust` SF12", {**ROBUST, "sf": 12, "sample_rate": 250e3}, 8, 40, -27.5),
)


def _lost(settings, length, frames, snr_db, with_told):
    """Each frame is a stream of its own, anywhere in the band, so none prepares for the next."""
    rng, lost = np.random.default_rng(0), np.zeros(2)
    rate, bandwidth, size = settings.sample_rate, settings.bandwidth, 2**settings.sf
    # The carrier is scaled, so that the crystals' error is the same share of every bandwidth.
    channel = LinkChannel(
        snr_db,
        carrier=868.1e6 * bandwidth / 125e3,
        bandwidth=bandwidth,
        sample_rate=rate,
        lead_chips=(2 * size, 3 * size),
    )
    for _ in range(frames):
        sent = replace(settings, offset=rng.uniform(-0.5, 0.5) * (rate - 1.5 * bandwidth))
        payload = rng.bytes(length)
        samples = channel.apply(fscss.Transmitter(sent).burst(payload), rng).samples
        blind = fscss.scan(samples, rate, bandwidth=bandwidth, sf=settings.sf)
        told = fscss.receive(samples, sent.for_receiver()) if with_told else blind
        lost += [payload not in [frame.payload for frame in each] for each in (told, blind)]
    return lost / frames


def sensitivity():
    """Only the link's own bandwidth and SF are searched; the others would not find it anyway."""
    yield "10% lost at", "Payload", "Frames a point", "Told", "Scan", "Loss"
    for name, keywords, length, frames, first in LINKS:
        settings, points, before = fscss.TxSettings(**keywords), [None, None], np.ones(2)
        for snr_db in itertools.count(first, STEP):
            lost = _lost(settings, length, frames, snr_db, points[0] is None)
            for which in (0, 1):
                if points[which] is None and lost[which] <= 0.1:
                    assert snr_db > first, f"{name} must start lower"
                    back = (0.1 - lost[which]) / (before[which] - lost[which])
                    points[which] = snr_db - STEP * back
            if None not in points:
                break
            before = lost
        figures = (f"{each:.1f} dB" for each in (*points, points[1] - points[0]))
        yield name, f"{length} B", frames, *figures


def speed(seconds=5):
    """`gateway` is that benchmark's receiver, on the same samples."""
    rate = GATEWAY["sample_rate"]
    quiet = noise(int(seconds * rate), 1, np.random.default_rng(0))
    busy, sent = gateway_traffic(seconds)
    fscss.scan(quiet[:1], rate)  # FFTW's plans
    yield "2 MS/s", "Frames", "CPU-seconds a second", "Over `gateway`", "Wall time over CPU time"
    for name, samples, search in (
        ("Noise, 62.5 to 500 kHz", quiet, {"bandwidth": USUAL}),
        ("The same on two threads", quiet, {"bandwidth": USUAL, "threads": 2}),
        ("Noise, all bandwidths", quiet, {}),
        ("Eight busy channels, 62.5 to 500 kHz", busy, {"bandwidth": USUAL}),
    ):
        gateway = cpu_time(partial(fscss.receive, samples, sf="all", phy="im,lora", **GATEWAY))
        wall, cpu = time.perf_counter(), time.process_time()
        found = fscss.scan(samples, rate, **search)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        frames = f"{len(found)} of {sent * (samples is busy)}"
        yield name, frames, f"{cpu / seconds:.2f}", f"{cpu / gateway:.1f}", f"{wall / cpu:.2f}"


def memory():
    """The whole command."""
    yield "2 MS/s, eight busy channels", "Frames", "Peak memory"
    samples, sent = gateway_traffic(5)
    with tempfile.NamedTemporaryFile() as file:
        samples.tofile(path := file.name)
        command = ["fscss", "scan", "--from", "-", "--rate", "2M", "--threads", "1"]
        usual = ["--bw", ",".join(map(str, USUAL))]
        for name, options, times in (
            ("62.5 to 500 kHz", usual, 1),
            ("62.5 to 500 kHz", usual, 5),
            ("All bandwidths", [], 2),
        ):
            with subprocess.Popen(["cat", *[path] * times], stdout=subprocess.PIPE) as cat:
                run = usage_of([*command, *options], cat.stdout)
            frames = f"{run.lines} of {sent * times}"
            yield f"{name}, {5 * times} s", frames, f"{run.megabytes:.0f} MB"


def false_links(seconds=600):
    yield f"{seconds} s of noise", "Frames", "Preambles"
    rng = np.random.default_rng(0)
    narrow = [each for each in fscss.Scanner(250e3).bandwidths if each < min(USUAL)]
    for name, rate, bandwidths in (
        ("2 MS/s, 62.5 to 500 kHz", 2e6, USUAL),
        ("250 kS/s, 7.8 to 41.7 kHz", 250e3, narrow),
    ):
        scanner = fscss.Scanner(rate, bandwidth=bandwidths)
        for _ in range(seconds):
            scanner.feed(noise(int(rate), 1, rng))
        scanner.flush()
        counts = (
            sum(getattr(link, of) for link in scanner.links) for of in ("frames", "preambles")
        )
        yield name, *counts
