# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames as SigMF annotations, gathered on disk so that any number takes constant memory."""

import contextlib
import json
from collections.abc import Iterator
from typing import Any, Protocol

from .sigmf_json import GENERATOR, START, Metadata
from .sigmf_meta import whole

_COUNT = "core:sample_count"
_IDENTITY = ("fscss:phy", "fscss:sf", "fscss:payload_hex")


class _Found(Protocol):
    """A Frame, or a scan's Preamble."""

    def metadata(self) -> dict[str, Any]: ...


def annotation(found: _Found) -> Metadata:
    measured = found.metadata()
    carrier = measured.get("freq_hz", measured["offset_hz"]) + measured["cfo_hz"]
    kind = {"lora": "LoRa", "im": "FSCSS-IM", None: "Preamble"}[measured.get("phy")]
    return {
        START: max(0, measured.pop("sample")),
        _COUNT: measured.pop("samples"),
        "core:freq_lower_edge": carrier - measured["bandwidth"] / 2,
        "core:freq_upper_edge": carrier + measured["bandwidth"] / 2,
        "core:label": f"{kind} SF{measured['sf']}",
        **{f"fscss:{name}": value for name, value in measured.items()},
    }


def _identity(note: Metadata) -> int:
    return hash(repr([note.get(name) for name in _IDENTITY]))


def _carrier(note: Metadata) -> float | None:
    """Hz from the centre of the samples, which holds whether or not that centre was known."""
    parts = [note.get("fscss:offset_hz"), note.get("fscss:cfo_hz")]
    numbers = [part for part in parts if isinstance(part, int | float) and abs(part) < 1e12]
    return sum(numbers) if len(numbers) == len(parts) else None


def _same_frame(earlier: Metadata, new: Metadata) -> bool:
    """A frame's end is compared, since its start depends on the preamble that was assumed."""
    ends = [whole(note, START) + whole(note, _COUNT) for note in (earlier, new)]
    if 2 * abs(ends[0] - ends[1]) > new[_COUNT]:
        return False
    there, here = _carrier(earlier), _carrier(new)
    return there is None or here is None or 2 * abs(there - here) < new["fscss:bandwidth"]


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    import sqlite3

    try:
        yield
    except sqlite3.Error as error:
        raise OSError(f"the annotations cannot be kept in the temporary folder: {error}") from None


class Annotations:
    """Iterating gives their JSON texts in SigMF's order, that of their first samples."""

    def __init__(self) -> None:
        import sqlite3  # most runs annotate nothing, and it takes megabytes

        self.count = 0
        # With no name, SQLite makes a temporary file once its small cache is full.
        self._notes = sqlite3.connect("", check_same_thread=False)
        self._notes.executescript(
            "PRAGMA journal_mode = OFF;"
            "CREATE TABLE notes (start INTEGER, unmatched_identity INTEGER, body TEXT);"
            "CREATE INDEX in_order ON notes (start);"
        )

    def _insert(self, note: Metadata, identity: int | None) -> None:
        row = whole(note, START), identity, json.dumps(note)
        self._notes.execute("INSERT INTO notes VALUES (?, ?, ?)", row)
        self.count += 1

    def add(self, note: Metadata) -> None:
        with _as_os_error():
            self._insert({**note, "core:generator": GENERATOR}, _identity(note))

    def add_earlier(self, note: Metadata) -> None:
        """After the last add(). A frame found again is measured anew, and keeps all else."""
        with _as_os_error():
            if note.get("core:generator") != GENERATOR or not self._merge(note):
                self._insert(note, None)

    def _merge(self, earlier: Metadata) -> bool:
        start, count = whole(earlier, START), whole(earlier, _COUNT)
        near = self._notes.execute(
            "SELECT rowid, body FROM notes WHERE start BETWEEN ? AND ? AND unmatched_identity = ?",
            (start - count, min(start + count, 2**63 - 1), _identity(earlier)),
        )
        for row, body in near.fetchall():
            if _same_frame(earlier, new := json.loads(body)):
                if "core:label" in earlier:
                    del new["core:label"]
                self._notes.execute(
                    "UPDATE notes SET unmatched_identity = NULL, body = ? WHERE rowid = ?",
                    (json.dumps({**earlier, **new}), row),
                )
                return True
        return False

    def __iter__(self) -> Iterator[str]:
        with _as_os_error():
            for (body,) in self._notes.execute("SELECT body FROM notes ORDER BY start, rowid"):
                yield body

    def close(self) -> None:
        self._notes.close()
