# SPDX-License-Identifier: GPL-3.0-or-later
"""Text, however an editor or another program saved it."""

import json
import re


def decoded(data: bytes) -> str:
    """UTF-8, -16 or -32, with or without a byte-order mark. Any other byte becomes U+FFFD."""
    # JSON's rule tells those apart, for any text that begins with ASCII.
    return data.decode(json.detect_encoding(data), "replace").rstrip("\x1a")  # DOS's end of file


def lines_of(data: bytes) -> list[str]:
    """They may end with LF, CRLF or CR."""
    return re.split(r"\r\n?|\n", decoded(data))


def read_lines(path: str, largest: int) -> list[str]:
    """Of a file of at most ``largest`` bytes, which is a whole number of MiB."""
    with open(path, "rb") as file:
        data = file.read(largest + 1)
    if len(data) > largest:
        raise ValueError(f"{path}: such a file may have at most {largest >> 20} MiB")
    return lines_of(data)
