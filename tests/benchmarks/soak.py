# SPDX-License-Identifier: GPL-3.0-or-later
"""A live flowgraph past 2³² samples, with traffic, retunes and overflows.

At two samples a chip, the channel's own count passes 2³² too. One RX block is only nudged, so that
one receiver lasts the whole run. The other is retuned so far that a new one takes over each time.
"""

import resource
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import fscss, gr
from gnuradio.fscss.sim._link.signals import noise
from support.flowgraphs import uhd_time

RATE = 250e3
START = 1_700_000_000  # s since 1970
STRETCH = 1 << 20  # samples
LINK = {"sample_rate": RATE, "phy": "im,lora", "effort": "auto", "payload_hex": False}
PLACES = (9_000, 200_000, 400_000, 406_000, 700_000, 1_000_000)  # of frames; two collide
CUT = 3_000  # samples into a stretch's last frame, at which an overflow comes
BETWEEN_OVERFLOWS, BETWEEN_RETUNES = 37, 5  # stretches


def _stretch(rng):
    """Its samples, and the payloads of its frames."""
    samples, sent = noise(STRETCH, 2, rng), [rng.bytes(24) for _ in PLACES]
    for place, payload, snr_db in zip(PLACES, sent, (0, 20, 12, 3, -4, 6), strict=True):
        sender = fscss.Transmitter(sample_rate=RATE, phy=rng.choice(["im", "lora"]))
        burst = sender.burst(payload)
        carrier = np.exp(2j * np.pi * rng.uniform(-0.05, 0.05) * np.arange(len(burst)))
        samples[place : place + len(burst)] += burst * carrier * 10 ** (snr_db / 20) / np.std(burst)
    return samples, sent


def _megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20


class _Checker:
    """Each payload comes again after some seconds, so a frame is known by its sample too."""

    def __init__(self):
        self.awaited = {}  # by payload and stretch: the first sample, and its time
        self.heard = self.wrong = 0
        self.sample_error = self.time_error = 0.0

    def hear(self, frame):
        keys = [(frame.payload, frame.sample // STRETCH + step) for step in (-1, 0, 1)]
        found = [self.awaited.pop(each) for each in keys if each in self.awaited]
        self.wrong += not found
        for sample, seconds in found:
            self.heard += 1
            self.sample_error = max(self.sample_error, abs(frame.start - sample))
            self.time_error = max(self.time_error, abs(frame.time - seconds))


class _Radio(gr.sync_block):
    def __init__(self, length, checkers, retune):
        super().__init__("soak_radio", None, [np.complex64])
        rng = np.random.default_rng(0)
        self._stretches = [_stretch(rng) for _ in range(11)]
        self._length, self._checkers, self._retune = length, checkers, retune
        self._rest, self._number = [], 0
        self._dropped = 0  # samples
        self.sent = self.overflows = self.retunes = 0
        self.megabytes = []  # at each stretch

    def _begin(self, first):
        number, self._number = self._number, self._number + 1
        if number % BETWEEN_OVERFLOWS == 0:
            self._dropped += 12_345 * number
            self.overflows += number > 0
            whole, rest = divmod(first + self._dropped, int(RATE))
            mark = uhd_time(START + whole, rest / RATE)
            self.add_item_tag(0, first, pmt.intern("rx_time"), mark)
        if number % BETWEEN_RETUNES == 0:
            self.retunes += 1
            self._retune((-1) ** self.retunes)
        self._rest, sent = self._stretches[number % len(self._stretches)]
        if self._number % BETWEEN_OVERFLOWS == 0:
            self._rest, sent = self._rest[: PLACES[-1] + CUT], sent[:-1]
        for place, payload in zip(PLACES, sent, strict=False):
            sample = first + place
            for checker in self._checkers:
                key = payload, sample // STRETCH
                checker.awaited[key] = sample, START + (sample + self._dropped) / RATE
        self.sent += len(sent)
        self.megabytes.append(_megabytes())

    def work(self, _, outputs):
        if not len(self._rest):
            if self.nitems_written(0) >= self._length:
                return -1
            self._begin(self.nitems_written(0))
        count = min(len(self._rest), len(outputs[0]))
        outputs[0][:count], self._rest = self._rest[:count], self._rest[count:]
        return count


def soak(length=2**32 + 2**27):
    checkers = {"Nudged by 500 Hz": _Checker(), "Retuned by 6 kHz": _Checker()}
    receivers = [fscss.rx(on_frame=each.hear, **LINK) for each in checkers.values()]

    def retune(sign):
        for receiver, hertz in zip(receivers, (250, 3000), strict=True):
            receiver.set_offset(sign * hertz)

    graph, radio = gr.top_block(), _Radio(length, checkers.values(), retune)
    for receiver in receivers:
        graph.connect(radio, receiver)
    before = time.process_time()
    graph.run()
    spent = time.process_time() - before
    quarters = np.array_split(radio.megabytes, 4)
    memory = ", ".join(f"{np.median(each):.0f}" for each in quarters)
    yield (
        f"{length:,} samples, {radio.retunes} retunes, {radio.overflows} overflows, {spent:.0f} s",
        "Frames",
        "Wrong or twice",
        "Worst start",
        "Worst time",
        "MB, by quarter",
    )
    for name, each in checkers.items():
        errors = f"{each.sample_error:.2f} samples", f"{each.time_error * 1e6:.1f} µs"
        yield name, f"{each.heard:,} of {radio.sent:,}", each.wrong, *errors, memory
