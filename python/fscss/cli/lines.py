# SPDX-License-Identifier: GPL-3.0-or-later
"""Lines of text or hex as payloads, however an editor saved them."""

import codecs
import io
import re
import select
from collections.abc import Callable, Iterator
from itertools import chain

_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LONGEST = 1 << 16  # bytes of a line that are read
_PATIENCE = 0.2  # s that a live stream gets to follow its first CR with more
_HEX_GROUP = re.compile(rb"(?:0x)?((?:[0-9a-f]{2})+)|0x([0-9a-f])", re.I)


def _pieces(stream: io.BufferedReader) -> Iterator[bytes]:
    """The stream's bytes as they come, without a byte-order mark. Wide text becomes UTF-8."""
    start = stream.read1(_LONGEST)
    marks = (codecs.BOM_UTF8, *_WIDE_MARKS)
    while any(mark.startswith(start) and mark != start for mark in marks):
        if not start or not (more := stream.read1(_LONGEST)):
            break
        start += more
    rest = iter(lambda: stream.read1(_LONGEST), b"") if start else ()
    encoding = next((name for mark, name in _WIDE_MARKS.items() if start.startswith(mark)), None)
    if encoding is None:
        yield from chain([start.removeprefix(codecs.BOM_UTF8)], rest)
        return
    try:
        yield from (text.encode() for text in codecs.iterdecode(chain([start], rest), encoding))
    except UnicodeError:
        raise ValueError(
            f"the input begins like {encoding}, but is not: save it as UTF-8"
        ) from None


def _has_paused(stream: io.BufferedReader) -> bool:
    try:
        return not select.select([stream], [], [], _PATIENCE)[0]
    except OSError:  # it is in memory
        return False


def _lines(stream: io.BufferedReader, is_hex: bool) -> Iterator[bytes]:
    """Without their endings. Among lines of text that end with LF, a lone CR belongs to the
    payload. So CR ends lines only in hex, or where no LF comes before the end or a pause."""
    pieces, held = _pieces(stream), b""
    while not is_hex and (piece := next(pieces, None)) is not None:
        held += piece
        if b"\n" in held or len(held) >= _LONGEST or (held[-1:] == b"\r" and _has_paused(stream)):
            break
    ending = re.compile(rb"\r?\n" if b"\n" in held else rb"\r\n?|\n")
    ended_with_cr = False
    for piece in chain([b""], pieces):
        held += piece.removeprefix(b"\n") if ended_with_cr else piece
        *whole, rest = ending.split(held)
        yield from whole
        ended_with_cr, held = held.endswith(b"\r") and not rest, rest
        if len(held) >= _LONGEST:
            break
    if held:
        yield held.removesuffix(b"\r")


def _from_hex(line: bytes) -> bytes:
    groups = re.split(rb"(?:[- \t,;:]|\xc2\xa0)+", line)
    matches = [_HEX_GROUP.fullmatch(group) for group in groups if group]
    if not all(matches) or re.search(rb"(^|[ \t,;:])-[^ ]", line):  # -12 is no byte
        raise ValueError("hex must be pairs of the digits 0 to 9 and a to f, such as 01 AB ff")
    return bytes.fromhex("".join((m[1] or b"0" + m[2]).decode() for m in matches if m))


def payloads_of(
    stream: io.BufferedReader,
    is_hex: bool,
    max_payload: int,
    warn: Callable[[str], None] | None = None,
) -> Iterator[bytes]:
    """One for each line, without its ending. UTF-16 and UTF-32 with a mark become UTF-8."""
    for number, line in enumerate(_lines(stream, is_hex), 1):
        try:
            payload = _from_hex(line) if is_hex else line
            if len(payload) > max_payload or len(line) >= _LONGEST - 1:
                raise ValueError(
                    f"a payload may have at most {max_payload} bytes; `send` takes more"
                )
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        if warn and b"\r" in line:
            warn(f"line {number} holds a CR, which is sent with it since other lines end with LF")
            warn = None
        yield payload
