# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as blocks of the repair code.

Any symbol of a block is as good as another, so a report needs only a count for each, and frames
can change their length at any time.
"""

import functools
import hashlib
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from ...io._transfer.raptorq import Encoder, decode
from .messages import BLOCK, SYMBOL, SYMBOL_IDS, WINDOW, FileId

_DIGEST = 32  # bytes
_MOST_SPARE = 8  # symbols; a block that so many more do not determine holds a forged one


class Run(NamedTuple):
    """Consecutive symbols of one block."""

    block: int
    first: int
    symbols: bytes


def _cut(symbols: bytes) -> list[bytes]:
    return [symbols[start : start + SYMBOL] for start in range(0, len(symbols), SYMBOL)]


class Layout:
    """How a file of that many bytes, and its checksum, are cut."""

    def __init__(self, length: int) -> None:
        self.length = length
        self.symbols = -(-(length + _DIGEST) // SYMBOL)
        self.blocks = -(-self.symbols // BLOCK)

    def size(self, block: int) -> int:
        return min(BLOCK, self.symbols - block * BLOCK)

    def window(self, first: int) -> range:
        return range(first, min(first + WINDOW, self.blocks))

    def missing(self, first: int, needs: tuple[int, ...]) -> int:
        """Symbols, by what a report says."""
        return sum(needs) + max(0, self.symbols - (first + len(needs)) * BLOCK)

    def bytes_done(self, missing: int) -> int:
        return self.length * (self.symbols - missing) // self.symbols


class Fountain:
    """Gives each block's own symbols, and then ever new repair symbols."""

    def __init__(self, data: bytes, random: Random) -> None:
        self.digest = hashlib.sha256(data).digest()
        self.layout = Layout(len(data))
        self._data = data
        self._random = random
        self._next: dict[int, int] = {}  # symbol ID, by block
        self._encoder = functools.lru_cache(WINDOW)(self._new_encoder)

    def _source(self, block: int) -> bytes:
        start, size = block * BLOCK * SYMBOL, self.layout.size(block) * SYMBOL
        own = self._data[start : start + size] + self.digest[max(0, start - len(self._data)) :]
        return own[:size].ljust(size, b"\0")

    def _new_encoder(self, block: int) -> Encoder:
        return Encoder(_cut(self._source(block)), SYMBOL)

    def take(self, block: int, count: int, need: int) -> Run:
        """``need`` is the receiver's, and tells whether an earlier sender has begun the block."""
        size = self.layout.size(block)
        if block not in self._next:
            # Which symbols that one sent is unknown, but a random place is unlikely to repeat them.
            self._next[block] = 0 if need == size else self._random.randrange(size, SYMBOL_IDS)
        first = self._next[block] if self._next[block] + count <= SYMBOL_IDS else 0
        self._next[block] = end = first + count
        own = self._source(block)[first * SYMBOL : end * SYMBOL]
        repairs = (self._encoder(block).symbol(index) for index in range(max(first, size), end))
        return Run(block, first, own + b"".join(repairs))


class Collector:
    """The symbols of one file that have come. It holds nothing for those that have not."""

    def __init__(self, file: FileId) -> None:
        self.file = file
        self.layout = Layout(file.length)
        self.first_block = 0  #: the first that is not whole
        self._whole: dict[int, bytes] = {}
        self._begun: dict[int, dict[int, bytes]] = {}  # symbols, by block and ID

    def add(self, run: Run) -> bool:
        """Whether it was news."""
        if run.block not in self.layout.window(self.first_block) or run.block in self._whole:
            return False
        held, size = self._begun.setdefault(run.block, {}), self.layout.size(run.block)
        before = len(held)
        held.update(enumerate(_cut(run.symbols), run.first))
        if len(held) >= size and all(index in held for index in range(size)):
            self._whole[run.block] = b"".join(held[index] for index in range(size))
            del self._begun[run.block]
            while self.first_block in self._whole:
                self.first_block += 1
        return len(held) > before

    def rebuilt(self) -> Iterator[Run]:
        """The lost symbols of each block that has enough others. They have yet to be added."""
        for block, held in list(self._begun.items()):
            size = self.layout.size(block)
            if symbols := decode(dict(sorted(held.items())[: size + _MOST_SPARE]), size, SYMBOL):
                lost = [index for index in range(size) if index not in held]
                yield from (Run(block, index, symbols[index]) for index in lost)
            elif len(held) >= size + _MOST_SPARE:
                del self._begun[block]

    def _need(self, block: int) -> int:
        held = len(self._begun.get(block, ()))
        return 0 if block in self._whole else max(1, self.layout.size(block) - held)

    @property
    def needs(self) -> tuple[int, ...]:
        """Symbols, of the blocks from the first that is not whole to the last that has begun."""
        window = self.layout.window(self.first_block)
        begun = [block for block in window if block in self._whole or block in self._begun]
        return tuple(map(self._need, range(self.first_block, max(begun, default=-1) + 1)))

    @property
    def missing(self) -> int:
        """Symbols."""
        return self.layout.missing(self.first_block, self.needs)

    def content(self) -> bytes | None:
        """Once nothing is missing: the file, if its checksum holds."""
        stream = b"".join(self._whole[block] for block in range(self.layout.blocks))
        data, digest = stream[: self.file.length], stream[self.file.length :][:_DIGEST]
        holds = hashlib.sha256(data).digest() == digest
        return data if holds and FileId.of(digest, len(data)) == self.file else None
