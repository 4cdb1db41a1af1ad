# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a receiver keeps the file, and what has come of it so far."""

import contextlib
import glob
import hashlib
import os
import socket
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from ...io import StagedFile, check_writable, is_stream, naming
from .coding import Run
from .messages import SYMBOL, FileId, address_of

_MAGIC = b"FSCSSRES"
_VERSION = 1
_HEADER = struct.Struct(">8sB8sI")  # magic, version, and the file's fingerprint and length
_RECORD = struct.Struct(">HHB")  # block, first symbol and count; then the symbols and a CRC-32
_CRC = struct.Struct(">I")


class Inbox:
    """It keeps the whole file in memory, and nothing before that."""

    def __init__(self, name: bytes = b"") -> None:
        self.address = address_of(name)
        self.content: bytes | None = None

    def is_begun(self, file: FileId | None = None) -> bool:
        """Whether an earlier run left a part of this file, or of any."""
        return False

    def digest_if_held(self, file: FileId) -> bytes | None:
        """The file's SHA-256, if an earlier run has delivered it."""
        return None

    def begin(self, file: FileId) -> Iterator[Run]:
        """Turn to this file, and yield what earlier runs kept of it."""
        yield from ()

    def keep(self, run: Run) -> None:
        """Keep it for a later run."""

    def forget(self) -> None:
        """Drop what was kept of this file."""

    def deliver(self, content: bytes) -> None:
        self.content = content


class DiskInbox(Inbox):
    """It appends all that comes to a journal beside ``path``, one for each file that is offered.

    Its address follows from the machine and the path, so the same command has the same one again.
    """

    def __init__(self, path: str) -> None:
        self._path = path
        self._is_stream = is_stream(path)
        self._stem = "fscss-received" if self._is_stream else path
        # Refuse a bad path before the transfer, and not in the middle of it.
        check_writable(path)
        check_writable(self._journal_of(FileId(bytes(8), 0)))
        super().__init__(_machine_name() + os.fsencode(os.path.realpath(self._stem)))
        self.journal: str | None = None  #: its path, once it holds something
        self._file: FileId | None = None

    def _journal_of(self, file: FileId) -> str:
        return f"{self._stem}.{file.fingerprint.hex()}.resume"

    def is_begun(self, file: FileId | None = None) -> bool:
        if file:
            return os.path.isfile(self._journal_of(file))
        return bool(glob.glob(f"{glob.escape(self._stem)}.{'[0-9a-f]' * 16}.resume"))

    def digest_if_held(self, file: FileId) -> bytes | None:
        with contextlib.suppress(OSError):
            if not self._is_stream and os.path.getsize(self._path) == file.length:
                with open(self._path, "rb") as held:
                    digest = hashlib.sha256(held.read()).digest()
                return digest if FileId.of(digest, file.length) == file else None
        return None

    def begin(self, file: FileId) -> Iterator[Run]:
        self._file, self.journal = file, None
        if not self.is_begun(file):
            return
        with naming(path := self._journal_of(file)), open(path, "r+b") as journal:
            header = journal.read(_HEADER.size)
            if header.startswith(_MAGIC) and header[len(_MAGIC) :] >= bytes([_VERSION + 1]):
                raise ValueError(f"{path} is from a later version of fscss: use that, or delete it")
            if header == _HEADER.pack(_MAGIC, _VERSION, *file):
                self.journal = path
                yield from _records(journal)

    def keep(self, run: Run) -> None:
        assert self._file
        record = _RECORD.pack(run.block, run.first, len(run.symbols) // SYMBOL) + run.symbols
        header = b"" if self.journal else _HEADER.pack(_MAGIC, _VERSION, *self._file)
        path = self._journal_of(self._file)
        with naming(path), open(path, "wb" if header else "ab") as journal:
            journal.write(header + record + _CRC.pack(zlib.crc32(record)))
        self.journal = path

    def forget(self) -> None:
        if self._file:
            with contextlib.suppress(FileNotFoundError):
                os.unlink(self._journal_of(self._file))
        self.journal = None

    def deliver(self, content: bytes) -> None:
        """The sender may delete its copy once it is told, so this one must outlast a power cut."""
        with StagedFile(self._path) as output, naming(self._path):
            output.file.write(content)
            output.file.flush()
            if os.path.isfile(output.file.fileno()):  # stdout may be one too
                os.fsync(output.file.fileno())
            output.commit()
        if not self._is_stream:
            _sync_folder(os.path.dirname(os.path.realpath(self._path)))


def _records(journal: BinaryIO) -> Iterator[Run]:
    """It cuts the journal off at the first record that is torn or damaged."""
    end = journal.tell()
    while len(head := journal.read(_RECORD.size)) == _RECORD.size:
        block, first, count = _RECORD.unpack(head)
        symbols = journal.read(count * SYMBOL)
        if journal.read(_CRC.size) != _CRC.pack(zlib.crc32(head + symbols)):
            break
        end = journal.tell()
        yield Run(block, first, symbols)
    journal.truncate(end)


def _sync_folder(path: str) -> None:
    with contextlib.suppress(OSError):  # not every file system can
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _machine_name() -> bytes:
    """Host names alone are often the same, as on two Raspberry Pis."""
    name = os.fsencode(socket.gethostname())
    with contextlib.suppress(OSError), open("/etc/machine-id", "rb") as file:
        name += file.read(64)
    return name
