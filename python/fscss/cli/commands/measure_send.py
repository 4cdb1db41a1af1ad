# SPDX-License-Identifier: GPL-3.0-or-later
"""Send known symbols at falling levels, for `fscss measure receive` to count their errors.

For example: fscss measure send --to usrp --freq 868.1M --chirps 1,2,3 --levels 0:-20:2
"""

import argparse

from ..measuring import run_measurement
from ..options.measure import add_measure_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_measure_options(parser, send=True)


def run(args: argparse.Namespace) -> int:
    return run_measurement(args)
