# SPDX-License-Identifier: GPL-3.0-or-later
"""Third-order products among the chirps of known symbols.

An amplifier turns the chirps l1 and l2 into a third at 2·l1 − l2, turned by −2π·(l1 − l2)²/M. The
further apart they are, the more of that product falls beside the channel. The fit allows for
that, and so gives the figure of a two-tone test.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._checks import Samples
from .._symbols import dechirp

_SIGNIFICANT = 4  # standard errors

# The product's amplitude in its bin over that of two tones, for chirps so many M apart. It is
# 1 − 2·apart for a channel with sharp edges; these are for the pulse's roll-off of 0.25.
_APART = 0.0, 0.1, 0.2, 0.3, 0.4, 0.5
_AMPLITUDES = 1.06, 0.99, 0.83, 0.63, 0.43, 0.32


class Intermodulation:
    def __init__(self) -> None:
        # Sums over the products, for the least-squares ratio of a product to a chirp.
        self._correlation, self._chirp_power, self._variance = 0j, 0.0, 0.0

    def add(self, chips: Samples, indices: NDArray[np.int32]) -> None:
        """Each has a line for each symbol."""
        size, chirps = chips.shape[1], indices.shape[1]
        if chirps < 2:
            return
        bins, symbols = dechirp(chips, size), np.arange(len(chips))[:, None]
        first, second = np.nonzero(~np.eye(chirps, dtype=bool))
        apart = (indices[:, first] - indices[:, second]) % size
        places = (indices[:, first] + apart) % size
        share = np.interp(np.minimum(apart, size - apart) / size, _APART, _AMPLITUDES)
        # Beside a chirp, a timing error would pass for a product.
        distances = (places[:, :, None] - indices[:, None, :] + 1) % size
        share *= (distances > 2).all(axis=2)

        own = bins[symbols, indices].astype(complex)
        products = bins[symbols, places] * np.exp(2j * np.pi * apart**2 / size)
        terms = share * products * own[:, first].conj()
        self._correlation += terms.sum()
        self._variance += (abs(terms) ** 2).sum()
        # Two chirps have the same gain and their own noise, which thus adds nothing.
        self._chirp_power += (share**2 * (own[:, first] * own[:, second].conj()).real).sum()

    @property
    def dbc(self) -> float | None:
        """One product against one chirp. None if it does not stand out from the noise."""
        if not min(abs(self._correlation), self._chirp_power) > _SIGNIFICANT * self._variance**0.5:
            return None
        return 20 * math.log10(abs(self._correlation) / self._chirp_power)
