# SPDX-License-Identifier: GPL-3.0-or-later
"""What single drivers get wrong, and where a transmitter's oscillator lies."""

import os
import time

import numpy as np
import pytest
from gnuradio.fscss import station
from gnuradio.fscss.io.radio import RadioOptions, RadioSource
from gnuradio.fscss.io.radio._bands import band_of, offset_in_band
from gnuradio.fscss.io.radio._clock import SampleClock
from hypothesis import given, strategies as st
from support.commands import called
from support.radios import MOCK_RATE, SOAPY, log
from support.signals import payloads_in
from support.stations import in_private_network


def states_at_starts():
    state, starts = {}, []
    for name, value in log():
        state[name] = float(value)
        if name.startswith("start"):
            starts.append((name, state.get("bias", 0), state["freq"]))
    return starts


def a_hackrf_keeps_each_directions_bias_tee_and_tuning():
    places = "hackrf:bias_tx=true", "hackrf"
    with station.Transceiver(*places, freq=869.525e6, sample_rate=2e6) as radio:
        radio.access.persistence = 255
        radio.send(b"x")
    listening = "start_rx", 1, 869.275e6
    assert states_at_starts() == [listening, ("start_tx", 0, 869.525e6), listening]
    air = np.fromfile("air", np.int8).astype("f4").view("c8")
    assert payloads_in(air, sample_rate=2e6) == [b"x"]


def rates_keep_to_steps_only_where_a_driver_insists():
    for model, rate in ("bladerf", MOCK_RATE), ("stepped", 1.92e6):
        os.environ["FSCSS_MODEL"] = model
        with RadioSource(SOAPY, RadioOptions(868.1e6, 125e3)) as source:
            assert source.sample_rate == pytest.approx(rate)


def an_rtlsdrs_count_of_samples_is_no_clock():
    os.environ.update(FSCSS_MODEL="rtlsdr", FSCSS_TIME="1000000001")
    before = time.time()
    with station.SampleSource(SOAPY, freq=868.1e6) as source:
        assert before - 0.5 < next(block.time for block in source if block.time) < time.time()


def a_limesdr_calibrates_once():
    os.environ["FSCSS_MODEL"] = "lime"
    with station.Sender(SOAPY, freq=868.1e6) as sender:
        for payload in b"a", b"b", b"c":
            sender.send(payload)
            sender.radio.drain()
    events = [name for name, _ in log() if name in ("calibrated", "start_tx")]
    assert events == ["calibrated", *["start_tx"] * 3]
    air = np.fromfile("air", np.complex64)
    assert payloads_in(air, sample_rate=MOCK_RATE, offset=250e3) == [b"a", b"b", b"c"]


def tx_says_where_the_oscillator_lies():
    open("lines", "w").close()
    command = "tx", "lines", "--to", SOAPY, "--freq", "869.525M"
    said = called(*command).stderr
    assert "leaks at 869.525 MHz, inside the band from 869.4 MHz to 869.65 MHz" in said
    assert "warning" not in said
    assert (
        "warning: --offset puts the oscillator at 869.275"
        in called(*command, "--offset", "250k").stderr
    )


def each_in_a_folder(*names):
    """One process for all, since starting one costs more than they do."""
    for name in names:
        for variable in "FSCSS_MODEL", "FSCSS_TIME":
            os.environ.pop(variable, None)
        os.mkdir(name), os.chdir(name)
        globals()[name]()
        os.chdir("..")


@pytest.mark.parametrize(
    "trials",
    [
        [a_hackrf_keeps_each_directions_bias_tee_and_tuning],
        [
            rates_keep_to_steps_only_where_a_driver_insists,
            an_rtlsdrs_count_of_samples_is_no_clock,
            a_limesdr_calibrates_once,
            tx_says_where_the_oscillator_lies,
        ],
    ],
    ids=["hackrf", "others"],
)
def test_on_the_stand_ins(trials, stand_ins):
    in_private_network(each_in_a_folder, *(trial.__name__ for trial in trials), env=stand_ins)


@pytest.mark.parametrize(
    "freq, offset",
    [(868.1e6, 250e3), (869.525e6, 0), (433.175e6, -250e3), (915.2e6, -250e3), (1.2e9, 250e3)],
)
def test_usual_channels(freq, offset):
    assert offset_in_band(freq, 125e3, 250e3) == offset


@given(st.floats(863e6, 870e6), st.sampled_from([7.8e3, 62.5e3, 125e3, 250e3]))
def test_the_oscillator_and_the_image_stay_in_the_band(freq, bandwidth):
    if (band := band_of(freq)) and (offset := offset_in_band(freq, bandwidth, 250e3)):
        assert abs(offset) > bandwidth / 2
        assert all(
            band.holds(freq - 2 * offset + side * bandwidth / 2) for side in (0, -np.sign(offset))
        )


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
