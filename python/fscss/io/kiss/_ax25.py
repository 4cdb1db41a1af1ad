# SPDX-License-Identifier: GPL-3.0-or-later
"""AX.25 UI frames, as KISS carries them, to TNC2 text such as ``N0CALL>APRS,WIDE1-1:hello``."""

import re

_ADDRESS = 7  # bytes: six characters shifted up by one bit, and a byte with the SSID
_MOST_ADDRESSES = 10  # destination, source and eight digipeaters
_LAST = 0x01
_RESERVED = 0x60
_HIGH_BIT = 0x80  # of the destination: a command; of a digipeater: it has repeated the frame
_UI = (b"\x03\xf0", b"\x13\xf0")  # control, without and with the poll bit, and "no layer 3"
_CALL = re.compile(rb"([A-Z0-9]{1,6})(?:-(1[0-5]|0?[0-9]))?")


def _name(address: bytes) -> bytes:
    call = bytes(byte >> 1 for byte in address[:6]).rstrip(b" ")
    if not re.fullmatch(rb"[A-Z0-9]+", call):
        raise ValueError("it is no AX.25 frame: a call sign has other than capitals and digits")
    ssid = address[6] >> 1 & 0xF
    return b"%s-%d" % (call, ssid) if ssid else call


def to_tnc2(frame: bytes) -> bytes:
    """Raises ValueError for a frame that the text cannot stand for."""
    end = next((at + 1 for at, byte in enumerate(frame) if byte & _LAST), 0)
    if end % _ADDRESS or not 2 <= end // _ADDRESS <= _MOST_ADDRESSES:
        raise ValueError("it is no AX.25 frame: its addresses are malformed")
    addresses = [frame[at : at + _ADDRESS] for at in range(0, end, _ADDRESS)]
    destination, source, *path = map(_name, addresses)
    if frame[end : end + 2] not in _UI:
        raise ValueError("APRS takes only AX.25's UI frames, and no connections")
    if repeated := [at for at, address in enumerate(addresses[2:]) if address[6] & _HIGH_BIT]:
        path[repeated[-1]] += b"*"
    return b"%s>%s:%s" % (source, b",".join([destination, *path]), frame[end + 2 :])


def _address(name: bytes, high_bit: bool) -> bytes:
    if not (match := _CALL.fullmatch(name)):
        raise ValueError("it has a name that is no AX.25 call sign")
    last_byte = _RESERVED | int(match[2] or 0) << 1 | _HIGH_BIT * high_bit
    return bytes([*(byte << 1 for byte in match[1].ljust(6)), last_byte])


def from_tnc2(text: bytes) -> bytes:
    """Raises ValueError for text that AX.25 cannot hold. A ``*`` holds for all hops up to it."""
    header, colon, information = text.partition(b":")
    source, arrow, rest = header.partition(b">")
    if not (colon and arrow):
        raise ValueError("it has no SOURCE>DESTINATION: before its text")
    destination, *path = rest.split(b",")
    if len(path) + 2 > _MOST_ADDRESSES:
        raise ValueError("it has more than eight digipeaters")
    repeated = max((at for at, name in enumerate(path) if name.endswith(b"*")), default=-1)
    addresses = bytearray(_address(destination, True) + _address(source, False))
    for at, name in enumerate(path):
        addresses += _address(name.removesuffix(b"*"), at <= repeated)
    addresses[-1] |= _LAST
    return bytes(addresses) + _UI[0] + information
