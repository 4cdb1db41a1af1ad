# SPDX-License-Identifier: GPL-3.0-or-later
"""The blind search: every LoRa and IM transmission in some samples, with nothing told but the rate.

``lib/dsp/scan`` detects preambles. A ``follower`` tunes the ordinary receiver to each, the
``arbiter`` keeps each transmission once, and ``links`` groups them. ``scanner`` joins those.
"""
