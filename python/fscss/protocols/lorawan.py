# SPDX-License-Identifier: GPL-3.0-or-later
"""LoRaWAN: the part of a frame that is sent in clear. The MIC is shown, and not checked."""

from collections.abc import Sequence

from .._plans.lorawan import SYNC_WORD as SYNC_WORD
from ._fields import Cursor, Fields, Key, MalformedPacket

NEEDS = ()

_KINDS = (
    "join request",
    "join accept",
    "unconfirmed uplink",
    "unconfirmed downlink",
    "confirmed uplink",
    "confirmed downlink",
    "rejoin request",
    "proprietary",
)
_MIC_SIZE = 4
_JOIN_ACCEPT_SIZES = (17, 33)  # without and with a list of channels


def _identifier(cursor: Cursor, size: int) -> str:
    """Sent with the lowest byte first, and written with the highest first."""
    return cursor.take(size)[::-1].hex()


def _join_request(cursor: Cursor) -> Fields:
    join_eui, dev_eui = _identifier(cursor, 8), _identifier(cursor, 8)
    return {"join_eui": join_eui, "dev_eui": dev_eui, "dev_nonce": cursor.unpack("H")[0]}


def _rejoin_request(cursor: Cursor) -> Fields:
    (rejoin_type,) = cursor.unpack("B")
    if rejoin_type > 2:
        raise MalformedPacket("its rejoin type is unknown")
    name, size = ("join_eui", 8) if rejoin_type == 1 else ("net_id", 3)
    fields = {"rejoin_type": rejoin_type, name: _identifier(cursor, size)}
    return {**fields, "dev_eui": _identifier(cursor, 8), "rj_count": cursor.unpack("H")[0]}


def _data(cursor: Cursor) -> Fields:
    dev_addr = _identifier(cursor, 4)
    control, count = cursor.unpack("BH")
    options = cursor.take(control & 0x0F)
    fields: Fields = {"dev_addr": dev_addr, "fcnt": count}
    if cursor.rest:
        fields["fport"] = cursor.take(len(cursor.rest))[0]
    fields |= {"adr": bool(control & 0x80), "fopts_hex": options.hex()}
    return fields | ({"ack": True} if control & 0x20 else {})


def decode(payload: bytes, keys: Sequence[Key] = ()) -> Fields:
    (header,) = Cursor(payload).unpack("B")
    kind = _KINDS[header >> 5]
    if header & 0x03:
        raise MalformedPacket("its major version is unknown")
    if kind == "join accept" and len(payload) not in _JOIN_ACCEPT_SIZES:
        raise MalformedPacket("it has the wrong length for a join accept")
    if kind in ("join accept", "proprietary"):
        return {"kind": kind, "readable": False}
    cursor = Cursor(payload[1:-_MIC_SIZE])
    read = {"join request": _join_request, "rejoin request": _rejoin_request}.get(kind, _data)
    fields = {"kind": kind, **read(cursor), "mic_hex": payload[-_MIC_SIZE:].hex()}
    if cursor.rest:
        raise MalformedPacket(f"it is too long for a {kind}")
    return fields


def summary(fields: Fields) -> str:
    labels = {"dev_addr": "DevAddr", "fcnt": "FCnt", "fport": "FPort", "fopts_hex": "FOpts"}
    labels |= {"dev_eui": "DevEUI", "join_eui": "JoinEUI", "dev_nonce": "DevNonce"}
    parts = [f"{label} {fields[key]}" for key, label in labels.items() if fields.get(key, "") != ""]
    flags = [flag.upper() for flag in ("adr", "ack") if fields.get(flag)]
    return "  ".join([fields["kind"], *parts, *flags])
