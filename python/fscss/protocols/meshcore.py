# SPDX-License-Identifier: GPL-3.0-or-later
"""MeshCore: the route of every packet, adverts, and the text of channels whose key is known."""

import hashlib
import hmac
from collections.abc import Sequence

from .._optional import ciphers, crypto_errors, ed25519
from .._plans.presets import SYNC_WORD as SYNC_WORD
from ._fields import Cursor, Fields, Key, MalformedPacket, in_quotes, place, text_of

NEEDS = (ciphers, ed25519)

_PUBLIC = Key("meshcore", bytes.fromhex("8b3387e9c5cdea6ac9e5edbaa115cd72"), "Public")
_ROUTES = ("transport flood", "flood", "direct", "transport direct")
_KINDS = {
    0: "request",
    1: "response",
    2: "direct message",
    3: "ack",
    4: "advert",
    5: "group text",
    6: "group data",
    7: "anonymous request",
    8: "path",
    9: "trace",
    10: "multipart",
    11: "control",
    15: "custom",
}
_ROLES = {0: "none", 1: "chat", 2: "repeater", 3: "room", 4: "sensor"}
_HAS_PLACE, _HAS_FEATURES, _HAS_NAME = 0x10, (0x20, 0x40), 0x80
_LONGEST_PATH = 64  # bytes
_LONGEST_BODY = 184  # bytes
_AES_BLOCK = 16  # bytes


def hashtag_key(name: str) -> Key:
    """Of a channel such as "#test", which anyone who knows its name can read."""
    return Key("meshcore", hashlib.sha256(name.encode()).digest()[:16], name)


def _path(cursor: Cursor) -> list[str]:
    (byte,) = cursor.unpack("B")
    hops, size = byte & 0x3F, (byte >> 6) + 1
    if size > 3 or hops * size > _LONGEST_PATH:
        raise MalformedPacket("its path has an impossible length")
    return [cursor.take(size).hex() for _ in range(hops)]


def _is_signed(public_key: bytes, signature: bytes, message: bytes) -> bool:
    try:
        ed25519.Ed25519PublicKey.from_public_bytes(public_key).verify(signature, message)
    except (crypto_errors.InvalidSignature, ValueError):
        return False
    return True


def _advert(cursor: Cursor) -> Fields:
    key_and_time = cursor.rest[:36]
    public_key, time, signature = cursor.unpack("32sI64s")
    valid = _is_signed(public_key, signature, key_and_time + cursor.rest)
    fields = {"public_key": public_key.hex(), "time": time, "signature_valid": valid}
    if not cursor.rest:
        return fields
    (flags,) = cursor.unpack("B")
    fields["role"] = _ROLES.get(flags & 0x0F, "unknown")
    if flags & _HAS_PLACE:
        fields["latitude"], fields["longitude"] = (each / 1e6 for each in cursor.unpack("ii"))
    cursor.take(sum(2 for feature in _HAS_FEATURES if flags & feature))
    if flags & _HAS_NAME:
        fields["name"] = text_of(cursor.rest.partition(b"\0")[0])
    return fields


def _sealed(cursor: Cursor) -> tuple[bytes, bytes]:
    """The MAC and the cipher text that end a packet."""
    mac = cursor.take(2)
    if not cursor.rest or len(cursor.rest) % _AES_BLOCK:
        raise MalformedPacket("its cipher text is not in whole blocks")
    return mac, cursor.rest


def _group(cursor: Cursor, keys: Sequence[Key], is_text: bool) -> Fields:
    (channel_hash,) = cursor.unpack("B")
    mac, sealed = _sealed(cursor)
    for key in (*keys, _PUBLIC):
        if (
            hashlib.sha256(key.secret).digest()[0] == channel_hash
            and hmac.digest(key.secret, sealed, "sha256")[:2] == mac
        ):
            # A key of 32 bytes goes whole into the hash and the MAC, but the cipher is AES-128.
            cipher = ciphers.Cipher(ciphers.algorithms.AES(key.secret[:16]), ciphers.modes.ECB())
            plain = cipher.decryptor().update(sealed)
            said = _group_text(Cursor(plain)) if is_text else {"data_hex": plain.hex()}
            return {"channel": key.channel, "channel_hash": channel_hash, **said}
    return {"channel_hash": channel_hash, "readable": False}


def _group_text(plain: Cursor) -> Fields:
    time, _flags = plain.unpack("IB")
    whole = text_of(plain.rest.partition(b"\0")[0])
    sender, colon, text = whole.partition(": ")
    return {"time": time, **({"sender": sender, "text": text} if colon else {"text": whole})}


def _body(kind: str, cursor: Cursor, keys: Sequence[Key]) -> Fields:
    match kind:
        case "advert":
            return _advert(cursor)
        case "group text" | "group data":
            return _group(cursor, keys, is_text=kind == "group text")
        case "ack":
            return {"checksum": cursor.take(4).hex()}
        case "request" | "response" | "direct message" | "path" | "anonymous request":
            # A node is named by the first byte of its public key, and a stranger by all of it.
            to, sender = cursor.take(1), cursor.take(32 if kind == "anonymous request" else 1)
            _sealed(cursor)
            return {"to": to.hex(), "from": sender.hex(), "readable": False}
    return {"data_hex": cursor.rest.hex()}


def decode(payload: bytes, keys: Sequence[Key] = ()) -> Fields:
    cursor = Cursor(payload)
    (header,) = cursor.unpack("B")
    kind, route = _KINDS.get(header >> 2), _ROUTES[header & 0x03]
    if kind is None:  # the version's two bits lie above the type's
        raise MalformedPacket("its type or version is unknown")
    fields: Fields = {"kind": kind, "route": route}
    if route.startswith("transport"):
        fields["transport_codes"] = list(cursor.unpack("HH"))
    fields["path"] = _path(cursor)
    if len(cursor.rest) > _LONGEST_BODY:
        raise MalformedPacket("it is too long")
    if kind == "trace":  # each hop adds the SNR that it heard, in quarters of a dB, to the path
        heard = memoryview(bytes.fromhex("".join(fields["path"]))).cast("b")
        fields["snr_db"] = [quarters / 4 for quarters in heard]
    return fields | _body(kind, cursor, keys)


def is_proven(fields: Fields) -> bool:
    """A signature or a MAC shows that this is MeshCore. Other bytes can parse by chance."""
    return bool(fields.get("signature_valid")) or "channel" in fields


def summary(fields: Fields) -> str:
    via = f" via {','.join(fields['path'])}" if fields["path"] and "snr_db" not in fields else ""
    parts = [fields["route"] + via, fields["kind"]]
    if "public_key" in fields:
        parts += [] if fields["signature_valid"] else ["BAD SIGNATURE"]
        parts += [f"{fields.get('role', 'node')} {fields['public_key'][:8]}", *place(fields)]
        parts += [in_quotes(fields["name"])] if "name" in fields else []
    if "to" in fields:
        parts.append(f"{fields['from'][:8]} > {fields['to']}")
    if "channel_hash" in fields:
        parts.append(fields.get("channel", f"channel 0x{fields['channel_hash']:02x}, no key"))
    if "text" in fields:
        said = (fields[name] for name in ("sender", "text") if name in fields)
        parts.append(": ".join(map(in_quotes, said)))
    if fields.get("snr_db"):
        parts.append(f"SNR {','.join(f'{each:+g}' for each in fields['snr_db'])} dB")
    return "  ".join(parts + [fields[n] for n in ("checksum", "data_hex") if fields.get(n)])
