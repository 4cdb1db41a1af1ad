# SPDX-License-Identifier: GPL-3.0-or-later
"""What every protocol needs to read a stranger's bytes, and to show them."""

import struct
from dataclasses import dataclass, field
from typing import Any

Fields = dict[str, Any]  # only what JSON can hold


class MalformedPacket(ValueError):
    """The payload is not a packet of the protocol that it was read as."""


@dataclass(frozen=True)
class Key:
    """The shared secret of a channel of Meshtastic or MeshCore."""

    protocol: str
    secret: bytes = field(repr=False)
    channel: str  # its name, or a label where that is not known
    is_named: bool = True


class Cursor:
    """Reads a payload from its start, and never beyond its end."""

    def __init__(self, data: bytes) -> None:
        self.rest = data

    def take(self, count: int) -> bytes:
        if count > len(self.rest):
            raise MalformedPacket("it is too short")
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def unpack(self, layout: str) -> tuple[Any, ...]:
        """Little-endian values, in the letters of the struct module."""
        return struct.unpack("<" + layout, self.take(struct.calcsize("<" + layout)))


def text_of(data: bytes) -> str:
    return data.decode("utf-8", "replace")


def in_quotes(text: str) -> str:
    """So that a stranger's text cannot pass for the rest of the line."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def place(fields: Fields) -> list[str]:
    """The latitude and longitude, in a form that maps take, if there are both."""
    has_both = "latitude" in fields and "longitude" in fields
    return [f"{fields['latitude']:.5f},{fields['longitude']:.5f}"] if has_both else []
