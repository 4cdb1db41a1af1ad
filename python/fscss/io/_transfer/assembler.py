# SPDX-License-Identifier: GPL-3.0-or-later
"""Payloads back to files."""

import itertools
import os
from collections import Counter, OrderedDict

from ..._checks import payload_bytes
from .._paths import naming
from .format import TRAILER, Piece
from .transfer import Transfer

MAX_MEMORY = 512 << 20  # bytes, for the transfers beside the one that has come furthest


class FileAssembler:
    """Collects payloads in any order, with repeats and other traffic, until a file is whole.

    It keeps the file that has come furthest, and 512 MiB of any number of others. Beyond that it
    forgets the one that has gone longest without a frame.
    """

    def __init__(self) -> None:
        self._transfers: OrderedDict[tuple[bytes, int], Transfer] = OrderedDict()
        self._furthest = Transfer(0)
        self._memory = 0

    def add(self, payload: bytes) -> bytes | None:
        """The file's content, if this payload completes one and its checksum holds."""
        if (piece := Piece.of(payload_bytes(payload))) is None:
            return None
        key = piece.transfer, piece.sources
        transfer = self._transfers.pop(key, None)
        self._memory -= transfer.memory if transfer else 0
        self._transfers[key] = transfer = transfer or Transfer(piece.sources)
        data = transfer.add(piece)
        self._memory += transfer.memory
        if transfer.useful > self._furthest.useful:
            self._furthest = transfer
        self._make_room()
        return data

    def _make_room(self) -> None:
        while self._memory - self._furthest.memory > MAX_MEMORY:
            key = next(key for key, each in self._transfers.items() if each is not self._furthest)
            self._memory -= self._transfers.pop(key).memory

    @property
    def progress(self) -> tuple[int, int]:
        """Useful frames received and frames needed, of the file that has come furthest."""
        return self._furthest.useful, self._furthest.count

    def shortfall(self) -> str:
        """Why that file is not whole. Frames are counted from 1."""
        return self._furthest.shortfall() if self._transfers else "no frame of a file was received"

    def keep_partial(self, target: str) -> str | None:
        """Write what came to a new file beside ``target``, with zeros in the gaps, and name it."""
        count, before = self._furthest.count, self._furthest.memory
        pieces = self._furthest.salvage()
        self._memory += self._furthest.memory - before
        if not pieces:
            return None
        sizes = Counter(len(piece) for number, piece in pieces.items() if number < count - 1)
        size = max(sizes, key=sizes.__getitem__, default=len(pieces.get(count - 1, b"")))
        names = (f"{target}.partial{f'.{n}' if n else ''}" for n in itertools.count())
        path = next(name for name in names if not os.path.lexists(name))
        with naming(path), open(path, "xb") as file:
            for number, piece in sorted(pieces.items()):
                file.seek(number * size)
                file.write(piece)
            if count - 1 in pieces:
                padding = len(pieces[count - 1]) - len(pieces[count - 1].rstrip(b"\0"))
                file.truncate(max(0, file.tell() - padding - TRAILER))
        return path
