# SPDX-License-Identifier: GPL-3.0-or-later
from pathlib import Path

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss.cli.main import main
from gnuradio.fscss.station import DutyCycle
from hypothesis import given, strategies as st


@given(st.sampled_from([0.001, 0.01, 0.1]), st.lists(st.floats(0.2, 1), min_size=1, max_size=5))
def test_no_hour_holds_more_than_its_share_and_little_is_wasted(share, lengths):
    duty, now, frames = DutyCycle(share), 0.0, []
    for length in lengths * 60:
        airtime = length * share * 300
        start = max(now, duty.earliest_start(airtime))
        duty.sent(now := start + airtime, airtime)
        frames.append((start, now))
    starts, ends = np.transpose(frames)
    for first in (*starts, *(ends - 3600)):
        on_air = np.clip(ends, first, first + 3600) - np.clip(starts, first, first + 3600)
        assert on_air.sum() <= share * 3600 + 1e-6
    assert sum(ends - starts) > 0.9 * share * now


@pytest.mark.parametrize("command", ["tx", "send"])
def test_a_recording_keeps_the_limit(command):
    Path("file").write_text("a\n" + "b" * 250)
    assert main([command, "file", "--to", "a.cf32", "--rate", "125k", "--duty-cycle", "10%"]) == 0
    samples = np.fromfile("a.cf32", np.complex64)
    first, second = fscss.receive(samples, sample_rate=125e3)
    assert second.sample == pytest.approx(10 * first.samples, rel=0.002)
    assert 0.0995 < np.count_nonzero(samples) / len(samples) <= 0.1


@pytest.mark.parametrize(
    "options, words",
    [
        (["--duty-cycle", "0.1"], "write a percentage"),
        (["--duty-cycle", "0%"], "above 0%"),
        (["--duty-cycle", "101%"], "at most 100%"),
        (["--duty-cycle", "0.1%", "--sf", "12"], "more than the 3.60 s an hour"),
        (["--repair", "25"], "write a percentage"),
        (["--repair", "20000%"], "from 0 to 10,000%"),
    ],
)
def test_bad_shares(options, words, capsys):
    Path("file").write_bytes(bytes(300))
    assert main(["send", "file", "--to", "a.cf32", *options]) == 2
    assert words in capsys.readouterr().err and not Path("a.cf32").exists()
