# SPDX-License-Identifier: GPL-3.0-or-later
"""A detector that is named is the paper's, with nothing added."""

import csv
import hashlib
import io
import json
from pathlib import Path

import pytest
from gnuradio import fscss
from gnuradio.fscss import sim
from support.commands import called
from support.signals import bursts, random_payloads, with_noise

# What version 1.1.0 called this point, and so what its checkpoints' keys are made of.
POINT = (
    "FramePoint(settings=TxSettings(phy='im', bandwidth=125000.0, sample_rate=500000.0, "
    "offset=0.0, preamble=8, invert_iq=False, code_rate=None, implicit_header=False, crc=True, "
    "ldro='auto', sf=7, sync_word=None, preset='balanced', chirps=None, amplitude=1.0), "
    "channel=LinkChannel(snr_db=9.0, ppm=20.0, carrier=868100000.0, bandwidth=125000.0, "
    "sample_rate=500000.0, independent_clock=False, cfo_hz=None, drift=0.0, echo_db=None, "
    "echo_chips=(1.0, 3.0), dc_db=None, neighbour_db=None, neighbour_hz=200000.0, gain=1.0, "
    "clip=None, bits=None, lead_chips=(256.0, 1280.0), tail_chips=256.0), length=32)"
)


def test_with_one_chirp_the_three_non_coherent_rules_give_the_same_frames():
    sent = bursts(random_payloads(40), gap=2000, chirps=1, code_rate="none")
    samples = with_noise(sent, -10)
    heard = {
        name: [(f.payload, f.damaged) for f in fscss.receive(samples, detector=name, damaged=True)]
        for name in ("optimal", "greedy", "kmax", "auto")
    }
    assert heard["optimal"] == heard["greedy"] == heard["kmax"]
    good = {name: sum(not damaged for _, damaged in frames) for name, frames in heard.items()}
    assert 0 < good["optimal"] < good["auto"]


def test_sim_frames_gives_each_detector_the_same_frames():
    command = "sim frames --chirps 1 --code-rate none --snr -10 --frames 25 --workers 1 --detector"
    done = called(*command.split(), "greedy,optimal,auto")
    rows = csv.DictReader(io.StringIO(done.stdout.decode()))
    lost = {row["detector"]: int(row["lost"]) for row in rows}
    assert 25 > lost["greedy"] == lost["optimal"] > lost["auto"]
    assert "uncoded" in called(*"sim frames --snr 0 --detector greedy".split(), status=2).stderr
    with pytest.raises(ValueError, match="detector"):
        sim.frame_error_rates(fscss.TxSettings(code_rate="none"), 0, detectors="best")


def test_a_checkpoint_from_before_the_detectors_resumes():
    def digest(*parts):
        return hashlib.sha256("|".join(map(str, parts)).encode()).digest()[:8]

    name = digest(POINT).hex()
    unit = digest(name, int.from_bytes(digest(0, name, 0), "little"), 1).hex()
    lines = {"format": "fscss-sim-checkpoint", "version": 1}, {"unit": unit, "counts": [[1] * 5]}
    Path("work").write_text("".join(json.dumps(line) + "\n" for line in lines))
    runner = sim.Runner(workers=1, checkpoint="work")
    (rate,) = sim.frame_error_rates(fscss.TxSettings(), 9, frames=1, runner=runner)
    assert rate.lost == 1  # only the checkpoint says so
