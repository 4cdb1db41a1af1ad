# SPDX-License-Identifier: GPL-3.0-or-later
"""Meshtastic: the header of every packet, and the content of channels whose key is known."""

import base64
import contextlib
import operator
import struct
from collections.abc import Iterator, Sequence
from functools import reduce

from .._optional import ciphers, descriptor_pb2
from .._plans.meshtastic import SYNC_WORD as SYNC_WORD
from ._fields import Cursor, Fields, Key, MalformedPacket, in_quotes, place, text_of
from ._meshtastic_messages import parse

NEEDS = (ciphers, descriptor_pb2)

_DEFAULT_SECRET = bytes.fromhex("d4f1bb3a20290759f0bcffabcf4e6901")
_EVERYONE = 0xFFFFFFFF
_HIGHEST_PORT = 511
# A channel with no name has its preset's. They are in the order of the presets' numbers.
_PRESET_NAMES = (
    "LongFast LongSlow VLongSlow MediumSlow MediumFast ShortSlow ShortFast LongMod ShortTurbo "
    "LongTurbo LiteFast LiteSlow NarrowFast NarrowSlow TinyFast TinySlow MediumTurbo"
).split()
_NO_PRESET_NAME = "Custom"
_PUBLIC = [Key("meshtastic", _DEFAULT_SECRET, name) for name in (*_PRESET_NAMES, _NO_PRESET_NAME)]
_PUBLIC += [  # for channels that were given a name, but no key of their own
    Key("meshtastic", _DEFAULT_SECRET, "default key", is_named=False),
    Key("meshtastic", b"", "no cipher", is_named=False),
]
_KINDS = {
    1: "text",
    3: "position",
    4: "node info",
    5: "routing",
    6: "admin",
    8: "waypoint",
    65: "store and forward",
    66: "range test",
    67: "telemetry",
    70: "traceroute",
    71: "neighbour info",
}
_METRICS = {
    "battery_level": "battery {} %",
    "voltage": "{:.2f} V",
    "channel_utilization": "channel use {:.1f} %",
    "air_util_tx": "airtime {:.1f} %",
    "uptime_seconds": "up {} s",
    "temperature": "{:.1f} C",
    "relative_humidity": "humidity {:.0f} %",
    "barometric_pressure": "{:.1f} hPa",
}


def full_secret(psk: bytes) -> bytes:
    """The AES key that a channel's setting stands for, which is empty for no cipher."""
    if psk in (b"", b"\0"):
        return b""
    if len(psk) == 1:
        return _DEFAULT_SECRET[:-1] + psk
    if len(psk) > 32:
        raise ValueError("a key has at most 32 bytes")
    return psk.ljust(16 if len(psk) <= 16 else 32, b"\0")


def keys_in_link(fragment: str) -> list[Key]:
    """Of all the channels in what follows the # of a channel's URL."""
    try:
        found = parse("ChannelSet", base64.urlsafe_b64decode(fragment + "=="))
        settings = found["settings"]
    except (ValueError, KeyError):
        raise ValueError("this Meshtastic URL holds no channel: copy the whole of it") from None
    lora = found.get("lora_config", {"use_preset": True})
    preset = lora.get("modem_preset", 0)
    is_known = lora.get("use_preset") and preset < len(_PRESET_NAMES)
    usual_name = _PRESET_NAMES[preset] if is_known else _NO_PRESET_NAME
    # A channel with no key has the first one's.
    secrets = [full_secret(each.get("psk") or settings[0].get("psk", b"")) for each in settings]
    names = [text_of(each.get("name", b"")) or usual_name for each in settings]
    return [Key("meshtastic", *each) for each in zip(secrets, names, strict=True)]


def _hash(key: Key) -> int:
    return reduce(operator.xor, key.channel.encode() + key.secret, 0)


