# SPDX-License-Identifier: GPL-3.0-or-later
"""Chirp spread spectrum with index modulation (FSCSS-IM), and LoRa, for GNU Radio.

Blocks have lower-case names, as elsewhere in GNU Radio. The subpackages are ``reference`` (NumPy
prototypes), ``io`` (recordings and radios), ``station`` (listening and sending by frequency),
``protocols`` (what other networks' payloads say), ``sim`` (simulated error rates) and
``measure`` (those of a real link).
"""

from importlib import import_module as _import_module
from typing import Any as _Any

from ._import_check import explained_import_errors as _explained_import_errors

with _explained_import_errors():
    from .fscss_python import (
        __version__,
        chirp_mapper,
        dechirp_fft,
        deframer,
        index_demapper,
        index_detector,
        index_mapper,
        soft_detector,
    )

from ._blocks import preamble_sync, rx, tx
from ._link import Frame, FrameInfo, Receiver, ReceiverStats, Transmitter, receive
from ._plans import Plan, plan, plans, plans_for
from ._settings import Channel, RxSettings, TxSettings
from ._symbols import Codebook, dechirp, detect, modulate, soft_detect

__all__ = [
    "Channel",
    "Codebook",
    "Frame",
    "FrameInfo",
    "Link",
    "Plan",
    "Preamble",
    "Receiver",
    "ReceiverStats",
    "RxSettings",
    "ScanResult",
    "Scanner",
    "Suggestion",
    "Survey",
    "Transmitter",
    "TxSettings",
    "Waterfall",
    "__version__",
    "chirp_mapper",
    "dechirp",
    "dechirp_fft",
    "deframer",
    "detect",
    "frame_display",
    "index_demapper",
    "index_detector",
    "index_mapper",
    "listen",
    "modulate",
    "plan",
    "plans",
    "plans_for",
    "preamble_sync",
    "receive",
    "rx",
    "scan",
    "soft_detect",
    "soft_detector",
    "suggest_settings",
    "tx",
]

_LATE = {
    "Link": "._scan.links",
    "Preamble": "._scan.finds",
    "ScanResult": "._scan.survey",
    "Scanner": "._scan.scanner",
    "Suggestion": "._scan.suggestions",
    "Survey": "._scan.survey",
    "Waterfall": "._scan.waterfall",
    "frame_display": "._display.block",
    "listen": ".station",
    "scan": "._scan.survey",
    "suggest_settings": "._scan.suggestions",
}
_SUBPACKAGES = ("io", "measure", "protocols", "reference", "sim", "station")


def __getattr__(name: str) -> _Any:
    """The subpackages load at their first use, since most flowgraphs need none."""
    if name in _LATE:
        return getattr(_import_module(_LATE[name], __name__), name)
    if name in _SUBPACKAGES:
        return _import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    """So that help() and completion show what has not been loaded yet."""
    return sorted({*globals(), *_LATE, *_SUBPACKAGES})
