# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets of Meshtastic and MeshCore, made without the decoders' code or protobuf."""

import base64
import hashlib
import hmac
import operator
import struct
from functools import reduce

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

MESHTASTIC_KEY = base64.b64decode("1PG7OiApB1nwvP+rz05pAQ==")
MESHCORE_KEY = base64.b64decode("izOH6cXN6mrJ5e26oRXNcg==")
APRS = b"<\xff\x01N0CALL-7>APLRT1,WIDE1-1:>on the hill"
UPLINK = bytes.fromhex("40 da1b0126 00 0100 01 a1b2c3 11223344")


def varint(value):
    value %= 2**64
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def message(fields):
    """By number. An int is a varint, a float has 32 bits, and a 1-tuple is a fixed32."""
    encoded = b""
    for number, value in fields.items():
        if isinstance(value, int):
            encoded += varint(number << 3) + varint(value)
        elif isinstance(value, bytes):
            encoded += varint(number << 3 | 2) + varint(len(value)) + value
        else:
            fixed = ("<f", value) if isinstance(value, float) else ("<i", *value)
            encoded += varint(number << 3 | 5) + struct.pack(*fixed)
    return encoded


def meshtastic(content, port=1, name="LongFast", key=MESHTASTIC_KEY, to=2**32 - 1, flags=0x62):
    channel_hash = reduce(operator.xor, name.encode() + key, 0)
    header = struct.pack("<IIIBBBB", to, 0x1A2B3C4D, 77, flags, channel_hash, 0, 0x4D)
    data = message({1: port, 2: content})
    if not key:
        return header + data
    counter = modes.CTR(header[8:12] + bytes(4) + header[4:8] + bytes(4))
    return header + Cipher(algorithms.AES(key), counter).encryptor().update(data)


def meshtastic_url(*channels, preset=0):
    """Each channel is a name and a key."""
    settings = [message({1: message({2: key, 3: name.encode()})}) for name, key in channels]
    whole = b"".join(settings) + message({2: message({1: 1, 2: preset})})
    return "https://meshtastic.org/e/#" + base64.urlsafe_b64encode(whole).decode().rstrip("=")


def hashtag(name):
    return hashlib.sha256(name.encode()).digest()[:16]


def group_text(text, key=MESHCORE_KEY, start=b"\x15\x00"):
    plain = struct.pack("<IB", 1_790_000_000, 0) + text
    plain += bytes(-len(plain) % 16)
    sealed = Cipher(algorithms.AES(key[:16]), modes.ECB()).encryptor().update(plain)
    mac = hmac.digest(key.ljust(32, b"\0"), sealed, "sha256")[:2]
    return start + hashlib.sha256(key).digest()[:1] + mac + sealed


def advert(details):
    private = Ed25519PrivateKey.from_private_bytes(bytes(range(32)))
    raw = serialization.Encoding.Raw, serialization.PublicFormat.Raw
    start = private.public_key().public_bytes(*raw) + struct.pack("<I", 1_790_000_000)
    return b"\x11\x00" + start + private.sign(start + details) + details
