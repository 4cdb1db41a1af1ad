# SPDX-License-Identifier: GPL-3.0-or-later
"""The prototypes as GNU Radio blocks, with the ports and arguments of their C++ twins."""

from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._lifetimes import KeptAlive
from ._codebook import Codebook
from ._detectors import check_detector, detect_indices
from ._waveform import dechirp, waveform

Streams = list[np.ndarray]


def _sets(book: Codebook) -> list[Any]:
    return [(np.int32, book.chirps) if book.chirps > 1 else np.int32]


def _fill(outputs: Streams, values: np.ndarray) -> int:
    outputs[0][:] = values.reshape(outputs[0].shape)
    return len(outputs[0])


class index_mapper(KeptAlive, gr.decim_block):
    """Bits to index sets. Unlike its twin, it drops bits that make no whole symbol."""

    def __init__(self, size: int, chirps: int) -> None:
        self._book = book = Codebook(size, chirps)
        super().__init__("index_mapper", [np.uint8], _sets(book), book.bits)

    def work(self, inputs: Streams, outputs: Streams) -> int:
        count = self._book.bits
        bits = inputs[0][: len(outputs[0]) * count].reshape(-1, count) & 1
        return _fill(outputs, self._book.indices(bits @ (1 << np.arange(count))))


class chirp_mapper(KeptAlive, gr.interp_block):
    """Index sets to the paper's waveform."""

    def __init__(self, size: int, chirps: int) -> None:
        self._book = Codebook(size, chirps)
        super().__init__("chirp_mapper", _sets(self._book), [np.complex64], size)

    def work(self, inputs: Streams, outputs: Streams) -> int:
        sets = inputs[0][: len(outputs[0]) // self._book.size].reshape(-1, self._book.chirps)
        return _fill(outputs, waveform(sets, self._book.size))


class dechirp_fft(KeptAlive, gr.decim_block):
    """M chips to the bins Y[l]."""

    def __init__(self, size: int) -> None:
        self._size = Codebook(size, 1).size
        super().__init__("dechirp_fft", [np.complex64], [(np.complex64, size)], size)

    def work(self, inputs: Streams, outputs: Streams) -> int:
        return _fill(outputs, dechirp(inputs[0][: outputs[0].size], self._size))


class index_detector(KeptAlive, gr.sync_block):
    """Bins to index sets. A stream tag "h" replaces the channel gain from its symbol on."""

    def __init__(self, size: int, chirps: int, detector: str = "greedy", h: complex = 1) -> None:
        check_detector(detector)
        self._book, self._detector, self._h = Codebook(size, chirps), detector, h
        if detector in ("optimal", "coherent"):
            _ = self._book.all_sets  # fail now if there are too many
        super().__init__("index_detector", [(np.complex64, size)], _sets(self._book))

    def set_h(self, h: complex) -> None:
        self._h = h

    def work(self, inputs: Streams, outputs: Streams) -> int:
        count = len(outputs[0])
        gains = np.full(count, self._h, complex)
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("h")):
            if pmt.is_number(tag.value):
                gains[tag.offset - self.nitems_read(0) :] = self._h = pmt.to_python(tag.value)
        return _fill(outputs, detect_indices(inputs[0][:count], self._book, self._detector, gains))


class index_demapper(KeptAlive, gr.interp_block):
    """Index sets to bits."""

    def __init__(self, size: int, chirps: int) -> None:
        self._book = book = Codebook(size, chirps)
        super().__init__("index_demapper", _sets(book), [np.uint8], book.bits)

    def work(self, inputs: Streams, outputs: Streams) -> int:
        book = self._book
        sets = inputs[0][: len(outputs[0]) // book.bits].reshape(-1, book.chirps) % book.size
        return _fill(
            outputs, book.message(sets)[:, None] >> np.arange(book.bits, dtype=np.uint64) & 1
        )
