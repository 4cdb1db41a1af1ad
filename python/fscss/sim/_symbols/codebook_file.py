# SPDX-License-Identifier: GPL-3.0-or-later
"""A codebook's index sets, however an editor or a spreadsheet saved them."""

import re

from ..._text_files import read_lines

_LARGEST = 16 << 20  # bytes; a million sets of three chirps
_NUMBER = re.compile(r'("?)([0-9]{1,9}(?:\.[0-9]*)?(?:[eE]\+?0?[0-9])?)\1')
_ERROR_CELL = re.compile(r'[^#]*#(N/A|[A-Z/0]+[!?])"?([,;\t]|$)')  # it only looks like a comment


def _chirps(line: str) -> list[int] | None:
    cells = line.partition("#")[0].replace('""', "").strip("; \t")
    has_decimal_commas = ";" in cells and "," in cells
    matches = [_NUMBER.fullmatch(word) for word in re.findall(r"[^\s,;]+", cells)]
    if has_decimal_commas or _ERROR_CELL.match(line) or not all(matches):
        return None
    numbers = [float(match[2]) for match in matches if match]
    return list(map(int, numbers)) if all(map(float.is_integer, numbers)) else None


def read_sets(path: str) -> list[list[int]]:
    sets = []
    for number, line in enumerate(read_lines(path, _LARGEST), 1):
        if not line or (number == 1 and re.fullmatch(r'"?sep=."?', line)):  # Excel's hint
            continue
        if (chirps := _chirps(line)) is None:
            raise ValueError(
                f"{path} line {number}: a line holds one set's chirp numbers, such as 0 5 9"
            )
        if chirps:
            sets.append(chirps)
    return sets
