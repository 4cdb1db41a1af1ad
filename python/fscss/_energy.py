# SPDX-License-Identifier: GPL-3.0-or-later
"""The energy of samples."""

import numpy as np
from numpy.typing import ArrayLike


def energy(samples: ArrayLike) -> float:
    """The sum of their squared magnitudes."""
    dense = np.ascontiguousarray(samples)  # OpenBLAS reads past a strided view's end, and can crash
    return float(np.vdot(dense, dense).real)
