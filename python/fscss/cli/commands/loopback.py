# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file through a GNU Radio flowgraph with a noisy channel, receive it, and compare.

Each frame gets its own phase, start time and crystal error, on both carrier and sample clock.
"""

import argparse
import itertools
from collections.abc import Callable, Iterable, Iterator

from gnuradio import gr

from ... import Frame, Transmitter, TxSettings, rx, tx
from ..._settings import USUAL_CFO
from ..._text import counted, duration, printable, with_prefix
from ...io import PIPE, FileAssembler, read_file, refuse_overwriting
from ...io.radio._driver_messages import silent_blocks
from ...sim import LinkChannel, burst_channel
from ..console import progress, warn
from ..options.channel import add_channel_options, channel_keywords
from ..options.file import add_file_options, repeated_payloads
from ..options.link import add_link_options, tx_keywords
from ..options.units import number

_LONGEST_BURST = 1 << 26  # samples; the channel holds a few copies of one


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_options(parser)
    parser.add_argument(
        "--snr", type=number, default=10.0, metavar="DB", help="in the bandwidth (default 10)"
    )
    add_channel_options(parser)
    parser.add_argument(
        "--interleave",
        action=argparse.BooleanOptionalAction,
        help="send version 2 of the IM frame (the default here), or version 1",
    )
    add_link_options(parser, transmit=True, receive=True, own=["interleave"])


class _Tally:
    """What went in and what came out, in memory that does not grow with the rounds."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self.assembler = FileAssembler()
        self.airtime = 0.0  # s
        self.received = 0
        self.snr_sum = 0.0  # dB
        self.whole_after: int | None = None  # frames received

    def sending(self, payloads: Iterable[bytes], transmitter: Transmitter) -> Iterator[bytes]:
        for payload in payloads:
            self.airtime += transmitter.info(len(payload)).airtime
            yield payload

    def receive(self, frame: Frame) -> None:
        self.received += 1
        self.snr_sum += frame.snr_db
        if self.whole_after is None and self.assembler.add(frame.payload) == self._data:
            self.whole_after = self.received


def _through_flowgraph(
    payloads: Iterable[bytes],
    on_frame: Callable[[Frame], None],
    settings: TxSettings,
    channel: LinkChannel,
    args: argparse.Namespace,
) -> None:
    sender = tx(settings, burst_tags=True)
    air = burst_channel(channel, args.seed)
    detector = {"detector": args.detector} if args.detector else {}
    listener = rx(
        settings.for_receiver(args.frame_size),
        on_frame=on_frame,
        payload_hex=False,
        **detector,
    )
    listener._block.set_log_level("error")  # it would explain lost frames on stdout
    graph = gr.top_block()
    graph.connect(sender, air, listener)
    with silent_blocks():  # GNU Radio 3.10.12 reports a missing file at a user's first start
        graph.start()
    try:
        for payload in payloads:
            sender.send(payload)
        sender.finish()
        graph.wait()
    finally:
        graph.stop()
        graph.wait()


def _snr_line(tally: _Tally, channel: LinkChannel, args: argparse.Namespace) -> str:
    basis, mean = (" at the peak", " of mean power") if args.peak_snr else ("", "")
    line = f"{args.snr:g} dB set{basis}"
    if tally.received:
        line += f", {tally.snr_sum / tally.received:.1f} dB{mean} measured"
    return f"{line}; crystal errors up to {channel.ppm:g} ppm"


def run(args: argparse.Namespace) -> int:
    refuse_overwriting(outputs=[PIPE], inputs=[args.file])
    transmitter = Transmitter(**{"interleave": args.phy != "lora", **tx_keywords(args)})
    settings = transmitter.settings
    channel = LinkChannel(args.snr, **channel_keywords(args, settings))
    data = read_file(args.file)
    payloads, count = repeated_payloads(data, transmitter, args)
    first = next(payloads)
    shape = transmitter.info(args.frame_size if args.repair else len(first))
    if shape.samples > _LONGEST_BURST:
        raise ValueError("such frames are too long to simulate: lower --rate or --frame-size")

    if channel.ppm * 1e-6 * channel.carrier > USUAL_CFO * settings.bandwidth:
        warn("the carrier may be off by more than the receiver corrects: lower --ppm or --freq")

    tally = _Tally(data)
    sent = tally.sending(progress(itertools.chain([first], payloads), count), transmitter)
    _through_flowgraph(sent, tally.receive, settings, channel, args)
    verdict = "came back identical"
    if tally.whole_after is None:
        verdict = f"did not come back: {tally.assembler.shortfall()}"
    link = f"{settings.phy}, SF{settings.sf}, K={shape.chirps}, rate {shape.code_rate}"
    link += ", interleaved" * settings.interleave
    link += ", flat envelope" * (settings.envelope == "flat")
    needed = f"; whole after {tally.whole_after:,}" if args.repair and tally.whole_after else ""
    print(printable(f"{args.file} ({counted(len(data), 'byte')}) {verdict}"))
    print(f"  link      {link}")
    if args.channel != "white" or channel.doppler_hz:
        fading = f", fading at {channel.doppler_hz:g} Hz" if channel.doppler_hz else ""
        print(f"  channel   {args.channel}{fading}")
    print(f"  frames    {tally.received:,} of {count:,} received{needed}")
    print(f"  SNR       {_snr_line(tally, channel, args)}")
    print(f"  airtime   {duration(tally.airtime)}")
    print(f"  bit rate  {with_prefix(8 * len(data) / tally.airtime, 'bit/s', 3)} of file data")
    return 1 if tally.whole_after is None else 0
