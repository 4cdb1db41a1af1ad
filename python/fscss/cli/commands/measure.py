# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure error rates over the air, with both radios in one process.

For example: fscss measure --to usrp --from hackrf --freq 868.1M --csv air.csv --plot air.png
With a computer at each end, use `fscss measure send` and `fscss measure receive`.
"""

import argparse

from ..measuring import run_measurement
from ..options.measure import add_measure_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_measure_options(parser, send=True, receive=True)


def run(args: argparse.Namespace) -> int:
    if args.to is None or args.source is None:
        raise ValueError(
            "give both --to and --from, or use `fscss measure send` or `fscss measure receive`"
        )
    return run_measurement(args)
