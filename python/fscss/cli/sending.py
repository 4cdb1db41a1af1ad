# SPDX-License-Identifier: GPL-3.0-or-later
"""What tx, send and tnc share: payloads to a radio or a recording."""

import argparse
import itertools
import math
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack

import numpy as np

from .. import Transmitter, TxSettings
from .._checks import Samples
from .._settings import bandwidth_note
from .._text import counted, duration, with_prefix
from ..io import RecordingWriter, create_recording, recording_files, refuse_overwriting
from ..io.radio import RadioOptions, RadioSink, is_radio
from .console import note
from .duty_cycle import DutyCycle
from .options import device as device_options
from .options.link import add_link_options, tx_keywords
from .options.units import number, percentage

_LEAST_GAP_CHIPS = 256  # lets a receiver behind a pipe finish the frame
_SILENCE = np.zeros(1 << 16, np.complex64)
_PREPARED = 3 << 18  # samples
_LONGEST_GAP = 86400  # s
_LONGEST_KEYED_GAP = 1.0  # s; for a longer one a radio stops, or it would radiate its oscillator


def add_destination_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--to", required=True, metavar="DEST", help=device_options.PLACES)
    parser.add_argument(
        "--duty-cycle",
        type=percentage,
        metavar="P%",
        help="pause after each frame, to be on the air for at most this share of any hour",
    )


def add_sending_options(parser: argparse.ArgumentParser) -> None:
    add_destination_options(parser)
    parser.add_argument(
        "--gap", type=number, metavar="SECONDS", help="silence after each frame (default 2 symbols)"
    )
    device_options.add_device_options(parser)
    add_link_options(parser, transmit=True)


def checked_transmitter(args: argparse.Namespace, inputs: Iterable[str]) -> Transmitter:
    """Check the settings before anything is opened."""
    if args.gap is not None and not 0 <= args.gap <= _LONGEST_GAP:
        raise ValueError(f"--gap must be from 0 to {_LONGEST_GAP} seconds, not {args.gap:g}")
    if args.duty_cycle is not None:
        DutyCycle(args.duty_cycle)
    if is_radio(args.to):
        return Transmitter(**device_options.before_tuning(tx_keywords(args)))
    refuse_overwriting(outputs=recording_files(args.to, args.format), inputs=inputs)
    return Transmitter(**tx_keywords(args))


class Sender(ExitStack):
    """An open destination. ``radio`` replaces the radio options in ``args``."""

    def __init__(self, args: argparse.Namespace, radio: RadioOptions | None = None) -> None:
        super().__init__()
        self.frames = 0
        self.airtime = 0.0  # s
        self.duty = None if args.duty_cycle in (None, 1) else DutyCycle(args.duty_cycle)
        self._samples = 0
        with ExitStack() as stack:
            self.sink, self.settings = self._open(stack, args, radio)
            self._transmitter = Transmitter(self.settings)
            self.push(stack.pop_all())
        if isinstance(self.sink, RadioSink):
            note(f"sending: {self.sink.description}" if radio else self.sink.description)
        if text := bandwidth_note(self.settings):
            note(text)

    @staticmethod
    def _open(
        stack: ExitStack, args: argparse.Namespace, options: RadioOptions | None
    ) -> tuple[RadioSink | RecordingWriter, TxSettings]:
        keywords = tx_keywords(args)
        if is_radio(args.to):
            radio = RadioSink(args.to, options or device_options.radio_options(args))
            stack.enter_context(radio)
            keywords.setdefault("envelope", "flat")  # a radio is limited by its peak
            return radio, TxSettings(**device_options.radio_tuning(radio, keywords))
        device_options.refuse_radio_options(args)
        settings = TxSettings(**keywords)
        offset = device_options.mirrored(settings.offset, settings.invert_iq)
        recording = create_recording(
            args.to,
            settings.sample_rate,
            format=args.format,
            center_freq=None if args.freq is None else args.freq - offset,
            offset=offset,
        )
        return stack.enter_context(recording), settings

    @property
    def max_payload(self) -> int:
        return self._transmitter.max_payload

    @property
    def position(self) -> float:
        """Seconds of samples written."""
        return self._samples / self.settings.sample_rate

    def time_on_air(self, payload: bytes) -> float:
        info = self._transmitter.info(len(payload))
        return max(info.airtime, info.samples / self.settings.sample_rate)

    def prepared(self, payload: bytes) -> Iterator[Samples]:
        """The frame's samples, with enough of them already made to start a radio."""
        pieces = self._transmitter.stream(payload, _PREPARED)
        return itertools.chain([next(pieces)], pieces)

    def write_frame(self, payload: bytes, prepared: Iterator[Samples] | None = None) -> None:
        for samples in prepared or self._transmitter.stream(payload):
            self.sink.write(samples)
            self._samples += len(samples)
        self.frames += 1
        self.airtime += self._transmitter.info(len(payload)).airtime

    def write_silence(self, seconds: float) -> None:
        count = round(max(0.0, seconds) * self.settings.sample_rate)
        for done in range(0, count, len(_SILENCE)):
            self.sink.write(_SILENCE[: count - done])
        self._samples += count

    @property
    def usual_gap(self) -> float:
        return max(2 << self.settings.sf, _LEAST_GAP_CHIPS) / self.settings.bandwidth

    def summary(self) -> str:
        rate = with_prefix(self.settings.sample_rate, "S/s")
        return (
            f"sent {counted(self.frames, 'frame')}, {duration(self.airtime)} of airtime, at {rate}"
        )


def _send_as_stream(sender: Sender, payloads: Iterable[bytes], gap: float, live: bool) -> None:
    """Pauses are zeros, so the samples keep the duty cycle wherever they are played."""
    duty, one_sample = sender.duty, 1 / sender.settings.sample_rate
    for payload in payloads:
        airtime = sender.time_on_air(payload)
        if duty:
            sender.write_silence(duty.earliest_start(airtime) - sender.position)
        sender.write_frame(payload)
        if duty:
            duty.sent(sender.position, airtime)
        sender.write_silence(max(gap, duty.free_at - sender.position + one_sample) if duty else gap)
        if live:
            sender.sink.flush()
        elif isinstance(sender.sink, RadioSink):
            sender.sink.end_burst()


def _send_with_stops(
    sender: Sender, radio: RadioSink, payloads: Iterable[bytes], gap: float
) -> None:
    """The radio stops after each frame, and the pause is counted from when the frame has left."""
    start = -math.inf
    for payload in payloads:
        airtime = sender.time_on_air(payload)
        if sender.duty:
            start = max(start, sender.duty.earliest_start(airtime))
        time.sleep(max(0.0, start - time.monotonic()))
        sender.write_frame(payload)
        radio.drain()
        start = time.monotonic() + gap
        if sender.duty:
            sender.duty.sent(time.monotonic(), airtime)


def send_payloads(args: argparse.Namespace, payloads: Iterable[bytes], live: bool = False) -> None:
    """``live``: the next payload may be long in coming, so each frame goes out at once."""
    with Sender(args) as sender:
        gap = sender.usual_gap if args.gap is None else args.gap
        if isinstance(sender.sink, RadioSink) and (sender.duty or gap > _LONGEST_KEYED_GAP):
            _send_with_stops(sender, sender.sink, payloads, gap)
        else:
            _send_as_stream(sender, payloads, gap, live)
    note(sender.summary())
