# SPDX-License-Identifier: GPL-3.0-or-later
"""scan, through a radio."""

import numpy as np
from support.commands import json_frames
from support.radios import log
from support.signals import bursts


def test_a_radio_is_tuned_to_the_middle_of_the_band(fscss):
    samples = bursts([b"found"], 50_000, sample_rate=2e6, offset=-700e3, amplitude=0.5)
    np.round(samples.view("f4") * 127).astype("i1").tofile("air")
    done = fscss(*"scan --from hackrf --freq 869M --duration 0.2 --bw 125k --json".split())
    frame = json_frames(done)[0]
    assert float(dict(log())["freq"]) == 869e6 and "at 2 MS/s" in done.stderr
    assert abs(frame["freq_hz"] - 868.3e6) < 100 and frame["time"]
    assert "fscss rx --from hackrf --freq 868.3M --bw 125k" in done.stderr
