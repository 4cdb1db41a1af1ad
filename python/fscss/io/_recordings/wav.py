# SPDX-License-Identifier: GPL-3.0-or-later
"""The header of a two-channel WAV file: I left, Q right.

The standard library's wave module reads neither floats, RF64 nor the centre frequency.
"""

import re
import struct
from collections.abc import Callable

from ..._text_files import decoded
from .layout import Layout, Span
from .sample_types import CF32, CS16, CS24, CU8, DATATYPES, SampleType

MARK_SIZE = 12  # bytes that is_wav() needs
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_PCM, 8): CU8,
    (_PCM, 16): CS16,
    (_PCM, 24): CS24,
    (_PCM, 32): DATATYPES["ci32_le"],
    (_FLOAT, 32): CF32,
    (_FLOAT, 64): DATATYPES["cf64_le"],
}
_UNKNOWN_SIZE = 0xFFFFFFFF
# What recorders leave in the header when they stream, or crash before they can patch it.
_OPEN_SIZES = (0, *range(0x7FFFEFF0, 0x7FFFF001), 0x7FFFFFFF, 0x80000000, _UNKNOWN_SIZE)
_MOST_CHUNKS = 1000  # before the samples
_LONGEST_CHUNK = 1 << 16  # bytes of one that are kept
_FMT = struct.Struct("<HHIIHH")  # tag, channels, samples a second, bytes a second, block, bits
_DS64 = struct.Struct("<QQQI")  # RIFF size, data size, samples, table length
_AUXI = struct.Struct("<H30xI")  # the year that opens two timestamps, centre frequency
_XML_CENTRE = re.compile(r"""\bRadioCenterFreq\s*=\s*["']\s*([0-9]{1,12}(?:\.[0-9]*)?)\s*["']""")


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def _read_chunks(read: Callable[[int], bytes]) -> tuple[dict[bytes, bytes], int]:
    """The start of each chunk that matters before the samples, and the samples' stated size."""
    chunks: dict[bytes, bytes] = {}
    for _ in range(_MOST_CHUNKS):
        if len(header := read(8)) < 8:
            raise ValueError("broken WAV header: the file ends before its data chunk")
        name, size = struct.unpack("<4sI", header)
        if name == b"data":
            return chunks, size
        left = size + size % 2
        body = read(min(left, _LONGEST_CHUNK))
        if name in (b"fmt ", b"ds64", b"auxi"):
            chunks[name] = body
        left -= len(body)
        while left and (skipped := len(read(min(left, 1 << 20)))):
            left -= skipped
    raise ValueError(f"broken WAV header: none of its first {_MOST_CHUNKS:,} chunks holds data")


def _sample_type_and_rate(fmt: bytes) -> tuple[SampleType, int]:
    if len(fmt) < _FMT.size:
        raise ValueError("broken WAV header: no whole fmt chunk before the data")
    tag, channels, rate, _, _, bits = _FMT.unpack_from(fmt)
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(fmt[24:26], "little")
    if channels != 2:
        kind = "is mono" if channels == 1 else f"has {channels} channels"
        raise ValueError(f"this WAV file {kind}, but I and Q need two: record baseband, not audio")
    if (tag, bits) not in _TYPES:
        kind = {_PCM: "integer", _FLOAT: "float"}.get(tag, f"compressed (format {tag})")
        raise ValueError(
            f"this WAV file holds {bits}-bit {kind} samples: "
            "use 8-, 16-, 24- or 32-bit integers, or floats"
        )
    return _TYPES[tag, bits], rate


def _center_freq(auxi: bytes) -> float | None:
    """The chunk is SpectraVue's structure, as in SDR# and HDSDR, or SDR Console's XML."""
    if match := _XML_CENTRE.search(decoded(auxi)):
        return float(match[1]) or None
    if len(auxi) < _AUXI.size:
        return None
    year, freq = _AUXI.unpack_from(auxi)
    is_binary = year == 0 or 1601 <= year < 2300  # XML begins so in no encoding
    return float(freq) if is_binary and freq else None


def read_header(read: Callable[[int], bytes], file_size: int | None) -> Layout:
    """Read up to the first sample. ``file_size`` is None for a pipe."""
    if not is_wav(read(MARK_SIZE)):
        raise ValueError("not a WAV file: it has no RIFF header; for raw samples give --format")
    chunks, size = _read_chunks(read)
    sample_type, rate = _sample_type_and_rate(chunks.get(b"fmt ", b""))
    length: int | None = size
    if size == _UNKNOWN_SIZE and len(chunks.get(b"ds64", b"")) >= 16:
        length = int.from_bytes(chunks[b"ds64"][8:16], "little") or None
    elif size in _OPEN_SIZES or (file_size or 0) > size + 2**32:  # or the size has wrapped
        length = None
    freq = _center_freq(chunks.get(b"auxi", b""))
    return Layout(sample_type, float(rate) or None, freq, spans=(Span(0, length),))


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body


def header(sample_type: SampleType, sample_rate: float, samples: int | None) -> bytes:
    """A header of one length for any count of samples, or for an unknown one (None)."""
    key = next((key for key, known in _TYPES.items() if known == sample_type), None)
    if key is None:
        raise ValueError(f"WAV cannot hold {sample_type.name} samples: use cu8, cs16 or cf32")
    rate, block = round(sample_rate), sample_type.size
    if abs(rate - sample_rate) > 1e-7 * rate or rate * block >= 2**32:
        raise ValueError(
            f"WAV cannot hold the sample rate {sample_rate:.10g}: use whole hertz, or SigMF"
        )
    fmt = _chunk(b"fmt ", _FMT.pack(key[0], 2, rate, rate * block, block, key[1]))
    data_size = (samples or 0) * block
    riff_size = 4 + (8 + _DS64.size) + len(fmt) + 8 + data_size
    # The JUNK chunk keeps room for the 64-bit sizes of a file that grows past 4 GiB.
    kind, sizes = b"RIFF", _chunk(b"JUNK", bytes(_DS64.size))
    if riff_size >= _UNKNOWN_SIZE:
        kind, sizes = b"RF64", _chunk(b"ds64", _DS64.pack(riff_size, data_size, samples, 0))
    if samples is None or kind == b"RF64":
        riff_size = data_size = _UNKNOWN_SIZE
    start = struct.pack("<4sI4s", kind, riff_size, b"WAVE")
    return start + sizes + fmt + struct.pack("<4sI", b"data", data_size)
