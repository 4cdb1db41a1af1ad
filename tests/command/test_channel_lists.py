# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists of channels, named plans, retuned recordings and time."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss import io
from support.commands import called, json_frames, json_payloads
from support.signals import bursts, with_noise


def band(name="a.sigmf-meta"):
    senders = [
        {"offset": -200e3, "phy": "lora", "sf": 8},
        {"offset": 0},
        {"offset": 200e3, "bandwidth": 250e3, "phy": "lora"},
    ]
    sent = [bursts([b"%d" % n], 999, sample_rate=1e6, **each) for n, each in enumerate(senders)]
    with io.create_recording(name, 1e6, center_freq=868.3e6) as recording:
        recording.write(with_noise(np.concatenate(sent) / 4, 20, samples_a_chip=8))


@pytest.mark.parametrize(
    "name, channels",
    [
        ("a.sigmf-meta", "--freq 868.1M:868.5M:200k"),
        ("a.sigmf-meta", "--offset -200k,0,200k --threads 2"),
        ("a.cf32", "--freq 868.1M,868.3M:868.5M:200k --centre 868.3M --rate 1M"),
    ],
)
def test_every_combination_is_heard(name, channels):
    band(name)
    rx = "rx", "--from", name, *channels.split(), *"--phy im,lora --bw 125k,250k --sf 7,8".split()
    done = called(*rx, "--json")
    assert json_payloads(done) == [b"0", b"1", b"2"]
    places = [(frame["freq_hz"], frame["bandwidth"]) for frame in json_frames(done)]
    assert places == [(868.1e6, 125e3), (868.3e6, 125e3), (868.5e6, 250e3)]
    assert [line.split() for line in done.stderr.splitlines()[-4:]] == [
        "channel bandwidth PHY SF7 SF8".split(),
        "868.1 MHz 125 kHz lora 0 1".split(),
        "868.3 MHz 125 kHz im 1 0".split(),
        "868.5 MHz 250 kHz lora 1 0".split(),
    ]
    assert b"868.5 MHz BW 250k  lora SF7" in called(*rx).stdout


@pytest.mark.parametrize(
    "options, words",
    [
        ("a.sigmf-meta --freq 869M", "--freq: the recording holds 867.8 MHz to 868.8 MHz"),
        ("a.sigmf-meta --freq 868.3M,868.75M", "not the whole channel at 868.75 MHz"),
        ("a.sigmf-meta --plan us915", "--plan: the recording holds"),
        ("a.sigmf-meta --freq 868.3M --bw 2M", "sample rate must be"),
        ("a.sigmf-meta --freq 868,3M", "write 868.1M"),
        ("a.sigmf-meta --freq 1:1G:1", "1000 steps"),
        ("a.sigmf-meta --offset 0:999:1 --bw 1k:2k:1", "at most 4096 channels"),
        ("a.sigmf-meta --freq 868.3M --offset 0,100k", "give --centre"),
        ("a.sigmf-meta --plan meshtastic-eu868-shortturbo", "longfast"),
        ("a.sigmf-meta --plan meshtastic", "eu868"),
        ("a.cf32 --plan eu868", "give --centre"),
    ],
)
def test_channels_that_cannot_be_heard(options, words):
    io.create_recording("a.sigmf-meta", 1e6, center_freq=868.3e6).close()
    Path("a.cf32").touch()
    (line,) = called("rx", "--from", *options.split(), status=2).stderr.splitlines()
    assert words in line


def test_a_channel_at_0_hz_is_not_named_by_its_offset():
    bursts([b"x"], offset=-100e3).tofile("a.cf32")
    done = called(*"rx --from a.cf32 --centre 100k --offset -100k,100k".split())
    assert b"  0 Hz BW 125k" in done.stdout


def test_freq_is_not_silently_ignored():
    bursts([b"x"]).tofile("a.cf32")
    done = called("rx", "--from", "a.cf32", "--freq", "868.1M", "--json")
    assert "--freq cannot pick" in done.stderr and json_frames(done)[0]["freq_hz"] == 868.1e6


