# SPDX-License-Identifier: GPL-3.0-or-later
"""A source's samples, in the arrays that suit a receiver."""

from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from .. import RxSettings
from .._checks import Samples
from ..io import RecordingReader
from ..io.radio import RadioSource

_SIGNAL_CHECK_TIME = 0.1  # s

# Samples read at a time.
_ARRAY = 1 << 16  # stays in the cache
_BAND_ARRAY = 1 << 19  # worth bringing each of many channels into the cache for
_SHARED_ARRAY = 1 << 21  # threads wait for each other after each array


class Array(NamedTuple):
    """With what the source said of it, since the source may have gone on to the next."""

    samples: Samples
    center_freq: float | None
    time_mark: float | None


def _one_ahead(arrays: Iterator[Array]) -> Iterator[Array]:
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, arrays, None)
        while (array := coming.result()) is not None:
            coming = reader.submit(next, arrays, None)
            yield array


def arrays_of(
    source: RadioSource | RecordingReader, settings: RxSettings
) -> Generator[Array, None, None]:
    """Close it before the source. A file is read while a receiver's threads work."""
    chunks: Iterable[Samples] = source
    reads_ahead = False
    if isinstance(source, RecordingReader):
        size = _BAND_ARRAY if len(settings.all_channels) > 1 else _ARRAY
        chunks = source.chunks(_SIGNAL_CHECK_TIME, _SHARED_ARRAY if settings.threads > 1 else size)
        reads_ahead = settings.threads > 1 and bool(source.files)
    arrays = (Array(samples, source.center_freq, source.time_mark) for samples in chunks)
    yield from _one_ahead(arrays) if reads_ahead else arrays
