# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import blocks, fscss
from gnuradio.fscss._duty_cycle import DutyCycle
from support.flowgraphs import pdu, posting
from support.signals import bursts, run_chain

SLOW = {"sf": 5, "bandwidth": 100, "sample_rate": 100}  # an hour is few samples


def test_each_frame_is_followed_by_its_pause_or_the_longer_gap():
    one = bursts([b"x"])
    for options, silence in ({"gap": 0.001}, 3 * len(one)), ({"gap": 1}, 500_000):
        sink = blocks.vector_sink_c()
        run_chain(posting([pdu(b"x")] * 2, duty_cycle=0.25, **options), sink)
        assert np.array_equal(sink.data(), bursts([b"x"] * 2, silence))


@pytest.mark.parametrize("burst_tags", [False, True])
def test_no_hour_holds_more_than_its_share(burst_tags):
    lengths = np.random.default_rng(1).integers(0, 120, 40)
    sender = posting(
        [pdu(bytes(n)) for n in lengths], duty_cycle=0.1, burst_tags=burst_tags, **SLOW
    )
    run_chain(sender, sink := blocks.vector_sink_c())
    on_air, hour = np.array(sink.data()) != 0, 360_000
    total = np.cumsum(on_air)
    assert 0.098 * hour < max(total[hour:] - total[:-hour]) <= 0.1 * hour

    # It waits no longer than the command does.
    rule, now = DutyCycle(0.1), 0.0
    for airtime in (fscss.Transmitter(**SLOW).info(n).airtime for n in lengths):
        now = max(now, rule.earliest_start(airtime)) + airtime
        rule.sent(now, airtime)
    assert np.flatnonzero(on_air)[-1] / 100 == pytest.approx(now, abs=0.5)


def test_what_no_duty_cycle_allows_is_refused():
    for share in (0, 1.5, float("nan")):
        with pytest.raises(ValueError, match="duty_cycle must be above 0 and at most 1"):
            fscss.tx(duty_cycle=share)
    sender = fscss.tx(duty_cycle=0.001, **SLOW)
    with pytest.raises(ValueError, match="duty_cycle must be"):
        sender.configure(sf=9, duty_cycle=2)
    with pytest.raises(ValueError, match="more than the 3.6 s an hour"):
        sender.send(b"x")
    assert sender.settings.sf == 5
