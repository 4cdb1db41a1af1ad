# SPDX-License-Identifier: GPL-3.0-or-later
"""All that lies between the link and the outside: recordings, pipes and radios, by frequency.

Each class takes the name of a recording, ``-`` for a pipe, or a radio such as ``hackrf``, and is a
context manager. Remarks and warnings go to the logger ``gnuradio.fscss``.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING, Any as _Any

from .._duty_cycle import DutyCycle
from ..io.radio import offset_in_band
from ._listener import Listener, listen
from ._source import SampleBlock, SampleSource
from ._transfer.messages import is_call as is_call
from ._tuning import Tuning, mirrored as mirrored

if _TYPE_CHECKING:
    from ._blocks import radio_rx, radio_tx
    from ._carrier_sense import CarrierSense
    from ._channel_access import ChannelAccess
    from ._destination import Destination
    from ._modem import KissModem
    from ._sender import Sender
    from ._sink import SampleSink
    from ._transceiver import Transceiver
    from ._transfer.end import TransferStatus
    from ._transfer.live import receive_file, send_file
    from ._transfer.simulation import SimulatedTransfer, simulate_transfer

_LAZY = {
    "CarrierSense": "._carrier_sense",
    "ChannelAccess": "._channel_access",
    "Destination": "._destination",
    "KissModem": "._modem",
    "SampleSink": "._sink",
    "Sender": "._sender",
    "SimulatedTransfer": "._transfer.simulation",
    "Transceiver": "._transceiver",
    "TransferStatus": "._transfer.end",
    "radio_rx": "._blocks",
    "radio_tx": "._blocks",
    "receive_file": "._transfer.live",
    "send_file": "._transfer.live",
    "simulate_transfer": "._transfer.simulation",
}

__all__ = [
    "CarrierSense",
    "ChannelAccess",
    "Destination",
    "DutyCycle",
    "KissModem",
    "Listener",
    "SampleBlock",
    "SampleSink",
    "SampleSource",
    "Sender",
    "SimulatedTransfer",
    "Transceiver",
    "TransferStatus",
    "Tuning",
    "listen",
    "offset_in_band",
    "radio_rx",
    "radio_tx",
    "receive_file",
    "send_file",
    "simulate_transfer",
]


def __getattr__(name: str) -> _Any:
    """These load at their first use, so that listening starts sooner."""
    if name in _LAZY:
        return getattr(_import_module(_LAZY[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
