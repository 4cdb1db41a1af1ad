# SPDX-License-Identifier: GPL-3.0-or-later
"""The two-way transfer.

``sending`` and ``receiving`` are its two ends: state machines that are told the time, and touch
no radio. ``live`` runs one on a Transceiver, and ``simulation`` runs several on simulated time.
"""
