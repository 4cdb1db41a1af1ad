# SPDX-License-Identifier: GPL-3.0-or-later
"""Plans, the duty cycle and two-way links, with no radio."""

import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss import station
from hypothesis import given, strategies as st
from support.commands import called
from support.stations import PATIENCE


@pytest.mark.parametrize(
    "plan, options, expected",
    [
        ("meshcore-eu", (), (869.618e6, 62.5e3, 8, 0x12, False)),
        ("aprs-pl", (), (434.855e6, 125e3, 9, 0x12, False)),
        ("eu868", ("--freq", "868.3M", "--bw", "250k"), (868.3e6, 250e3, 7, 0x34, False)),
        ("eu868-down", ("--freq", "869.525M", "--sf", 9), (869.525e6, 125e3, 9, 0x34, True)),
    ],
)
def test_tx_takes_one_channel_of_a_plan(plan, options, expected):
    Path("lines").write_text("hello\n")
    called("tx", "lines", "--to", "a.sigmf", "--plan", plan, "--ldro", "auto", *options)
    (frame,) = fscss.listen("a.sigmf", plan)
    assert (frame.freq_hz, frame.bandwidth, frame.sf, frame.sync_word, frame.inverted) == expected
    assert frame.code_rate == fscss.plan(plan).code_rate


@pytest.mark.parametrize(
    "options, words",
    [((), "8 channels, and a transmitter takes one: give --freq"), (("--freq", "868.1M"), "6 SFs")],
)
def test_a_plan_of_several_says_how_to_pick(options, words):
    done = called("tx", "lines", "--to", "a.cf32", "--plan", "eu868", *options, status=2)
    assert words in done.stderr and not Path("a.cf32").exists()


@pytest.mark.parametrize("told_airtime", [0.016, 0.001])
def test_raw_bursts_keep_the_duty_cycle(told_airtime):
    with station.SampleSink("a.cf32", duty_cycle=0.25, sample_rate=125e3) as sink:
        sink.send_burst(np.ones(1000))
        sink.send_burst([np.ones(1500), np.ones(500)], airtime=told_airtime)
    on_air = np.flatnonzero(np.fromfile("a.cf32", np.complex64))
    assert len(on_air) == 3000 and on_air[1000] == pytest.approx(4000, abs=2)
    assert sink.samples_written == pytest.approx(12_000, abs=4)


@given(st.lists(st.floats(0.1, 12), min_size=1, max_size=5))
def test_the_sliding_hour_allows_bursts_and_no_more_than_its_share(lengths):
    duty, now, frames = station.DutyCycle(0.01, pauses=False), 0.0, []
    for airtime in lengths * 40:
        start = max(now, duty.earliest_start(airtime))
        duty.sent(now := start + airtime, airtime)
        frames.append((start, now))
    starts, ends = np.transpose(frames)
    assert (starts[1:3] == ends[:2]).all()
    for first in (*starts, *(ends - 3600)):
        on_air = np.clip(ends, first, first + 3600) - np.clip(starts, first, first + 3600)
        assert on_air.sum() <= 36 + 1e-6


def test_two_stations_exchange_frames_with_settings_of_their_own():
    os.mkfifo("ab"), os.mkfifo("ba")
    with station.Transceiver("ab", "ba", hear={"sf": (7, 9)}) as b:
        with station.Transceiver("ba", "ab") as a:
            assert b.receive(timeout=0) is None
            assert a.send_all([b"same", (b"slow", {"sf": 9})], preset="robust")
            frames = [b.receive(PATIENCE), b.receive(PATIENCE)]
            heard = [(frame.payload, frame.sf, frame.chirps) for frame in frames]
            assert heard == [(b"same", 7, 1), (b"slow", 9, 1)]
            b.send(b"same")  # no echo can come, so a copy is another station's
            assert a.receive(PATIENCE).payload == b"same" and not a.echo_count
            with pytest.raises(ValueError, match="1024"):
                a.send_all([b"whole", bytes(2000)])
        assert b.receive(PATIENCE).payload == b"whole"
        with pytest.raises(EOFError):
            b.receive(PATIENCE)


def test_a_transceiver_finds_its_plans_channel_in_a_wider_recording():
    burst = fscss.Transmitter(phy="lora", bandwidth=62.5e3, offset=125e3).burst(b"there")
    with fscss.io.create_recording("wide.sigmf", 500e3, center_freq=910.4e6) as recording:
        recording.write(burst)
    with station.Transceiver("wide.sigmf", "out.cf32", "meshcore-us") as transceiver:
        assert transceiver.receive(PATIENCE).payload == b"there"


def test_a_closed_transceiver_sends_and_hears_nothing():
    fscss.Transmitter().burst(b"x").tofile("in.cf32")
    with station.Transceiver("in.cf32", "out.cf32") as transceiver:
        pass
    assert not transceiver.send(b"late") and transceiver._listening is None
    with pytest.raises(EOFError):
        transceiver.receive()


def test_the_commands_word_for_no_echo_is_not_taken_for_true():
    with pytest.raises(ValueError, match="echo must be"):
        station.Transceiver("in.cf32", "out.cf32", echo="off")


def test_a_pipe_that_leads_back_gives_echoes_which_are_counted():
    os.mkfifo("loop")
    with station.Transceiver("loop", "loop") as alone:
        alone.send(b"me")
        alone.sender.close()
        with pytest.raises(EOFError):
            alone.receive(PATIENCE)
    assert (alone.echo_count, alone.frame_count) == (1, 0)
