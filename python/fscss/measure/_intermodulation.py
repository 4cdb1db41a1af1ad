# SPDX-License-Identifier: GPL-3.0-or-later
"""Third-order products among the chirps of known symbols.

An amplifier turns the chirps l1 and l2 into a third at 2·l1 − l2. They wrap around the channel at
different times, so that product lies within it only for the share |1 − 2·(l1 − l2)/M| of a symbol.
The fit allows for that, and so gives the figure of a two-tone test.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._checks import Samples
from .._symbols import dechirp

_SIGNIFICANT = 4  # standard errors


class Intermodulation:
    def __init__(self) -> None:
        self._chirp_power = 0.0  # each is a weighted sum over the products
        self._product_power = 0.0
        self._variance = 0.0

    def add(self, chips: Samples, indices: NDArray[np.int32]) -> None:
        """Each has a line for each symbol."""
        size, chirps = chips.shape[1], indices.shape[1]
        if chirps < 2:
            return
        bins = dechirp(chips, size)
        first, second = np.nonzero(~np.eye(chirps, dtype=bool))
        apart = (indices[:, first] - indices[:, second]) % size
        places = (indices[:, first] + apart) % size
        share = (1 - 2 * apart / size) ** 2
        # Beside a chirp, its echoes and a timing error would pass for a product.
        distance = (places[:, :, None] - indices[:, None, :] + 1) % size
        weights = share * (distance > 2).all(axis=2)

        def powers(at: NDArray[np.int32]) -> NDArray[np.float64]:
            return np.abs(bins[np.arange(len(bins))[:, None], at]).astype(float) ** 2

        own, products = powers(indices), powers(places)
        total = np.einsum("ij,ij->i", parts := bins.view(np.float32), parts, dtype=float)
        # Where the products fill a good part of the bins, they raise the floor, and read low.
        floor = np.maximum(0, total - own.sum(axis=1))[:, None] / (size - chirps)
        self._product_power += float((weights * (products - floor)).sum())
        self._chirp_power += float((weights * share * (own.mean(axis=1)[:, None] - floor)).sum())
        self._variance += float(((weights * floor) ** 2).sum())

    @property
    def dbc(self) -> float | None:
        """One product against one chirp. None if it does not stand out from the noise."""
        least = _SIGNIFICANT * math.sqrt(self._variance)
        if not (self._product_power > least and self._chirp_power > least):
            return None
        return 10 * math.log10(self._product_power / self._chirp_power)
