# SPDX-License-Identifier: GPL-3.0-or-later
"""KISS and AX.25, as packet-radio programs speak them. These names may change."""

from ._ax25 import from_tnc2, to_tnc2
from ._framing import MAX_PACKET, Command, KissFrame, KissParser, kiss_frame
from ._parts import PacketJoiner, packet_payloads
from ._server import KissServer

__all__ = [
    "MAX_PACKET",
    "Command",
    "KissFrame",
    "KissParser",
    "KissServer",
    "PacketJoiner",
    "from_tnc2",
    "kiss_frame",
    "packet_payloads",
    "to_tnc2",
]
