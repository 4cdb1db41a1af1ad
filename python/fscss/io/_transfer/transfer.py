# SPDX-License-Identifier: GPL-3.0-or-later
"""The pieces of one file that have come so far."""

import itertools
from collections import Counter

from ..._text import counted
from .format import Interleaver, Piece, unseal
from .raptorq import decode

_EMPTY_COST = 1000  # bytes of memory for a transfer, and for each block that it knows of
_PIECE_COST = 130  # bytes of memory for a piece, beyond its data
_SPARE = 4  # pieces beyond a block's own count; each makes a failure 200 times rarer
_FREE_TRIES = 8  # later ones come ever more seldom, so that forged pieces cannot keep us decoding
_MOST_RANGES_NAMED = 50


class Transfer:
    """Blocks are decoded only once every one of them has enough pieces.

    That takes a while, and a radio's frames would be lost meanwhile.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self.useful = 0  # pieces; a block's spare ones do not count
        self.memory = _EMPTY_COST
        self._interleaver = Interleaver(count)
        self._sources: dict[int, bytes] = {}  # by number
        self._repairs: dict[int, dict[int, bytes]] = {}  # by block and row, oldest first
        self._held: dict[int, int] = {}  # pieces of both kinds, by block
        self._rebuilt: dict[int, dict[int, bytes]] = {}  # by block and number
        self._stuck: int | None = None  # the block whose pieces did not determine it
        self._tries = 0
        self._wrong = False  # the checksum has failed
        self._whole = False
        self._no_library = ""

    def add(self, piece: Piece) -> bytes | None:
        """The file, if this piece completes it and the checksum holds."""
        block, row = self._interleaver.place(piece.number)
        if self._whole or not self._store(piece, block, row):
            return None
        if self._wrong:
            self._forget_rebuilt(block)
        if len(self._sources) < self.count and not (self._worth_a_try(block) and self._rebuild()):
            return None
        pieces = self._pieces()
        data = unseal(b"".join(pieces[number] for number in range(self.count)))
        self._whole, self._wrong = data is not None, data is None
        return data

    def _store(self, piece: Piece, block: int, row: int) -> bool:
        """Whether it is news. A piece replaces an earlier one, which may have been forged."""
        is_source = piece.number < self.count
        store = self._sources if is_source else self._repairs.setdefault(block, {})
        key = piece.number if is_source else row
        if (earlier := store.get(key)) == piece.data:
            return False
        rows = self._interleaver.source_rows(block)
        if earlier is None and len(store) >= rows + _SPARE and not is_source:
            earlier = store.pop(next(iter(store)))
        store[key] = piece.data
        self.memory += len(piece.data) - len(earlier or b"")
        if earlier is None:
            self.memory += _PIECE_COST + _EMPTY_COST * (block not in self._held)
            self._held[block] = self._held.get(block, 0) + 1
            self.useful += self._held[block] <= rows
        return True

    def _worth_a_try(self, block: int) -> bool:
        if self.useful < self.count or self._stuck not in (None, block) or self._no_library:
            return False
        self._tries += 1
        return self._tries <= _FREE_TRIES or self._tries.bit_count() == 1

    def _spare(self, block: int) -> int:
        return self._held[block] - self._interleaver.source_rows(block)

    def _rebuild(self) -> bool:
        """The block that is likeliest to fail goes first."""
        blocks = sorted(self._repairs, key=self._spare)
        self._stuck = next((block for block in blocks if not self._rebuild_block(block)), None)
        return self._stuck is None

    def _rebuild_block(self, block: int) -> bool:
        numbers = self._interleaver.source_numbers(block)
        missing = {row: number for row, number in enumerate(numbers) if number not in self._sources}
        if block in self._rebuilt or not missing:
            return True
        repairs = self._repairs[block]
        ((size, _),) = Counter(map(len, repairs.values())).most_common(1)
        fitting = [(row, data) for row, data in repairs.items() if len(data) == size]
        symbols = {row: self._sources[n] for row, n in enumerate(numbers) if row not in missing}
        symbols.update(fitting[-len(missing) - _SPARE :])
        try:
            decoded = decode(symbols, len(numbers), size)
        except ImportError as error:
            decoded, self._no_library = None, str(error)
        if decoded:
            self._rebuilt[block] = {number: decoded[row] for row, number in missing.items()}
            self.memory += len(missing) * (size + _PIECE_COST)
        return decoded is not None

    def _forget_rebuilt(self, block: int) -> None:
        self.memory -= sum(
            len(data) + _PIECE_COST for data in self._rebuilt.pop(block, {}).values()
        )

    def _pieces(self) -> dict[int, bytes]:
        blocks = self._rebuilt.values()
        return {number: data for block in blocks for number, data in block.items()} | self._sources

    def salvage(self) -> dict[int, bytes]:
        """The file's own pieces by number, with those of whichever blocks can be rebuilt."""
        if self._wrong:
            return self._sources
        for block in self._repairs:
            self._rebuild_block(block)
        return self._pieces()

    def shortfall(self) -> str:
        frames = counted(self.count, "frame")
        if self._whole:
            return f"the file of {frames} is whole"
        if len(self._sources) == self.count:
            return f"all {frames} came, but the file's checksum is wrong"
        edges = itertools.pairwise([-1, *sorted(self._sources), self.count])
        gaps = [f"{a + 2}" if b - a == 2 else f"{a + 2}-{b}" for a, b in edges if b - a > 1]
        named = ", ".join(gaps[:_MOST_RANGES_NAMED]) + ", ..." * (len(gaps) > _MOST_RANGES_NAMED)
        missing = f"missing {self.count - len(self._sources):,} of {frames}: {named}"
        if not self._repairs:
            return missing
        came = counted(sum(map(len, self._repairs.values())), "repair frame")
        too_few = f"that is {max(1, self.count - self.useful):,} too few"
        reason = self._no_library or ("the file's checksum is wrong" if self._wrong else too_few)
        return f"{missing}; {came} came, but {reason}"
