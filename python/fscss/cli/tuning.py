# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels that the options name."""

import argparse

from .. import station
from .options.device import tuning_keywords


def Tuning(args: argparse.Namespace) -> station.Tuning:
    return station.Tuning(**tuning_keywords(args))
