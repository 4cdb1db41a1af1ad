# SPDX-License-Identifier: GPL-3.0-or-later
"""Count the errors of a run of `fscss measure send`, and compare them with the simulation.

For example: fscss measure receive --from hackrf --freq 868.1M --csv air.csv --plot air.png
It needs only the channel and SF, and ends with the run. Ctrl-C keeps what has been counted.
"""

import argparse

from ..measuring import run_measurement
from ..options.measure import add_measure_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_measure_options(parser, receive=True)


def run(args: argparse.Namespace) -> int:
    return run_measurement(args)
