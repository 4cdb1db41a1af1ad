# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulate frame error rates through the whole transmitter, a channel and the whole receiver.

For example: fscss sim frames --preset robust --snr -15:-11:0.5 --plot robust.png
"""

import argparse

from ... import TxSettings, sim
from ..options.channel import add_channel_options, channel_keywords
from ..options.link import add_link_options, tx_keywords
from ..options.run import (
    add_result_options,
    add_run_options,
    check_result_paths,
    resumable,
    write_results,
)
from ..options.units import levels, names, positive_count, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--snr", type=levels, required=True, metavar="DB", help="a list, or FIRST:LAST:STEP")
    add("--length", type=whole_number, default=32, metavar="BYTES", help="payload (default 32)")
    add(
        "--errors",
        type=positive_count,
        default=100,
        metavar="N",
        help="end a point at N lost (100)",
    )
    add("--frames", type=positive_count, default=1000, metavar="N", help="or after N (1000)")
    add(
        "--detector",
        dest="detectors",  # `detector` would count as a setting of the link, which LoRa refuses
        type=names,
        default=["auto"],
        metavar="LIST",
        help="auto (default); with --code-rate none also optimal, greedy, coherent and kmax",
    )
    add_channel_options(parser)
    add_result_options(parser)
    add_link_options(parser, transmit=True)
    add_run_options(parser)


def run(args: argparse.Namespace) -> int:
    settings = TxSettings(**tx_keywords(args))
    channel = sim.LinkChannel(0, **channel_keywords(args, settings))
    check_result_paths(args)
    with resumable(args, args.csv) as runner:
        rates = sim.frame_error_rates(
            settings,
            args.snr,
            length=args.length,
            channel=channel,
            errors=args.errors,
            frames=args.frames,
            seed=args.seed,
            runner=runner,
            detectors=args.detectors,
        )
        write_results(rates, args)
        if args.plot:
            sim.plot_frame_rates(rates, args.plot)
    return 0
