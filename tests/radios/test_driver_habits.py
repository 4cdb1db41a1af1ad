# SPDX-License-Identifier: GPL-3.0-or-later
"""What single drivers get wrong, and how radios are opened and closed."""

import os
import time

import numpy as np
import pytest
from gnuradio import gr
from gnuradio.fscss import station
from gnuradio.fscss.io.radio import RadioOptions, RadioSource
from gnuradio.fscss.io.radio._driver_messages import silent_blocks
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


def a_refused_setting_lets_go_of_the_radio():
    with pytest.raises(ValueError, match="from 0 to 60 dB") as refusal:
        RadioSource(SOAPY, RadioOptions(868.1e6, 125e3, gain=99))
    assert refusal.traceback[-1].locals["device"].block is None


def closing_a_source_ends_its_samples():
    source = RadioSource(SOAPY, RadioOptions(868.1e6, 125e3))
    next(samples := iter(source))
    source.close()
    assert list(samples) == list(source) == []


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
            a_refused_setting_lets_go_of_the_radio,
            closing_a_source_ends_its_samples,
        ],
    ],
    ids=["hackrf", "others"],
)
def test_on_the_stand_ins(trials, stand_ins):
    in_private_network(each_in_a_folder, *(trial.__name__ for trial in trials), env=stand_ins)


@pytest.mark.skipif(not hasattr(gr.logging, "default_level"), reason="needs GNU Radio 3.10.5")
def test_logging_comes_back_after_two_radios_started_at_once():
    usual, first, second = gr.logging().default_level(), silent_blocks(), silent_blocks()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    meanwhile = gr.logging().default_level()
    second.__exit__(None, None, None)
    assert (meanwhile, gr.logging().default_level()) == (gr.log_levels.off, usual)
