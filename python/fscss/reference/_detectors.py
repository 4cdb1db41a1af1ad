# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors (Section IV). Bins have a row for each symbol."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._optional import special
from ._codebook import Codebook, Indices
from ._waveform import Signal, dechirp

DETECTORS = ("greedy", "optimal", "coherent", "kmax")


def final_index(others: Indices, last: Indices, size: int) -> Indices:
    """Algorithm 3: the largest index that makes a codeword of K - 1 sorted others.

    It compares indices where the paper sums powers of 1/M, which floats cannot hold.
    """
    if len(last) == 1:
        return np.full(len(others), last[0])
    differences = others - last[1:]
    first_difference = differences[np.arange(len(others)), (differences != 0).argmax(axis=1)]
    return np.select(
        [others[:, 0] < last[0], others[:, 0] > last[0]],
        [size - 1, last[0] - (first_difference > 0)],
        final_index(others[:, 1:], last[1:], size),
    )


def _greedy(bins: Signal, book: Codebook) -> Indices:
    """Algorithm 2, which is Algorithm 1 when the codebook is complete."""
    chosen = np.empty((len(bins), 0), np.int64)
    for k in range(1, book.chirps + 1):
        so_far = np.take_along_axis(bins, chosen, axis=1).sum(axis=1, keepdims=True)
        metric = np.abs(bins + so_far)
        np.put_along_axis(metric, chosen, -1, axis=1)
        if k == book.chirps:
            limit = final_index(chosen, book.last_codeword, book.size)
            metric[np.arange(book.size) > limit[:, None]] = -1
        chosen = np.sort(np.column_stack([chosen, metric.argmax(axis=1)]))
    return chosen


def _sums(symbol: Signal, book: Codebook) -> Signal:
    """ΣY[l] of every codeword."""
    return symbol[book.all_sets].sum(axis=1)


def check_detector(detector: str) -> None:
    if detector not in DETECTORS:
        raise ValueError(f"detector must be one of {', '.join(DETECTORS)}, not {detector!r}")


def detect_indices(
    bins: ArrayLike, book: Codebook, detector: str = "greedy", h: ArrayLike = 1
) -> Indices:
    """Each symbol's ascending indices. Bins that are not finite count as zero."""
    check_detector(detector)
    rows = np.reshape(np.where(np.isfinite(bins), bins, 0), (-1, book.size)).astype(complex)
    if detector == "greedy":
        return _greedy(rows, book)
    if detector == "kmax":
        return np.sort(np.argsort(-np.abs(rows), kind="stable")[:, : book.chirps])
    if detector == "optimal":
        return book.all_sets[[np.abs(_sums(row, book)).argmax() for row in rows]]
    aligned = rows * np.conj(np.reshape(h, (-1, 1)))
    return book.all_sets[[_sums(row, book).real.argmax() for row in aligned]]


def detect(
    samples: ArrayLike, book: Codebook, detector: str = "greedy", h: ArrayLike = 1
) -> NDArray[np.uint64]:
    """The message of each symbol in the samples, by the named detector."""
    return book.message(detect_indices(dechirp(samples, book.size), book, detector, h))


def soft_detect(
    samples: ArrayLike, book: Codebook, noise_power: float, h: complex | None = None
) -> NDArray[np.float64]:
    """ln(P(1) / P(0)) of each bit, summed over every codeword."""
    scale = 2 / (np.sqrt(book.chirps) * noise_power)
    ones = (np.arange(len(book.all_sets)) >> np.arange(book.bits)[:, None] & 1).astype(bool)
    ratios = []
    for symbol in dechirp(samples, book.size):
        sums = _sums(symbol, book)
        if h is None:
            gain = np.abs(sums).max() / (np.sqrt(book.chirps) * book.size)
            match = scale * gain * np.abs(sums)
            likelihoods = match + np.log(special.i0e(match))
        else:
            likelihoods = scale * (np.conj(h) * sums).real
        ratios.append(
            [
                special.logsumexp(likelihoods[one]) - special.logsumexp(likelihoods[~one])
                for one in ones
            ]
        )
    return np.array(ratios)
