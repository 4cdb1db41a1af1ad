# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels of the networks that people run, by name. docs/networks.md gives the sources."""

from .catalogue import plans, plans_for
from .crystals import crystal_cfo, crystal_max_cfo, wider_search
from .plan import FLAT_BAND, Plan, plan

__all__ = [
    "FLAT_BAND",
    "Plan",
    "crystal_cfo",
    "crystal_max_cfo",
    "plan",
    "plans",
    "plans_for",
    "wider_search",
]
