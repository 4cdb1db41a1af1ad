# SPDX-License-Identifier: GPL-3.0-or-later
"""The fixed effort beside auto, behind a simulated radio, on this core and on parts of it."""

import time

import numpy as np
from gnuradio import fscss
from gnuradio.fscss.fscss_python import LagMeter
from gnuradio.fscss.sim._link.signals import noise
from gnuradio.fscss.sim._link.traffic import traffic

TRANSFER = 0.016  # s of signal that the radio gives at a time
BUFFER = 1.0  # s, as a HackRF's at 2 MS/s


def _live(samples, settings, share):
    """The clock is this thread's CPU time over the `share`, and skips what it would wait for.

    Returns the payloads, the overflows and the longest lag."""
    receiver, meter, rate = fscss.Receiver(settings), LagMeter(), settings.sample_rate
    now, first, frames, overflows, longest = 0.0, 0, [], 0, 0.0
    while first < len(samples):
        now = max(now, first / rate + TRANSFER)
        if now - first / rate > BUFFER:
            overflows, first = overflows + 1, int((now - TRANSFER) * rate)
        backlog = now - first / rate
        piece = samples[first : first + int(min(backlog, meter.longest_block) * rate)]
        before = time.thread_time()
        receiver.set_lag(meter.measure(now, len(piece) / rate, backlog, 0))
        frames += receiver.feed(piece)
        now += (time.thread_time() - before) / share
        first, longest = first + len(piece), max(longest, backlog)
    return {frame.payload for frame in frames + receiver.flush()}, overflows, longest


def _crowded(settings, seconds):
    frames = int(8 * seconds / fscss.Transmitter(settings).info(32).airtime)
    return traffic(settings, 8, frames, np.random.default_rng(0))


def _hard_among_clean(settings, seconds):
    """With no gaps. Every fourth frame is at +5 dB and counts; the rest are barely too weak."""
    rng, sender = np.random.default_rng(0), fscss.Transmitter(settings)
    sent = [rng.bytes(32) for _ in range(int(seconds / sender.info(32).airtime))]
    bursts = [sender.burst(payload) for payload in sent]
    gains = 10 ** (np.resize([5, -11, -11, -11], len(sent)) / 20) / np.std(bursts[0])
    samples = np.concatenate([np.float32(g) * b for g, b in zip(gains, bursts, strict=True)])
    return samples + noise(len(samples), 2, rng), sent[::4]


def effort(seconds=5):
    yield "Delivered, overflows and longest lag", "Share of a core", "`fixed`", "`auto`"
    for name, air, link, shares in (
        ("Load 8, IM", _crowded, {}, (1, 1 / 4, 1 / 12)),
        ("Load 8, LoRa", _crowded, {"phy": "lora"}, (1,)),
        ("Clean among hard, 500 kHz", _hard_among_clean, {"bandwidth": 500e3}, (1 / 4, 1 / 12)),
    ):
        settings = fscss.TxSettings(sample_rate=2 * link.get("bandwidth", 125e3), **link)
        samples, sent = air(settings, seconds)
        for share in shares:
            cells = []
            for each in ("fixed", "auto"):
                hearing = fscss.RxSettings(sample_rate=settings.sample_rate, effort=each, **link)
                heard, overflows, lag = _live(samples, hearing, share)
                cells.append(f"{len(heard & set(sent)) / len(sent):.1%}, {overflows}, {lag:.2f} s")
            yield name, f"1/{1 / share:.0f}" if share < 1 else "all", *cells
