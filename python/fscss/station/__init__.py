# SPDX-License-Identifier: GPL-3.0-or-later
"""All that lies between the link and the outside: recordings, pipes and radios, by frequency.

Each class takes the name of a recording, ``-`` for a pipe, or a radio such as ``hackrf``, and is a
context manager. Remarks and warnings go to the logger ``gnuradio.fscss``.
"""

from .._duty_cycle import DutyCycle
from ._carrier_sense import CarrierSense
from ._channel_access import ChannelAccess
from ._destination import Destination
from ._listener import Listener, listen
from ._modem import KissModem
from ._sender import Sender
from ._sink import SampleSink
from ._source import SampleBlock, SampleSource
from ._transceiver import Transceiver
from ._tuning import Tuning, mirrored as mirrored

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
    "Transceiver",
    "Tuning",
    "listen",
]
