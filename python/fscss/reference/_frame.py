# SPDX-License-Identifier: GPL-3.0-or-later
"""The coded frame's receiver for ideal timing, to be read beside docs/frame-format.md."""

import zlib
from collections.abc import Iterator
from fractions import Fraction
from math import ceil

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._waveform import dechirp

_HEADER_BITS = 22
_RATES = dict(enumerate(map(Fraction, "1/2 2/3 3/4 7/9 4/5 5/6 7/8 13/14".split()), start=1))


def _mix(x: NDArray[np.uint64]) -> NDArray[np.uint64]:
    x = x + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ x >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ x >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return x ^ x >> np.uint64(31)


def _likeliest_messages(
    scores: NDArray[np.float64], widths: list[int], seed: int, paths: int
) -> Iterator[int]:
    """A beam search of the tree code. scores[i, letter] is that letter's likelihood at step i.

    Each kept path is extended by every value of the next bits, and the best `paths` live on.
    """
    letters = np.uint64(scores.shape[1])
    states, totals, choices = np.array([seed], np.uint64), np.zeros(1), []
    for score, width in zip(scores, widths, strict=True):
        shifts = (states >> np.uint64(32)) * letters >> np.uint64(32)
        sent = (shifts[:, None] + np.arange(1 << width, dtype=np.uint64)) % letters
        extended = (totals[:, None] + score[sent]).ravel()
        best = np.argpartition(-extended, min(paths, len(extended)) - 1)[:paths]
        parents, bits = np.divmod(best, 1 << width)
        states, totals = _mix(states[parents] + bits.astype(np.uint64)), extended[best]
        choices.append((parents, bits, width))

    for path in np.argsort(-totals):
        message = 0
        for parents, bits, width in reversed(choices):
            message, path = message << width | int(bits[path]), parents[path]
        yield message


def _fields(header: int) -> tuple[int, int, int, int]:
    """Version, code, K and payload bytes."""
    return header & 7, header >> 3 & 31, (header >> 8 & 7) + 1, header >> 11


def _is_coded_header(header: int) -> bool:
    version, code, _, length = _fields(header)
    return version in (1, 2) and code in _RATES and length <= 1024


def _interleaved_order(symbols: int) -> NDArray[np.intp]:
    """The order in which the code's steps visit the symbols of a version 2 frame."""
    return np.argsort(np.arange(symbols, dtype=np.uint32) * np.uint32(0x9E3779B9))


def decode_frame(
    chips: ArrayLike, sf: int, h: complex = 1, preamble: int = 8, paths: int = 256
) -> bytes | None:
    """The payload of the coded frame that starts with these chips, or None if it is lost.

    The chips are one a sample, with no offset in time or frequency, and have the channel gain `h`.
    More `paths` decode weaker frames, and take longer.
    """
    if not (5 <= sf <= 12 and preamble >= 0 and paths >= 1):
        raise ValueError("sf must be from 5 to 12, preamble at least 0, and paths at least 1")
    size = 1 << sf
    after_preamble = np.asarray(chips)[(preamble + 4) * size + size // 4 :]
    whole_symbols = after_preamble[: len(after_preamble) // size * size]
    # All codewords have one energy. So in white noise the log-likelihood of each is, but for a
    # factor and a constant, the sum of Re(conj(h) Y[l]) over its chirps l.
    scores = (np.conj(h) * dechirp(whole_symbols, size)).real

    header_symbols = max(5, ceil(35 / sf))
    if len(scores) < header_symbols:
        return None
    widths = [min(sf, max(0, _HEADER_BITS - i * sf)) for i in range(header_symbols)]
    headers = _likeliest_messages(scores[:header_symbols], widths, 0, paths)
    if (header := next(filter(_is_coded_header, headers), None)) is None:
        return None

    version, code, chirps, length = _fields(header)
    bits, group = 8 * (length + 4), size // chirps
    symbols = ceil(bits / (_RATES[code] * chirps * (group.bit_length() - 1)))
    steps = chirps * symbols
    payload_scores = scores[header_symbols:][:symbols, : chirps * group]
    if len(payload_scores) < symbols:
        return None
    if version == 2:
        payload_scores = payload_scores[_interleaved_order(symbols)]
    # The steps go through the first group of every symbol, then through the second, and so on.
    by_step = np.concatenate(np.hsplit(payload_scores, chirps))
    widths = [(i + 1) * bits // steps - i * bits // steps for i in range(steps)]
    seed = int(_mix(np.array([header], np.uint64))[0])
    for message in _likeliest_messages(by_step, widths, seed, paths):
        payload = message.to_bytes(length + 4, "little")[:length]
        if zlib.crc32(payload) == message >> 8 * length:
            return payload
    return None
