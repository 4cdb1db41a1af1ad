# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors of each setting, point and detector, on the same samples."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import fscss_python as native
from .._checks import Samples
from .._link import Receiver
from .._symbols import detect
from ._layout import Layout, Whole, at_chip_rate
from ._reading import Reading

CODED_DETECTOR = "auto"


class Counts(NamedTuple):
    frames: int
    missed: int  # of those, in bursts that were never found
    frame_errors: int
    symbol_errors: int
    bit_errors: int
    bit_squares: int  # the sum of the squares of each symbol's wrong bits


def _wrong_bits(found: Whole, sent: Whole) -> Whole:
    differences = np.ascontiguousarray(found.reshape(sent.shape) ^ sent)
    return np.unpackbits(differences[..., None].view(np.uint8), axis=-1).sum(axis=-1, dtype=int)


class ErrorCounter:
    """A point is a level or, if noise is added, an SNR that the highest level is taken down to."""

    def __init__(self, layout: Layout, detectors: Sequence[str], noisy_points: int) -> None:
        self._layout, self._detectors, self._noisy = layout, detectors, bool(noisy_points)
        shape = len(layout.slots), noisy_points or len(layout.schedule.levels)
        self._counts = np.zeros((*shape, len(detectors), len(Counts._fields)), np.int64)
        self._added = np.zeros(shape)  # noise power, summed over the frames that were read
        self._receivers: dict[int, Receiver] = {}
        self._noise = native.GaussianNoise(layout.schedule.seed)

    def add(self, reading: Reading, noise_powers: Sequence[float]) -> None:
        """``noise_powers`` are what to add in the bandwidth, for each point."""
        burst = reading.burst
        chosen = burst.level_numbers == 0 if self._noisy else burst.level_numbers >= 0
        if not chosen.any():
            return
        judge = self._judge_frames if burst.setting.coded else self._judge_symbols
        counts = self._counts[burst.setting_number]
        for point, outcomes in enumerate(judge(reading, chosen, noise_powers or [0.0])):
            if self._noisy:
                counts[point] += outcomes.sum(axis=0)
                self._added[burst.setting_number, point] += noise_powers[point] * chosen.sum()
            else:
                np.add.at(counts, burst.level_numbers, outcomes)

    def add_missed(self, first: int, end: int) -> None:
        """The bursts from ``first`` up to ``end`` were never found. All their symbols are wrong,
        and half of their bits, as a guess would make them."""
        layout = self._layout
        missed = layout.frames_before(end) - layout.frames_before(first)
        for counts, slot, frames in zip(self._counts, layout.slots, missed, strict=True):
            frames = frames[:1] if self._noisy else frames
            symbols, bits = frames * slot.symbols, slot.book.bits
            row = frames, frames, frames, symbols, symbols * bits // 2, symbols * bits**2 // 4
            counts += np.stack(row, axis=-1)[:, None]

    def results(self, setting: int, point: int) -> dict[str, Counts]:
        """By detector."""
        coded = self._layout.schedule.settings[setting].coded
        names = [CODED_DETECTOR] if coded else self._detectors
        rows = self._counts[setting, point].tolist()
        return {name: Counts(*row) for name, row in zip(names, rows, strict=False)}

    def added_noise(self, setting: int, point: int) -> float | None:
        """Its mean power. None if no frame was read."""
        frames, missed = self._counts[setting, point, 0, :2]
        return self._added[setting, point] / (frames - missed) if frames > missed else None

    def _with_noise(self, samples: Samples, power: float) -> Samples:
        if not power:
            return samples
        self._noise.add(noisy := samples.copy(), power)
        return noisy

    # These two yield, for each power of noise, Counts by frame and detector.

    def _judge_symbols(
        self, reading: Reading, chosen: np.ndarray, noise_powers: Sequence[float]
    ) -> Iterator[Whole]:
        burst = reading.burst
        rows, sent = burst.symbol_rows[chosen].ravel(), burst.messages[chosen]
        clean = reading.chips[rows]
        h = reading.channel_gains()[rows] if "coherent" in self._detectors else 1
        for power in noise_powers:
            chips = self._with_noise(clean, power)
            found = (detect(chips, burst.slot.book, name, h) for name in self._detectors)
            bits = np.stack([_wrong_bits(messages, sent) for messages in found], axis=1)
            symbols = np.count_nonzero(bits, axis=-1)
            one = np.ones_like(symbols)
            columns = one, 0 * one, symbols > 0, symbols, bits.sum(-1), (bits**2).sum(-1)
            yield np.stack(columns, axis=-1)

    def _judge_frames(
        self, reading: Reading, chosen: np.ndarray, noise_powers: Sequence[float]
    ) -> Iterator[Whole]:
        """Each frame is a stream of its own, as in ``sim frames``, so that the pilots before it do
        not disturb the receiver."""
        burst, receiver = reading.burst, self._receiver(reading.burst.setting_number)
        frames = zip(reading.holes(), burst.payloads, chosen, strict=True)
        holes = [(samples, payload) for samples, payload, wanted in frames if wanted]
        for power in noise_powers:
            outcomes = []
            for samples, payload in holes:
                found = receiver.feed(self._with_noise(samples, 2 * power)) + receiver.flush()
                lost = all(frame.payload != payload for frame in found)
                outcomes.append([Counts(1, 0, lost, 0, 0, 0)])
            yield np.array(outcomes, np.int64)

    def _receiver(self, setting: int) -> Receiver:
        if setting not in self._receivers:
            layout = self._layout
            link = at_chip_rate(layout.sf, layout.link.bandwidth, 2)
            self._receivers[setting] = Receiver(
                layout.schedule.settings[setting].on(link).for_receiver()
            )
        return self._receivers[setting]
