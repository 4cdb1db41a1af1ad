# SPDX-License-Identifier: GPL-3.0-or-later
"""What the payloads of Meshtastic, MeshCore, LoRa APRS and LoRaWAN say: bytes in, plain data out.

Each protocol is a module with SYNC_WORD, NEEDS (its optional packages), decode(payload, keys) and
summary(fields). Decoder is the way in to all of them.
"""

from ._block import packet_decoder
from ._decoder import PROTOCOLS, Decoder, Packet
from ._fields import MalformedPacket
from ._keys import key_files

__all__ = ["PROTOCOLS", "Decoder", "MalformedPacket", "Packet", "key_files", "packet_decoder"]
