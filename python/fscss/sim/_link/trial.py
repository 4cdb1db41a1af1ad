# SPDX-License-Identifier: GPL-3.0-or-later
"""Random frames through a channel and the whole receiver."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ... import Frame, Receiver, RxSettings, Transmitter, TxSettings
from .channel import LinkChannel, Reception

Seed = int | Sequence[int] | np.random.SeedSequence


@dataclass(frozen=True)
class Trial:
    payload: bytes
    reception: Reception
    delivered: list[Frame]

    @property
    def frame(self) -> Frame | None:
        """The delivered frame with the payload that was sent."""
        return next((frame for frame in self.delivered if frame.payload == self.payload), None)


def trials(
    settings: TxSettings,
    channel: LinkChannel,
    payload_length: int,
    frames: int,
    seed: Seed,
    detector: str = RxSettings.detector,
) -> Iterator[Trial]:
    """Each frame as a stream of its own, so that no trial depends on another."""
    if (settings.bandwidth, settings.sample_rate) != (channel.bandwidth, channel.sample_rate):
        raise ValueError("the channel's bandwidth and sample rate must be the transmitter's")
    rng = np.random.default_rng(seed)
    transmitter = Transmitter(settings)
    receiver = Receiver(settings.for_receiver(payload_length), detector=detector)
    for _ in range(frames):
        payload = rng.bytes(payload_length)
        reception = channel.apply(transmitter.burst(payload), rng)
        yield Trial(payload, reception, receiver.feed(reception.samples) + receiver.flush())