@pytest.mark.parametrize(
    "options, advice",
    [
        ("--freq 868.1", ["868.1M"]),
        ("--centre=2400 --freq 2400", ["2400M", "2400M"]),
        ("--offset 0 --rate 2.4 --bw 1.5", ["2.4M", "1.5k"]),
        ("--bw 125k,250 --rate 250k", ["250k"]),
        ("--freq 868.1Hz --bw 500Hz --rate 8000 --offset 200", []),
    ],
)
def test_a_number_that_lacks_its_prefix_is_questioned(options, advice):
    Path("a.cf32").touch()
    said = called("rx", "--from", "a.cf32", *options.split()).stderr
    assert re.findall(r"warning: .* did you mean (\S+)\?", said) == advice


def test_a_plan_on_a_narrow_recording():
    link = {"phy": "lora", "sync_word": 0x34, "sample_rate": 1e6, "offset": 200e3, "sf": 8}
    with io.create_recording("a.sigmf-meta", 1e6, center_freq=868.3e6) as recording:
        recording.write(bursts([b"up"], 999, **link))
    done = called("rx", "--from", "a", "--plan", "eu868", "--json")
    assert json_payloads(done) == [b"up"] and "4 channels at 867.1 MHz" in done.stderr
    samples = bursts([b"up"], 999, **{**link, "sample_rate": 3e6})
    (frame,) = fscss.receive(samples, sample_rate=3e6, **fscss.plan("eu868").keywords(868.3e6))
    assert frame.freq_hz == 868.5e6


@pytest.fixture
def retuned():
    """868.1 MHz is heard from three centres, and not from the third of four."""
    centres, captures, pieces = [867.92e6, 868.28e6, 915e6, 868.1e6], [], []
    for number, centre in enumerate(centres):
        start = sum(map(len, pieces))
        captures.append({"core:sample_start": start, "core:frequency": centre})
        captures[-1]["core:datetime"] = f"2024-01-31T12:00:0{number}.25Z"
        offset = 868.1e6 - centre if number != 2 else 0
        pieces.append(np.pad(bursts([b"%d" % number], offset=offset), 500))
    np.concatenate(pieces).tofile("a.sigmf-data")
    info = {"core:datatype": "cf32_le", "core:sample_rate": 500e3}
    Path("a.sigmf-meta").write_text(json.dumps({"global": info, "captures": captures}))
    return [capture["core:sample_start"] for capture in captures]


def test_a_channel_is_followed_through_retunes(retuned):
    done = called("rx", "--from", "a", "--freq", "868.1M", "--json", "--record", "b")
    assert json_payloads(done) == [b"0", b"1", b"3"] and "holds none of the" in done.stderr
    for number, frame in zip((0, 1, 3), json_frames(done), strict=True):
        assert frame["freq_hz"] == 868.1e6 and abs(frame["sample"] - retuned[number] - 500) < 50
        elapsed = (frame["start"] - retuned[number]) / 500e3
        assert frame["time"] == pytest.approx(1706702400.25 + number + elapsed, abs=1e-6)
    assert called("rx", "--from", "b", "--freq", "868.1M", "--json").stdout == done.stdout


def test_threads_that_read_ahead_keep_each_tuning_and_time(retuned):
    told = "rx --from a --freq 868.1M --json".split()
    assert called(*told, "--threads", "2").stdout == called(*told).stdout
    assert json_payloads(called(*told, "--threads", "2", "--count", "1")) == [b"0"]


def test_without_a_frequency_the_offset_follows_the_tuning(retuned):
    done = called("rx", "--from", "a", "--json")
    assert [frame["freq_hz"] for frame in json_frames(done)] == [915e6, 868.1e6]
    assert "retuned to 868.28 MHz; --freq would" in done.stderr
