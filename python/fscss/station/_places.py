# SPDX-License-Identifier: GPL-3.0-or-later
"""Where samples come from or go to: a recording, a pipe or a radio."""

import logging
import os
import stat
from collections.abc import Mapping
from typing import IO, Any

from ..io import PIPE

log = logging.getLogger("gnuradio.fscss")

Place = str | os.PathLike[str]

POLL_TIME = 0.1  # s between looks at whether to stop
PIPE_PATIENCE = 1.0  # s at the end, for a thread that may be stuck on a pipe


def name_of(place: Place) -> str:
    if not isinstance(place, str | os.PathLike):
        raise ValueError(f"name a recording, - for a pipe, or a radio, not {type(place).__name__}")
    return os.fspath(place)


def is_pipe(name: str, standard: IO[Any]) -> bool:
    """``standard`` is the stream that ``-`` stands for."""
    try:
        mode = os.stat(standard.fileno() if name == PIPE else name).st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)


def refuse_format(format: str | None) -> None:
    if format is not None:
        raise ValueError("--format is for recordings, not for a radio")


def refuse_radio_options(**options: object) -> None:
    for name in given(options):
        raise ValueError(f"--{name} is for a radio (hackrf, usrp or soapy:args), not a recording")


def given(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """None leaves a setting to its default."""
    return {name: value for name, value in keywords.items() if value is not None}
