# SPDX-License-Identifier: GPL-3.0-or-later
"""What further channels and far carriers cost in dB, and how well a frame's start is measured."""

from dataclasses import replace

import numpy as np
from gnuradio import fscss
from gnuradio.fscss.sim import LinkChannel
from gnuradio.fscss.sim._link.signals import turns

RATE = 1e6
CENTRE = 101e3  # Hz; between the channeliser's bins
THREE = [CENTRE - 200e3, CENTRE, CENTRE + 200e3]
SNR_STEP = 0.4  # dB
NEAR = {"im": -10.2, "lora": -11.6}  # dB, where the search for a threshold starts


def _neighbours(samples, power, sender, rng):
    """Frames that never pause, 200 kHz to each side and 30 dB up."""
    for side in (-1, 1):
        bursts = np.concatenate([sender.burst(rng.bytes(32)) for _ in range(3)])
        other = bursts[rng.integers(len(bursts) - len(samples)) :][: len(samples)]
        shift = turns(np.arange(len(samples)) * (side * 200e3 + rng.uniform(-17e3, 17e3)) / RATE)
        samples += other * shift * np.float32(np.sqrt(1000 * power / np.mean(np.abs(other) ** 2)))


def _lost(sender, receiver, channel, neighbours, frames):
    """Every row gets the same payloads and the same noise."""
    lost = 0
    for seed in range(frames):
        rng = np.random.default_rng(seed)
        burst = sender.burst(payload := rng.bytes(32))
        samples = channel.apply(burst, rng).samples
        if neighbours:
            _neighbours(samples, np.mean(np.abs(burst) ** 2), sender, rng)
        samples *= turns(np.arange(len(samples)) * CENTRE / RATE)
        heard = receiver.feed(samples) + receiver.flush()
        lost += (payload, CENTRE) not in [(frame.payload, frame.offset_hz) for frame in heard]
    return max(lost, 0.5) / frames


def _threshold(lost_at, snr_db):
    """Where a tenth is lost, between the two steps of SNR that enclose it."""
    near = lost_at(snr_db)
    step = SNR_STEP if near > 0.1 else -SNR_STEP
    while ((far := lost_at(snr_db + step)) > 0.1) == (near > 0.1):
        snr_db, near = snr_db + step, far
    return snr_db + step * np.log(near / 0.1) / np.log(near / far)


def sensitivity(phys=("im", "lora"), frames=200):
    yield "10% lost at, dB", *phys
    # The neighbours' own branches would take most of the time, so their row listens beside them.
    rows = (
        ("A single channel", {"offset": CENTRE}, None, False),
        ("One of three", {"offset": THREE}, None, False),
        ("One of two, neighbours 30 dB up", {"offset": [CENTRE, -420e3]}, None, True),
        ("`max_cfo` 35 kHz, carriers anywhere", {"offset": CENTRE, "max_cfo": 35e3}, 35e3, False),
        ("`max_cfo` 250 kHz, the same", {"offset": CENTRE, "max_cfo": 250e3}, 250e3, False),
    )
    for label, listening, far, neighbours in rows:
        channel = LinkChannel(0, sample_rate=RATE, cfo_hz=far and (0, far))
        cells = []
        for phy in phys:
            ends = (
                fscss.Transmitter(phy=phy, sample_rate=RATE),
                fscss.Receiver(phy=phy, sample_rate=RATE, **listening),
            )

            def lost_at(snr_db, ends=ends, channel=channel, neighbours=neighbours):
                return _lost(*ends, replace(channel, snr_db=snr_db), neighbours, frames)

            cells.append(f"{_threshold(lost_at, NEAR[phy]):.2f}")
        yield label, *cells


def start(frames=100):
    """On the standard channel: 125 kHz, so a chip is 8 µs, and 500 kS/s, so a sample is 2 µs."""
    levels = (-10, -5, 0, 10, 20, 30)
    yield "Error of `start`, rms", *(f"{snr_db:+d} dB" for snr_db in levels)
    for label, link in (("IM, SF7", {}), ("LoRa, SF7", {"phy": "lora"}), ("IM, SF9", {"sf": 9})):
        sender, receiver, cells = fscss.Transmitter(**link), fscss.Receiver(**link), []
        for snr_db in levels:
            rng, errors = np.random.default_rng(0), []
            for _ in range(frames):
                sent = LinkChannel(snr_db).apply(sender.burst(rng.bytes(8)), rng)
                heard = receiver.feed(sent.samples) + receiver.flush()
                errors += [(frame.start - sent.start) / 500e3 for frame in heard]
            cells.append(f"{1e9 * np.sqrt(np.mean(np.square(errors))):.0f} ns")
        yield label, *cells
