# SPDX-License-Identifier: GPL-3.0-or-later
"""How far two radios' carriers may lie apart, and the search that this calls for."""

from .._settings import USUAL_CFO, WIDEST_CFO

CRYSTALS_APART = 40e-6  # of the frequency: two of 20 ppm


def crystal_cfo(freq: float) -> int:
    """The carrier offset that two radios' crystals can make at a frequency, both in Hz."""
    return round(CRYSTALS_APART * freq)


def wider_search(max_cfo: float, bandwidth: float) -> float | None:
    """As much of ``max_cfo`` as a receiver takes; None if the usual search covers it."""
    return min(max_cfo, WIDEST_CFO * bandwidth) if max_cfo > USUAL_CFO * bandwidth else None


def crystal_max_cfo(freq: float, bandwidth: float) -> float | None:
    """The ``max_cfo`` that two radios' crystals call for; None if the usual search covers it."""
    return wider_search(crystal_cfo(freq), bandwidth)
