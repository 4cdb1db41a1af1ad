# SPDX-License-Identifier: GPL-3.0-or-later
from benchmarks import soak


def test_a_short_soak_loses_nothing(monkeypatch):
    """Its first collision hides a sync word, which is read right only after cancelling."""
    monkeypatch.setattr(soak, "BETWEEN_OVERFLOWS", 3)
    monkeypatch.setattr(soak, "BETWEEN_RETUNES", 2)
    _, *rows = soak.soak(7 * soak.STRETCH)
    for _, frames, wrong, _, time_error, _ in rows:
        assert (frames, wrong) == ("46 of 46", 0) and float(time_error.split()[0]) < 2
