# SPDX-License-Identifier: GPL-3.0-or-later
"""The payloads of a two-way transfer, as docs/frame-format.md specifies them."""

import hashlib
import struct
from typing import NamedTuple

from ...io._transfer.format import MAX_FILE

VERSION = 1
ANYONE = bytes(4)  # in place of a receiver's address
SYMBOL = 44  # bytes; 23 of them fill the longest frame
MOST_SYMBOLS = 23  # in a frame
DATA_HEADER = 12  # bytes
BLOCK = 22 * MOST_SYMBOLS  # symbols; lcrq's time grows with the cube of it
SYMBOL_IDS = 1 << 16
WINDOW = 8  # blocks that may be under way at once
MOST_FRAMES = 256  # of data in a turn
READINGS = 3  # data frames whose SNR a report tells
CONTROL_RATES = ("1/2", "5/6")  # of all frames but data, which have one chirp

_CALL, _DATA, _REPORT, _NOTICE = range(0xF4, 0xF8)
_CALL_FIELDS = struct.Struct(">4s4s8sIBB")
_DATA_FIELDS = struct.Struct(">4sBBHH")
_REPORT_FIELDS = struct.Struct(">4s4sBBbHB")
_NOTICE_FIELDS = struct.Struct(">4s4sB")
_PROOF = 4  # bytes
_LOWEST_SF = 5
_SNR_STEP = 0.5  # dB


class FileId(NamedTuple):
    """What a call tells of the file."""

    fingerprint: bytes  # the first 8 bytes of its SHA-256
    length: int

    @classmethod
    def of(cls, digest: bytes, length: int) -> "FileId":
        return cls(digest[:8], length)


def proof_of(digest: bytes) -> bytes:
    """A part of the file's SHA-256 that no call tells."""
    return digest[8 : 8 + _PROOF]


def address_of(name: bytes) -> bytes:
    address = hashlib.sha256(name).digest()[:4]
    return b"\0\0\0\1" if address == ANYONE else address


def session_of(sender: bytes, receiver: bytes) -> bytes:
    return hashlib.sha256(sender + receiver).digest()[:4]


class Call(NamedTuple):
    """It opens a transfer, ends each turn, and asks for one answer."""

    sender: bytes
    receiver: bytes
    file: FileId
    turn: int
    answer_sf: int
    answer_rate: str

    def payload(self) -> bytes:
        answer = self.answer_sf << 4 | CONTROL_RATES.index(self.answer_rate)
        fields = _CALL_FIELDS.pack(self.sender, self.receiver, *self.file, self.turn, answer)
        return bytes([_CALL, VERSION]) + fields


class Data(NamedTuple):
    """Consecutive symbols of one block."""

    session: bytes
    turn: int
    number: int  # of the frame in its turn
    block: int
    first: int  # the first symbol's ID
    symbols: bytes

    def payload(self) -> bytes:
        return bytes([_DATA, VERSION]) + _DATA_FIELDS.pack(*self[:-1]) + self.symbols


class Report(NamedTuple):
    """The answer to a call, while the file is not whole."""

    sender: bytes
    receiver: bytes
    turn: int
    sfs: tuple[int, ...]  # that the receiver hears
    call_snr: float  # dB
    first_block: int  # the first that is not whole
    needs: tuple[int, ...]  # symbols, of the blocks from there on; later ones have none yet
    heard: tuple[int, ...]  # the numbers of this turn's data frames that came, rising
    data_snrs: tuple[float, ...]  # dB, of the last READINGS of those

    def payload(self) -> bytes:
        sfs = sum(1 << sf - _LOWEST_SF for sf in self.sfs)
        bitmap = sum(1 << number for number in self.heard)
        fields = self.sender, self.receiver, self.turn, sfs, _snr_code(self.call_snr)
        parts = (
            bytes([_REPORT, VERSION]),
            _REPORT_FIELDS.pack(*fields, self.first_block, len(self.needs)),
            struct.pack(f">{len(self.needs)}H", *self.needs),
            struct.pack(f"{READINGS}b", *map(_snr_code, (*self.data_snrs, 0, 0, 0)[:READINGS])),
            bitmap.to_bytes((bitmap.bit_length() + 7) // 8, "little"),
        )
        return b"".join(parts)


class Notice(NamedTuple):
    """One of the kinds below. Only WHOLE has a proof."""

    sender: bytes
    receiver: bytes
    kind: int
    proof: bytes = b""

    def payload(self) -> bytes:
        return bytes([_NOTICE, VERSION]) + _NOTICE_FIELDS.pack(*self[:-1]) + self.proof


WHOLE, GOODBYE, BUSY = range(3)

Message = Call | Data | Report | Notice


def _snr_code(snr_db: float) -> int:
    return round(max(-128.0, min(127.0, snr_db / _SNR_STEP)))


def _set_bits(bits: int) -> tuple[int, ...]:
    return tuple(place for place in range(bits.bit_length()) if bits >> place & 1)


def _call(body: bytes) -> Call | None:
    sender, receiver, fingerprint, length, turn, answer = _CALL_FIELDS.unpack(body)
    sf, rate = divmod(answer, 16)
    if length > MAX_FILE or rate >= len(CONTROL_RATES):
        return None
    return Call(sender, receiver, FileId(fingerprint, length), turn, sf, CONTROL_RATES[rate])


def _data(body: bytes) -> Data | None:
    session, turn, number, block, first = _DATA_FIELDS.unpack_from(body)
    symbols = body[_DATA_FIELDS.size :]
    count, rest = divmod(len(symbols), SYMBOL)
    if rest or not 0 < count <= MOST_SYMBOLS or first + count > SYMBOL_IDS:
        return None
    return Data(session, turn, number, block, first, symbols)


def _report(body: bytes) -> Report | None:
    sender, receiver, turn, sfs, snr, first, count = _REPORT_FIELDS.unpack_from(body)
    lists = struct.Struct(f">{count}H{READINGS}b")
    values = lists.unpack_from(body, _REPORT_FIELDS.size)
    needs, bitmap = values[:count], body[_REPORT_FIELDS.size + lists.size :]
    if count > WINDOW or max(needs, default=0) > BLOCK or 8 * len(bitmap) > MOST_FRAMES:
        return None
    heard = _set_bits(int.from_bytes(bitmap, "little"))
    snrs = tuple(code * _SNR_STEP for code in values[count:][: len(heard)])
    listed = tuple(bit + _LOWEST_SF for bit in _set_bits(sfs))
    return Report(sender, receiver, turn, listed, snr * _SNR_STEP, first, needs, heard, snrs)


def _notice(body: bytes) -> Notice | None:
    sender, receiver, kind = _NOTICE_FIELDS.unpack_from(body)
    proof = body[_NOTICE_FIELDS.size :]
    if kind not in (WHOLE, GOODBYE, BUSY) or len(proof) != _PROOF * (kind == WHOLE):
        return None
    return Notice(sender, receiver, kind, proof)


def parse(payload: bytes) -> Message | None:
    """None for other traffic, another version, or a field out of its range."""
    if len(payload) < 2 or not _CALL <= payload[0] <= _NOTICE or payload[1] != VERSION:
        return None
    try:
        return (_call, _data, _report, _notice)[payload[0] - _CALL](payload[2:])
    except struct.error:
        return None


def is_call(payload: bytes) -> bool:
    return isinstance(parse(payload), Call)
