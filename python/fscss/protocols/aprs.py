# SPDX-License-Identifier: GPL-3.0-or-later
"""LoRa APRS: a prefix, and then the packet as TNC2 text."""

import re
from collections.abc import Sequence

from ._fields import Fields, Key, MalformedPacket, text_of

SYNC_WORD = 0x12
NEEDS = ()
PREFIX = b"\x3c\xff\x01"

# Text allows more than AX.25 does: names such as DL9XYZ-AB, and APRS-IS's qAR.
_ADDRESS = r"[A-Za-z0-9-]{1,12}"
_HEADER = re.compile(rf"({_ADDRESS})>({_ADDRESS})((?:,{_ADDRESS}\*?)*):")


def decode(payload: bytes, keys: Sequence[Key] = ()) -> Fields:
    if not payload.startswith(PREFIX):
        raise MalformedPacket("it does not begin with 3c ff 01")
    text = text_of(payload.removeprefix(PREFIX))
    if not (header := _HEADER.match(text)):
        raise MalformedPacket("it has no SOURCE>DESTINATION,PATH: before its text")
    source, destination, path = header.groups()
    return {"tnc2": text, "source": source, "destination": destination, "path": path.split(",")[1:]}


def summary(fields: Fields) -> str:
    return str(fields["tnc2"])
