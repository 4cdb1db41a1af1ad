# SPDX-License-Identifier: GPL-3.0-or-later
"""rx on a plan's channels, through a radio."""

import time

import numpy as np
from gnuradio import fscss as library
from support.commands import called, json_frames
from support.radios import SOAPY, log
from support.signals import bursts

RX = "rx --from hackrf --plan eu868 --rate 4M --json".split()


def test_a_plan_is_covered_and_far_carriers_are_heard(fscss):
    fscss(*RX, "--duration", 0.01)
    centre, plan = float(dict(log())["freq"]), library.plan("eu868")
    offsets = [plan.center_freq + each.offset - centre for each in plan.channels]
    assert min(map(abs, offsets)) > 62.5e3 and max(map(abs, offsets)) < 1.6e6

    link = {"phy": "lora", "sync_word": 0x34, "sample_rate": 4e6, "amplitude": 0.5}
    samples = bursts([b"far"], 50_000, offset=867.3e6 + 34e3 - centre, **link)
    np.round(samples.view("f4") * 127).astype("i1").tofile("air")
    before = time.time()
    (frame,) = json_frames(fscss(*RX, "--count", 1, "--duration", 1, "--record", "take"))
    assert frame["freq_hz"] == 867.3e6 and abs(frame["cfo_hz"] - 34e3) < 100
    assert before - 1 < frame["time"] < time.time()
    assert json_frames(called("rx", "--from", "take", "--plan", "eu868", "--json")) == [frame]


def test_a_plan_too_wide_for_the_radio(fscss):
    error = fscss("rx", "--from", SOAPY, "--plan", "meshtastic-cn-all", status=2).stderr
    assert "MHz" in error and len(error.splitlines()) == 1
