# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes a LoRa frame that has no header, from the number of its symbols.

Only a few code rates and lengths give that number. The receiver is told of the longest such payload
with no CRC, and the real CRC is looked for among those bytes.
"""

import binascii
import bisect
from collections.abc import Iterator
from dataclasses import replace

from .._checks import Samples
from .._link import Frame, Transmitter, receive
from .._settings import TxSettings

_CODE_RATES = ("4/5", "4/8", "4/6", "4/7")
_LEAST_LENGTH = 2  # bytes; below that the CRC is only a copy of the payload
_MOST_PADDING = 8  # bytes after the CRC, in the last block
_SYNC_AND_DOWN_CHIRPS = 4.25
_MISCOUNT = 2  # symbols that may have faded at the end, or been added by noise


def _whitening() -> Iterator[int]:
    state = 0xFF
    while True:
        yield state
        state = (state << 1 | (state & 0xB8).bit_count() % 2) & 0xFF


def _crc_places(overlong: bytes) -> Iterator[int]:
    """The lengths after which a fitting CRC stands. A CRC is sent unwhitened, low byte first."""
    as_sent = bytes(byte ^ mask for byte, mask in zip(overlong, _whitening(), strict=False))
    for length in range(max(_LEAST_LENGTH, len(overlong) - 2 - _MOST_PADDING), len(overlong) - 1):
        last_two = int.from_bytes(overlong[length - 2 : length], "big")
        crc = binascii.crc_hqx(overlong[: length - 2], 0) ^ last_two
        if crc == int.from_bytes(as_sent[length : length + 2], "little"):
            yield length


def _longest_payload(sender: TxSettings, symbols: int) -> int | None:
    """Of those that take about so many symbols after the preamble."""
    transmitter = Transmitter(sender)

    def taken(length: int) -> int:
        return round(transmitter.info(length).symbols - sender.preamble - _SYNC_AND_DOWN_CHIRPS)

    lengths = range(transmitter.max_payload + 1)
    length = bisect.bisect(lengths, symbols + _MISCOUNT, key=taken) - 1
    return length if length > _LEAST_LENGTH and taken(length) >= symbols - _MISCOUNT else None


def _likely_lengths(samples: Samples, sender: TxSettings, symbols: int) -> Iterator[int]:
    if longest := _longest_payload(replace(sender, crc=False), symbols):
        for overlong in _heard(samples, replace(sender, crc=False), longest):
            yield from _crc_places(overlong.payload)
    # No receiver can be told of a payload long enough to hold the CRCs of the two longest.
    longest = _longest_payload(sender, symbols) or 0
    yield from range(Transmitter(sender).max_payload - 1, longest + 1)


def _heard(samples: Samples, sender: TxSettings, length: int) -> list[Frame]:
    return receive(samples, sender.for_receiver(length), sync_word="any")


def decode_headerless(samples: Samples, link: TxSettings, symbols: int) -> Frame | None:
    """The frame in the samples, if it has a good CRC. ``link`` needs no code rate or sync word."""
    for code_rate in _CODE_RATES:
        sender = replace(link, phy="lora", implicit_header=True, crc=True, code_rate=code_rate)
        for length in _likely_lengths(samples, sender, symbols):
            if frames := _heard(samples, sender, length):
                return frames[0]
    return None
