# SPDX-License-Identifier: GPL-3.0-or-later
"""The time of a radio's samples."""

import pytest
from gnuradio.fscss.io.radio._clock import SampleClock


def test_counted_time_follows_the_computers_clock_but_not_its_delays():
    clock, start = SampleClock(1000), 1.8e9
    mark = 0, clock.restart(0, start, None)
    for sample in range(100, 3_600_000, 100):
        true_time = start + sample / 1000 * (1 + 50e-6)
        late = 0.3 * (sample % 700 > 0)
        if (time := clock.correction(sample, true_time + late)) is not None:
            mark = sample, time
        assert abs(mark[1] + (sample - mark[0]) / 1000 - true_time) < 0.021


def test_a_radio_time_that_stands_still_is_not_used():
    clock = SampleClock(1000)
    assert [clock.restart(n, 1.8e9 + n, 0.0) for n in (0, 7)] == [1.8e9, 1.8e9 + 7]


@pytest.mark.parametrize("radio_start, follows", [(5.0, True), (1.8e9, False)])
def test_a_radios_own_clock_does_not_drift_away_unless_it_was_set_to_utc(radio_start, follows):
    clock, start = SampleClock(10), 1.8e9
    for sample in range(0, 864_000, 10):  # a day, with a gap every 40 s
        true_time = start + sample / 10 * (1 + 30e-6)
        if sample % 400 == 0:
            mark = sample, clock.restart(sample, true_time, radio_start + sample / 10)
        elif (
            corrected := clock.correction(sample, true_time + 0.3 * (sample % 70 > 0))
        ) is not None:
            mark = sample, corrected
    error = mark[1] + (sample - mark[0]) / 10 - true_time
    assert error == pytest.approx(0 if follows else -2.59, abs=0.025)
