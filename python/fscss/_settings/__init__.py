# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of settings, which states each one once. A bad value raises ValueError, with one line.

Flags, conversions, docstrings, GRC's blocks and the docs' tables follow from its rows.
docs/options.md says how to add one.
"""

from .. import fscss_python as native
from .._text import with_prefix
from .blocks import RxOutput, TxOutput
from .channels import MOST_CHANNELS, Channel
from .link import CODE_RATES
from .receiver import RxSettings
from .row import Kind, Setting, combine, converted, lists_keywords, rows_of
from .transmitter import TxSettings

__all__ = [
    "CODE_RATES",
    "MOST_CHANNELS",
    "USUAL_CFO",
    "WIDEST_CFO",
    "Channel",
    "Kind",
    "RxOutput",
    "RxSettings",
    "Setting",
    "TxOutput",
    "TxSettings",
    "bandwidth_note",
    "combine",
    "converted",
    "lists_keywords",
    "rows_of",
]

# Carrier offsets, in bandwidths: what every receiver corrects, and the most that max_cfo may be.
USUAL_CFO: float = native.usual_cfo
WIDEST_CFO: float = native.widest_cfo


def bandwidth_note(settings: TxSettings) -> str | None:
    """What to tell the user of a LoRa transmitter whose bandwidth is a datasheet's rounded name."""
    exact = native.exact_lora_bandwidth(settings.bandwidth)
    if settings.phy != "lora" or exact == settings.bandwidth:
        return None
    return (
        f"LoRa chips use {exact:.7g} Hz for the bandwidth that they call "
        f"{with_prefix(settings.bandwidth)}: give that figure to reach one"
    )
