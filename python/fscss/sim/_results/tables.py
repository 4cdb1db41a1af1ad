# SPDX-License-Identifier: GPL-3.0-or-later
"""Results as CSV files and Markdown tables."""

import csv
import dataclasses
import os
from collections.abc import Iterable, Sequence
from typing import Any, TextIO


def csv_cell(value: object) -> object:
    return f"{value:.6g}" if isinstance(value, float) else value


def write_csv(rows: Sequence[Any], target: str | os.PathLike[str] | TextIO) -> None:
    """Write results of one kind to a path or an open file, a column for each field."""
    if not rows:
        raise ValueError("there are no results to write")
    if isinstance(target, str | os.PathLike):
        with open(target, "w", newline="", encoding="utf-8") as file:
            return write_csv(rows, file)
    writer = csv.writer(target, lineterminator="\n")
    writer.writerow(field.name for field in dataclasses.fields(rows[0]))
    writer.writerows(map(csv_cell, dataclasses.astuple(row)) for row in rows)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
