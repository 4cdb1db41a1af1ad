# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's symbols on NumPy arrays. The work runs in C++, without the GIL."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import fscss_python as native
from ._checks import Samples, flat_samples, real_number, whole_number

_native_book = cache(native.Codebook)


def _messages(messages: ArrayLike) -> NDArray[np.uint64]:
    array = np.asarray(messages)
    if array.size and (array.dtype.kind not in "iub" or array.min() < 0):
        raise ValueError("messages must be whole numbers from 0 to the codebook's last")
    return array.astype(np.uint64)


@dataclass(frozen=True)
class Codebook:
    """Message m is the m-th set of ``chirps`` (K) out of ``size`` (M), in lexicographic order.

    It holds the first ``2**bits`` sets, or all of them if ``complete``.
    """

    size: int
    chirps: int
    complete: bool = False

    def __post_init__(self) -> None:
        for name in ("size", "chirps"):
            object.__setattr__(self, name, whole_number(name, getattr(self, name)))
        _ = self._native

    @property
    def _native(self) -> Any:
        return _native_book(self.size, self.chirps, bool(self.complete))

    @property
    def bits(self) -> int:
        """Λ = floor(log2 C(M, K))."""
        return self._native.bits

    @property
    def codewords(self) -> int:
        return self._native.codewords

    def indices(self, message: ArrayLike) -> Any:
        """A message's ascending indices as a tuple. An array of messages gains a last axis."""
        messages = _messages(message)
        sets = self._native.indices(messages).reshape(*messages.shape, self.chirps)
        return sets if messages.ndim else tuple(sets.tolist())

    def message(self, indices: Any) -> Any:
        """The message of a set in any order, or an array of them for an array of sets.

        A set outside the codebook gives the low bits of its rank.
        """
        sets = np.asarray(list(indices) if isinstance(indices, set | frozenset) else indices)
        fits = sets.dtype.kind in "iu" and sets.shape[-1:] == (self.chirps,)
        if not fits or np.any((sets < 0) | (sets >= self.size)):
            raise ValueError(f"a set must have {self.chirps} indices from 0 to {self.size - 1}")
        messages = self._signed(self._native.messages(sets)).reshape(sets.shape[:-1])
        return messages if messages.ndim else int(messages)

    def _signed(self, messages: NDArray[np.uint64]) -> NDArray[np.int64]:
        """NumPy mixes uint64 with other integers by turning both to floats."""
        return messages.view(np.int64) if self.codewords <= 2**63 else messages  # type: ignore


def _symbols(samples: ArrayLike, size: int) -> Samples:
    flat = flat_samples(samples)
    if len(flat) % size:
        raise ValueError(f"{len(flat)} samples are not whole symbols of {size}")
    return flat


def _gains(h: ArrayLike, symbols: int) -> Samples:
    gains = flat_samples(h)
    if len(gains) not in (1, symbols):
        raise ValueError(f"h must be one number, or one for each of {symbols} symbols")
    return np.broadcast_to(gains, symbols)


def modulate(messages: ArrayLike, book: Codebook) -> Samples:
    """The paper's waveform: M samples for each message, flat, of mean power 1."""
    return native.modulate(_messages(messages), book._native).reshape(-1)


def dechirp(samples: ArrayLike, size: int) -> Samples:
    """The bins Y[l], with a row of ``size`` for each symbol."""
    size = Codebook(size, 1).size
    return native.dechirp(_symbols(samples, size), size)


def detect(
    samples: ArrayLike, book: Codebook, detector: str = "greedy", h: ArrayLike = 1
) -> NDArray[np.int64]:
    """Each symbol's message, by "greedy", "optimal", "kmax" or "coherent".

    ``h`` is the channel gain for "coherent": one for all symbols, or one for each.
    """
    flat = _symbols(samples, book.size)
    gains = _gains(h, len(flat) // book.size)
    return book._signed(native.detect(flat, book._native, str(detector), gains)).reshape(-1)


def soft_detect(
    samples: ArrayLike, book: Codebook, noise_power: float | None = None, h: ArrayLike | None = None
) -> NDArray[np.float32]:
    """ln(P(1) / P(0)) within ±50, with a row for each symbol and its lowest bit first.

    It is coherent if the channel gain ``h`` is given. Without ``noise_power``, that of one sample,
    each symbol gives its own estimate.
    """
    flat = _symbols(samples, book.size)
    gains = _gains(1 if h is None else h, len(flat) // book.size)
    power = None if noise_power is None else real_number("noise_power", noise_power)
    return native.soft_detect(flat, book._native, power, h is not None, gains)
