# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitted symbol and its dechirped spectrum (Sections II to IV)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._codebook import Codebook

Signal = NDArray[np.complex128]


def base_chirp(size: int) -> Signal:
    """x0[n] = exp(jπn²/M)"""
    return np.exp(1j * np.pi * np.arange(size) ** 2 / size)


def waveform(sets: ArrayLike, size: int) -> Signal:
    """For each index set: the sum of x0[(n + l) mod M] over its indices l, divided by √K."""
    indices = np.asarray(sets) % size
    shifts = np.lib.stride_tricks.sliding_window_view(np.tile(base_chirp(size), 2), size)
    return shifts[indices].sum(axis=-2).ravel() / np.sqrt(indices.shape[-1])


def modulate(messages: ArrayLike, book: Codebook) -> Signal:
    """The chips of each message, at one sample a chip."""
    return waveform(book.indices(messages), book.size)


def dechirp(samples: ArrayLike, size: int) -> Signal:
    """Y[l] = conj(x0[l]) · DFT(y · conj(x0))[l], with a row for each symbol."""
    down_chirp = base_chirp(size).conj()
    return down_chirp * np.fft.fft(np.reshape(samples, (-1, size)) * down_chirp)
