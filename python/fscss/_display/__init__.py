# SPDX-License-Identifier: GPL-3.0-or-later
"""The Frame Display block. Only ``widget`` needs Qt, which GRC's editor does not have."""
