# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads any recording as a stream of complex64 samples."""

import math
import os
import select
import sys
import warnings
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from ..._text import with_prefix
from .._paths import PIPE, naming
from .formats import Format, format_of
from .layout import Layout, Span, combined
from .opening import Warn, open_source
from .sigmf_files import ARCHIVE_ERRORS

_CHUNK = 1 << 16  # samples


def check_sample_rate(sample_rate: float) -> None:
    if not (math.isfinite(sample_rate) and sample_rate > 0):
        raise ValueError(f"the sample rate is {sample_rate:g}, but must be above 0")


class RecordingReader:
    """An open recording, made by open_recording(). Iterating yields arrays of samples.

    An array never spans two of SigMF's captures. These describe the latest array:

    center_freq: Hz; None unless the recording tells it.
    time_mark: the UTC of its first sample, in seconds since 1970, if a capture with a time begins
        there. Otherwise None.
    """

    def __init__(
        self, path: str, format: str | None, sample_rate: float | None, warn: Warn
    ) -> None:
        self._name = "stdin" if path == PIPE else path
        self._warn = warn
        self._files = ExitStack()
        named = format_of(path, format)
        try:
            self._source = open_source(path, named, self._files, warn)
            told = self._told(named if format else None, sample_rate)
        except BaseException as error:
            self.close()
            if isinstance(error, ARCHIVE_ERRORS):
                raise ValueError(f"{path}: broken archive: {error}") from None
            if isinstance(error, ValueError) and not str(error).startswith(f"{path}: "):
                raise ValueError(f"{self._name}: {error}") from None
            raise
        self._layout, self._origins = combined([("", told), *self._source.statements])
        assert self._layout.sample_type
        self._sample_type = self._layout.sample_type
        self._stream, self._live = self._source.stream, not self._source.is_file
        self._spans = deque(self._layout.spans or [Span()])
        self._captures = deque(self._layout.captures or ())
        self._left: int | None = 0  # bytes in the present span
        self._buffer = memoryview(self._source.peeked)
        self._held = len(self._buffer)  # bytes at the buffer's start, not yet given out
        self._ended = False
        self._samples_read = 0
        self.center_freq = self._layout.center_freq
        self.time_mark: float | None = None

    @property
    def sample_rate(self) -> float | None:
        """Hz; None for raw samples whose rate was not given."""
        return self._layout.sample_rate

    @property
    def offset(self) -> float | None:
        """Hz from the centre to the channel; None unless gr-fscss made the metadata."""
        return self._layout.offset

    @property
    def sample_type(self) -> str:
        """cf32, cs16, cs24, cs8, cu8, or else the SigMF datatype."""
        return self._sample_type.name

    @property
    def container(self) -> str:
        """raw, wav, sdriq, sigmf-pair or sigmf-archive."""
        return self._source.container

    @property
    def files(self) -> tuple[str, ...]:
        """The paths behind it; none for a pipe or a device, which cannot be read again."""
        return () if self._live else tuple(self._source.paths)

    @property
    def description(self) -> str:
        """One line with what was taken from the recording, and from where."""
        layout, taken = self._layout, defaultdict(list)
        for name, text in {
            "sample_type": self.sample_type,
            "sample_rate": with_prefix(layout.sample_rate or 0, "S/s"),
            "center_freq": f"centre {with_prefix(layout.center_freq or 0)}",
            "offset": f"channel at {with_prefix(layout.offset or 0)} from the centre",
        }.items():
            if origin := self._origins.get(name):
                taken[origin].append(text)
        return "; ".join(f"{', '.join(texts)} (from {origin})" for origin, texts in taken.items())

    def _told(self, named: Format | None, sample_rate: float | None) -> Layout:
        """What the user says wins over the recording, but not silently."""
        stated, origins = combined(self._source.statements)
        sample_type = named.sample_type if named else None
        if sample_type and stated.sample_type not in (None, sample_type):
            says = f"{self._name} says {stated.sample_type.name}"
            self._warn(f"{says}; reading {sample_type.name} as told")
        if sample_rate is not None:
            check_sample_rate(sample_rate)
            if stated.sample_rate and not math.isclose(stated.sample_rate, sample_rate):
                self._warn(
                    f"{self._name} says {stated.sample_rate:.10g} samples a second, in "
                    f"{origins['sample_rate']}; using {sample_rate:.10g} as told"
                )
        elif stated.sample_rate is None and self.container != "raw":
            field = "core:sample_rate" if self.container.startswith("sigmf") else "the header"
            raise ValueError(f"the sample rate is missing from {field}: give --rate")
        return Layout(sample_type, sample_rate)

    def _read_bytes(self, into: memoryview) -> int:
        """One read of sample bytes, or 0 at their end."""
        while self._left == 0:
            if not self._spans:
                return 0
            span = self._spans.popleft()
            if span.skip:
                self._stream.seek(min(span.skip, self._source.size or 0), os.SEEK_CUR)
            self._left = span.length
        count: int = self._stream.readinto(into[: self._left])  # type: ignore[attr-defined]
        if self._left is not None:
            self._left -= count
        return count

    def _end(self) -> None:
        self._ended = True
        if self._held:
            self._warn(
                f"{self._name} is cut in the middle of a {self.sample_type} sample: "
                f"read up to the cut, after {self._samples_read:,} samples"
            )
        elif self._left:
            self._warn(f"{self._name} is cut {self._left:,} bytes short of its stated length")

    def _begin_array(self) -> int:
        """Take up the captures that begin here, and return the samples before the next one."""
        self.time_mark = None
        while self._captures and self._captures[0].start <= self._samples_read:
            capture = self._captures.popleft()
            self.center_freq = capture.center_freq or self.center_freq
            self.time_mark = capture.time
        return self._captures[0].start - self._samples_read if self._captures else sys.maxsize

    def _read_array(self, timeout: float | None, most: int) -> np.ndarray | None:
        """The samples that have arrived: none after the timeout, and None at the end."""
        size = self._sample_type.size
        while self._held < size:
            if self._ended:
                return None
            if self._live and not select.select([self._stream], [], [], timeout)[0]:
                self.time_mark = None
                return np.empty(0, np.complex64)
            try:
                with naming(self._name):
                    count = self._read_bytes(self._buffer[self._held :])
            except ARCHIVE_ERRORS as error:
                raise ValueError(f"{self._name}: broken archive: {error}") from None
            self._held += count
            if not count:
                self._end()
        used = min(self._held // size, self._begin_array(), most) * size
        samples = self._sample_type.decode(self._buffer[:used])
        self._held -= used
        self._buffer[: self._held] = self._buffer[used : used + self._held]
        self._samples_read += len(samples)
        return samples

    def __iter__(self) -> Iterator[np.ndarray]:
        return self.chunks()

    def chunks(self, timeout: float | None = None, size: int = _CHUNK) -> Iterator[np.ndarray]:
        """Arrays of up to ``size`` samples; an empty one when a pipe brings nothing for
        ``timeout`` seconds."""
        if size < 1:
            raise ValueError(f"size must be at least 1 sample, not {size}")
        held = bytes(self._buffer[: self._held])
        self._buffer = memoryview(bytearray(held.ljust(size * self._sample_type.size)))
        while (samples := self._read_array(timeout, size)) is not None:
            yield samples
            del samples  # so that the next array can take its place

    def close(self) -> None:
        self._files.close()

    def __enter__(self) -> "RecordingReader":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_recording(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    sample_rate: float | None = None,
    on_warning: Warn = warnings.warn,
) -> RecordingReader:
    """Open a recording, or stdin as ``-``. ``format`` and ``sample_rate`` override its own."""
    return RecordingReader(os.fspath(path), format, sample_rate, on_warning)
