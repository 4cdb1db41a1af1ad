# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings by frequency, through the library and the command."""

import logging
import os

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss import io, station
from support.commands import called, json_frames, json_payloads

LORAWAN = {"phy": "lora", "sync_word": 0x34}
UPLINKS = {b"low": (867.3e6, 7), b"middle": (867.9e6, 10), b"high": (868.5e6, 8)}


def recorded(name, frames, centre, rate, ppm=0.0, **link):
    """As a radio whose crystal runs ``ppm`` fast stores them: it believes its own figures."""
    clock = 1 + ppm * 1e-6
    with io.create_recording(name, rate, center_freq=centre) as recording:
        for payload, (freq, sf) in frames.items():
            tuned = {"sample_rate": rate * clock, "offset": freq - centre * clock, "sf": sf}
            recording.write(np.pad(fscss.Transmitter(**tuned, **link).burst(payload), 5000))
    return name


def test_a_plan_gives_each_frame_with_its_frequency_as_the_command_does():
    name = recorded("a.sigmf", UPLINKS, 867.8e6, 2e6, **LORAWAN)
    frames = list(fscss.listen(name, plan="eu868"))
    assert {frame.payload: (frame.freq_hz, frame.sf) for frame in frames} == UPLINKS
    printed = json_frames(called("rx", "--from", name, "--plan", "eu868", "--json"))
    assert printed == [frame.metadata() for frame in frames]


@pytest.mark.parametrize("ppm", [60, -150])
def test_ppm_corrects_the_carrier_and_the_clock_of_a_recording(ppm):
    name = recorded("a.sigmf", UPLINKS, 867.8e6, 2e6, ppm, **LORAWAN)
    frames = list(fscss.listen(name, "eu868", ppm=ppm))
    assert {frame.payload: (frame.freq_hz, frame.sf) for frame in frames} == UPLINKS
    assert all(abs(frame.cfo_hz) < 20 and abs(frame.clock_ppm) < 10 for frame in frames)
    one = ("--freq", "867.3M", "--phy", "lora", "--sync-word", "0x34", "--json")
    assert json_payloads(called("rx", "--from", name, *one, "--ppm", ppm)) == [b"low"]
    assert not list(fscss.listen(name, freq=867.3e6, **LORAWAN))


@pytest.mark.parametrize(
    "name, keywords",
    [
        ("a.sigmf", {"offset": 100e3}),
        ("a.sigmf", {"offset": -100e3, "invert_iq": True, "invert_chirps": True}),
        ("a.sigmf", {"channels": [fscss.Channel(100e3), fscss.Channel(-100e3)]}),
        ("a.cf32", {"offset": 100e3, "freq": 868.1e6}),
        ("a.cf32", {"center_freq": 868e6, "freq": [868.1e6, 867.9e6]}),
    ],
)
def test_ppm_holds_however_the_channel_is_named(name, keywords):
    recorded(name, {b"x": (868.1e6, 7)}, 868e6, 500e3, 60)
    (frame,) = fscss.listen(name, ppm=60, **keywords)
    assert frame.freq_hz == 868.1e6 and abs(frame.cfo_hz) < 20


def test_ppm_with_no_centre_warns_and_with_no_room_still_works(caplog):
    fscss.Transmitter(sample_rate=125e3).burst(b"x").tofile("a.cf32")
    for centre in None, 868e6:
        frames = fscss.listen("a.cf32", sample_rate=125e3, ppm=-2, center_freq=centre)
        assert [frame.payload for frame in frames] == [b"x"]
    (warning,) = caplog.records
    assert warning.levelno == logging.WARNING and "not its carrier" in warning.message


@pytest.mark.parametrize("ppm", [-38, 20])
def test_a_plan_searches_40_ppm_in_a_narrow_channel(ppm):
    link = {"phy": "lora", "bandwidth": 62.5e3, "preamble": 32}
    name = recorded("a.sigmf", {b"x": (910.525e6, 7)}, 910.5e6, 250e3, ppm, **link)
    (frame,) = fscss.listen(name, "meshcore-us")
    assert frame.cfo_hz == pytest.approx(-910.5 * ppm, abs=50)


def test_a_source_tells_where_it_is_and_ends_when_told():
    name = recorded("a.sigmf", {b"x": (868e6, 9)}, 868e6, 500e3)
    with station.SampleSource(name, duration=0.05) as source:
        assert (source.length, source.overflows, source.center_freq) == (0.05, None, 868e6)
        blocks = list(source.blocks(10_000))
        assert [block.start for block in blocks] == [0, 10_000, 20_000] and source.position == 0.05
    with station.SampleSource(name) as source:
        assert len([source.stop() for _ in source.blocks(100)]) == 1


def test_a_second_loop_goes_on_where_the_first_stopped():
    name = recorded("a.sigmf", UPLINKS, 867.8e6, 2e6, **LORAWAN)
    with station.Listener(name, "eu868") as listener:
        assert [next(iter(listener)).payload for _ in UPLINKS] == list(UPLINKS)
        assert not list(listener) and listener.frame_count == 3


def test_a_frame_among_several_channels_comes_out_when_its_pipe_falls_silent():
    """All the samples are fewer than the receiver may put off, and the pipe stays open."""
    link = {"sample_rate": 1e6, "bandwidth": 250e3, "sf": 5}
    samples = np.pad(fscss.Transmitter(offset=300e3, **link).burst(b"x"), (100, 12_000))
    assert len(samples) < 0.02 * link["sample_rate"]
    os.mkfifo("pipe")
    with open("pipe", "r+b", 0) as pipe:
        pipe.write((samples.view("f4") * 100).astype("i1").tobytes())
        with station.Listener("pipe", format="cs8", offset=[-300e3, 0, 300e3], **link) as listener:
            silences = []

            def on_block(block):
                silences.append(not len(block.samples))
                assert sum(silences) < 2

            assert next(listener.frames(on_block=on_block)).payload == b"x" and silences[-1]


@pytest.mark.parametrize(
    "source, keywords, error, words",
    [
        ("absent.cf32", {}, OSError, "No such file"),
        (np.zeros(3), {}, ValueError, "name a recording"),
        ("a.sigmf", {"plan": "nowhere"}, ValueError, "plan"),
        ("a.sigmf", {"freq": 433e6}, ValueError, "not the whole channel"),
        ("a.sigmf", {"freq": "868M"}, ValueError, "must be a number"),
        ("a.sigmf", {"gain": 3}, ValueError, "for a radio"),
        ("a.sigmf", {"ppm": float("nan")}, ValueError, "ppm must be"),
        ("a.sigmf", {"duration": 0}, ValueError, "above 0"),
        ("a.sigmf", {"sff": 7}, TypeError, "sff"),
    ],
)
def test_listen_refuses_before_the_first_frame_is_asked_for(source, keywords, error, words):
    recorded("a.sigmf", {}, 868e6, 500e3)
    with pytest.raises(error, match=words):
        fscss.listen(source, **keywords)


def test_a_frequency_beyond_the_recording_is_named_once(caplog):
    with station.Sender("narrow.sigmf", freq=868.1e6, sample_rate=250e3) as sender:
        sender.send(b"x")
    fscss.listen("narrow.sigmf", plan="eu868,eu868-down").close()
    assert "channels at 867.1 MHz, 867.3 MHz, 867.5 MHz and" in caplog.text
