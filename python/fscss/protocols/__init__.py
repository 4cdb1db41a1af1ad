# SPDX-License-Identifier: GPL-3.0-or-later
"""What the payloads of Meshtastic, MeshCore, LoRa APRS and LoRaWAN say: bytes in, plain data out.

Decoder is the way in to all of them. ``__all__`` is the public API, and other names may change.
"""

from ._block import packet_decoder
from ._decoder import PROTOCOLS, Decoder, Packet
from ._fields import MalformedPacket
from ._keys import key_files as key_files

__all__ = ["PROTOCOLS", "Decoder", "MalformedPacket", "Packet", "packet_decoder"]
