# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tables of this package give for one name."""

from typing import NamedTuple

Band = dict[tuple[float, float], set[int]]  # the SFs at each frequency and bandwidth, in Hz


class Network(NamedTuple):
    name: str
    protocol: str
    band: Band
    sync_word: int
    preamble: int = 8  # up-chirps
    code_rate: str = "4/5"
    inverted: bool = False