def _header(cursor: Cursor) -> tuple[Fields, bytes]:
    """With the cipher's first counter block."""
    to, sender, packet_id, flags, channel_hash, next_hop, relay = cursor.unpack("IIIBBBB")
    fields = {
        "to": f"!{to:08x}",
        "from": f"!{sender:08x}",
        "id": packet_id,
        "hop_limit": flags & 0x07,
        "hop_start": flags >> 5,
        "want_ack": bool(flags & 0x08),
        "via_mqtt": bool(flags & 0x10),
        "channel_hash": channel_hash,
    }
    if fields["hop_start"]:  # firmware from before that field leaves these two bytes unset
        fields |= {"next_hop": next_hop, "relay_node": relay}
    return fields, struct.pack("<QI4x", packet_id, sender)


def _candidates(keys: Sequence[Key], channel_hash: int) -> Iterator[Key]:
    """The hash covers a channel's name too, so a key with no name may fit any."""
    yield from (key for key in (*keys, *_PUBLIC) if key.is_named and _hash(key) == channel_hash)
    yield from (key for key in (*keys, *_PUBLIC) if not key.is_named)


def _opened(sealed: bytes, counter: bytes, key: Key) -> Fields | None:
    """There is no MAC: the right key is the one that gives a Data message with a port."""
    plain = sealed
    if key.secret:
        cipher = ciphers.Cipher(ciphers.algorithms.AES(key.secret), ciphers.modes.CTR(counter))
        plain = cipher.decryptor().update(sealed)
    with contextlib.suppress(MalformedPacket):
        data = parse("Data", plain)
        # Random bytes now and then parse. Where no hash vouches for the key, ask for more.
        if 0 < data.get("portnum", 0) <= _HIGHEST_PORT and (key.is_named or "payload" in data):
            return data
    return None


def _content(kind: str, payload: bytes) -> Fields:
    match kind:
        case "text" | "range test":
            return {"text": text_of(payload)}
        case "position":
            position = parse("Position", payload)
            degrees = position.keys() & {"latitude", "longitude"}
            return position | {name: position[name] / 1e7 for name in degrees}
        case "node info":
            user = parse("User", payload)
            texts = {name: text_of(v) for name, v in user.items() if isinstance(v, bytes)}
            key = {"public_key": user["public_key"].hex()} if "public_key" in user else {}
            return user | texts | key
        case "telemetry":
            return parse("Telemetry", payload)
        case "admin":  # it can carry a channel's key, or a node's own
            return {}
    return {"data_hex": payload.hex()}


def decode(payload: bytes, keys: Sequence[Key] = ()) -> Fields:
    cursor = Cursor(payload)
    header, counter = _header(cursor)
    if header["channel_hash"] == 0 and header["to"] != f"!{_EVERYONE:08x}":
        return {"kind": "direct message", **header, "readable": False}
    for key in _candidates(keys, header["channel_hash"]):
        if data := _opened(cursor.rest, counter, key):
            kind, content = _KINDS.get(data["portnum"], "data"), data.get("payload", b"")
            try:
                said = _content(kind, content)
            except MalformedPacket:
                kind, said = "data", {"data_hex": content.hex()}
            opened = {"channel": key.channel, "portnum": data["portnum"]}
            return {"kind": kind, **header, **opened, **said}
    return {"kind": "encrypted", **header, "readable": False}


def summary(fields: Fields) -> str:
    to = "all" if fields["to"] == f"!{_EVERYONE:08x}" else fields["to"]
    parts = [f"{fields['from']} > {to}"]
    if (hops := fields["hop_start"] - fields["hop_limit"]) >= 0 and fields["hop_start"]:
        parts.append(f"hops {hops}/{fields['hop_start']}")
    parts += ["via MQTT"] * fields["via_mqtt"]
    if fields["kind"] != "direct message":
        parts.append(fields.get("channel", f"channel 0x{fields['channel_hash']:02x}"))
    parts.append(f"port {fields['portnum']}" if fields["kind"] == "data" else fields["kind"])
    parts += [in_quotes(fields[n]) for n in ("text", "long_name", "short_name") if n in fields]
    parts += place(fields) + ([f"{fields['altitude']} m"] if "altitude" in fields else [])
    for group in ("device_metrics", "environment_metrics"):
        parts += [_METRICS[name].format(value) for name, value in fields.get(group, {}).items()]
    return "  ".join(parts + ([fields["data_hex"]] if fields.get("data_hex") else []))
