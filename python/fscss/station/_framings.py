# SPDX-License-Identifier: GPL-3.0-or-later
"""How a modem's packets go into frames: as our own, as an RNode's or as LoRa APRS's."""

import math
import random
from abc import ABC, abstractmethod
from typing import Any

from .._settings import TxSettings
from ..io.kiss import PacketJoiner, from_tnc2, packet_payloads, to_tnc2
from ..protocols.aprs import PREFIX as APRS_PREFIX


class Framing(ABC):
    """One modem's. Both conversions raise ValueError for what they cannot take."""

    phy: str | None = "lora"  #: that the other modems speak

    def link_defaults(self, link: TxSettings) -> dict[str, Any]:
        """What the other modems derive from these settings."""
        return {}

    @abstractmethod
    def payloads(self, packet: bytes, max_payload: int) -> list[bytes]:
        """The frames for a client's packet."""

    @abstractmethod
    def packet(self, payload: bytes) -> bytes | None:
        """The packet that a frame from the air is, or completes."""


class Plain(Framing):
    """A packet is a payload, or several parts if it is too long."""

    phy = None

    def __init__(self) -> None:
        self._joiner = PacketJoiner()

    def payloads(self, packet: bytes, max_payload: int) -> list[bytes]:
        return packet_payloads(packet, max_payload)

    def packet(self, payload: bytes) -> bytes | None:
        return self._joiner.add(payload)


class RNode(Framing):
    """Each frame opens with a byte: a random high nibble, and bit 0 if the packet is split."""

    _SPLIT = 0x01
    _ROOM = 254  # bytes of a packet in one frame
    _LEAST_PREAMBLE = 18  # up-chirps
    _PREAMBLE_TIME, _FAST_PREAMBLE_TIME = 0.024, 0.006  # s
    _FAST = 30e3  # bit/s
    _LONG_SYMBOL = 16  # ms

    def __init__(self) -> None:
        self._sequence = random.randrange(16)
        self._first_half = b""  # with its header

    def link_defaults(self, link: TxSettings) -> dict[str, Any]:
        symbol_rate = link.bandwidth / 2**link.sf
        bit_rate = link.sf * symbol_rate * 4 / int((link.code_rate or "4/5")[-1])
        time = self._FAST_PREAMBLE_TIME if bit_rate > self._FAST else self._PREAMBLE_TIME
        symbol_ms = 2**link.sf // max(1, link.bandwidth // 1000)  # the firmware rounds both down
        return {
            "preamble": max(self._LEAST_PREAMBLE, math.ceil(time * symbol_rate)),
            "ldro": "on" if symbol_ms > self._LONG_SYMBOL else "off",
        }

    def payloads(self, packet: bytes, max_payload: int) -> list[bytes]:
        if len(packet) > 2 * self._ROOM:
            raise ValueError(f"an RNode takes at most {2 * self._ROOM} bytes, not {len(packet)}")
        # Never the last packet's number, or a receiver could join a half of each.
        self._sequence = (self._sequence + random.randrange(1, 16)) % 16
        if len(packet) <= self._ROOM:
            return [bytes([self._sequence << 4]) + packet]
        header = bytes([self._sequence << 4 | self._SPLIT])
        # The firmware begins another frame whenever one is full, even with nothing left to send.
        return [
            header + packet[at : at + self._ROOM] for at in range(0, len(packet) + 1, self._ROOM)
        ]

    def packet(self, payload: bytes) -> bytes | None:
        first, self._first_half = self._first_half, b""
        if len(payload) <= 1:
            return None
        if not payload[0] & self._SPLIT:
            return payload[1:]
        if first and first[0] >> 4 == payload[0] >> 4:
            return first[1:] + payload[1:]
        if len(payload) > self._ROOM:  # a shorter one is a second half, whose first was lost
            self._first_half = payload
        return None


class Aprs(Framing):
    """AX.25 for the clients, and a prefix with TNC2 text on the air."""

    def payloads(self, packet: bytes, max_payload: int) -> list[bytes]:
        if len(payload := APRS_PREFIX + to_tnc2(packet)) > max_payload:
            raise ValueError(f"as text it takes {len(payload)} bytes, and a frame {max_payload}")
        return [payload]

    def packet(self, payload: bytes) -> bytes | None:
        if not payload.startswith(APRS_PREFIX):
            raise ValueError("it is not LoRa APRS")
        return from_tnc2(payload.removeprefix(APRS_PREFIX))


FRAMINGS: dict[str, type[Framing]] = {"plain": Plain, "rnode": RNode, "aprs": Aprs}
