# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels of the networks that people run, by name. docs/networks.md gives the sources."""

from .catalogue import CRYSTALS_APART, plans, plans_for
from .plan import FLAT_BAND, Plan, plan

__all__ = ["CRYSTALS_APART", "FLAT_BAND", "Plan", "plan", "plans", "plans_for"]
