# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a recording's samples, and all that is said about them."""

import fcntl
import io
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from typing import IO

from .._paths import PIPE, path_or_stdin
from . import names, sdriq, sigmf_files, sigmf_meta, wav
from .formats import SIGMF_META, Container, Format, unknown_format
from .layout import Layout
from .sample_types import CF32
from .sidecars import find_sidecar
from .sniff import SNIFFED_BYTES, guess_sample_type

Warn = Callable[[str], None]

_PIPE_SIZE = 1 << 20  # bytes: the most that Linux allows any user


@dataclass
class Source:
    """A stream at its first sample. Of the statements, each an origin and what it says, the
    first is trusted most."""

    container: Container
    stream: IO[bytes]
    data_path: str
    paths: list[str]
    size: int | None = None  # bytes
    meta_path: str | None = None
    header_size: int = 0  # bytes before the samples
    peeked: bytes = b""  # of a pipe's samples, which have been read already
    statements: list[tuple[str, Layout]] = field(default_factory=list)

    @property
    def is_file(self) -> bool:
        """False for pipes and devices, where a read may wait and cannot be taken back."""
        return not isinstance(self.stream, io.FileIO) or os.path.isfile(self.stream.fileno())

    def read(self, count: int) -> bytes:
        data, self.peeked = self.peeked[:count], self.peeked[count:]
        while len(data) < count and (more := self.stream.read(count - len(data))):
            data += more
        return data


def _open_sigmf(path: str, container: Container, files: ExitStack) -> Source:
    is_pair = container == "sigmf-pair"
    dataset = (sigmf_files.open_pair if is_pair else sigmf_files.open_archive)(path, files)
    source = Source(container, dataset.stream, dataset.paths[-1], [*dataset.paths], dataset.size)
    source.meta_path = dataset.paths[0] if is_pair else None
    source.statements.append(("its metadata", sigmf_meta.layout_of(dataset.metadata, dataset.size)))
    return source


def _read_header(source: Source, named: Format, start: bytes) -> None:
    is_misnamed = named.sample_type is not None and source.is_file
    if wav.is_wav(start) or (named.container == "wav" and not is_misnamed):
        source.container, layout = "wav", wav.read_header(source.read, source.size)
    elif named.container == "sdriq":
        source.container, layout = "sdriq", sdriq.read_header(source.read)
    else:
        return
    source.statements.append(("its header", layout))
    source.header_size = source.stream.tell() if source.is_file else 0


def _read_companions(source: Source, path: str, warn: Warn) -> None:
    if sidecar := find_sidecar(path, warn):
        try:
            source.statements.append((sidecar[0], sigmf_meta.layout_of(sidecar[1], source.size)))
        except ValueError as error:
            warn(f"{sidecar[0]} is passed over: {error}")
        source.meta_path = sidecar[0]
        source.paths.append(sidecar[0])
    if notes := names.portapack_notes(path):
        source.statements.append(notes)
        source.paths.append(notes[0])
    source.statements.append(names.layout_in_name(path))


def _enlarge_pipe(stream: IO[bytes]) -> None:
    """Linux's usual size holds under 2 ms of a HackRF's samples, which makes each array short."""
    if hasattr(fcntl, "F_SETPIPE_SZ"):
        with suppress(OSError):  # no pipe, or over the user's limit
            size = max(_PIPE_SIZE, fcntl.fcntl(stream, fcntl.F_GETPIPE_SZ))
            fcntl.fcntl(stream, fcntl.F_SETPIPE_SZ, size)


def _open_plain(path: str, named: Format, files: ExitStack, warn: Warn) -> Source:
    if path == PIPE and sys.stdin.isatty():
        raise ValueError("it is a terminal: pipe samples in, or name a file")
    stream = files.enter_context(open(path_or_stdin(path), "rb", buffering=0))  # noqa: SIM115
    source = Source("raw", stream, path, [] if path == PIPE else [path])
    start = b""
    if source.is_file:
        source.size = os.fstat(stream.fileno()).st_size
        start = os.pread(stream.fileno(), SNIFFED_BYTES, stream.tell())
    else:
        _enlarge_pipe(stream)
        if named.container is None:
            start = source.peeked = source.read(wav.MARK_SIZE)
    _read_header(source, named, start)
    is_named_file = source.is_file and path != PIPE
    if is_named_file:
        _read_companions(source, path, warn)
    source.statements.append(("its name", Layout(named.sample_type)))
    if not any(layout.sample_type for _, layout in source.statements):
        guess = guess_sample_type(start)
        if named.container is None and is_named_file:
            raise unknown_format(path, guess)
        source.statements.append(("its content" if guess else "", Layout(guess or CF32)))
    return source


def open_source(path: str, named: Format, files: ExitStack, warn: Warn) -> Source:
    """``files`` takes what has to be closed."""
    is_stem = path != PIPE and (os.path.isdir(path) or not os.path.exists(path))
    if is_stem and os.path.exists(path + SIGMF_META):
        return _open_sigmf(path + SIGMF_META, "sigmf-pair", files)
    if named.container in ("sigmf-pair", "sigmf-archive"):
        return _open_sigmf(path, named.container, files)
    return _open_plain(path, named, files, warn)
