# SPDX-License-Identifier: GPL-3.0-or-later
"""A hint's options decode the frame, and nothing else is named."""

import ctypes
import mmap
import re

import numpy as np
import pytest
from gnuradio.fscss import ReceiverStats, io, suggest_settings
from gnuradio.fscss._scan import suggestions
from gnuradio.fscss.cli.hints.clues import Clues, describe_preambles
from support.bands import Band
from support.commands import called, json_payloads, shared
from support.signals import bursts, with_noise

PAYLOAD = b"nine byte"
LORA = {"phy": "lora"}


def hints(*args):
    done = called("rx", "--from", *args)
    assert not done.stdout
    return re.findall(r"^hint: (.*)", done.stderr, re.M)


def followed(hint, *args):
    advice = re.search(r"try (.*?)(, and|$)", hint)[1].split()
    return json_payloads(called("rx", "--json", "--from", *args, *advice))


@pytest.mark.parametrize(
    "sent, told, advice",
    [
        ({"invert_iq": True}, "", "--invert-iq"),
        ({"sync_word": 0x34}, "", "--sync-word 0x34"),
        ({**LORA, "sf": 9}, "", "--phy lora --sf 9"),
        ({"bandwidth": 250e3}, "", "--bw 250k"),
        ({"sample_rate": 1e6}, "", "--rate 1000k"),
        ({"sample_rate": 1.024e6}, "", "--rate 1024k"),
        ({"offset": 34e3}, "--rate 500k", "--max-cfo 38k"),
        ({"offset": -150e3, "sf": 8}, "--rate 500k", "--offset -150k --sf 8"),
        ({"offset": 150e3, "invert_chirps": True}, "--offset 150k", "--invert-chirps"),
        ({"offset": 150e3, "invert_iq": True}, "--offset 150k", "--invert-iq"),
        ({**LORA, "ldro": "on"}, "--phy lora", "--ldro on"),
        (
            {**LORA, "implicit_header": True, "code_rate": "4/7"},
            "--phy lora",
            "--implicit-header --payload-length 9 --code-rate 4/7",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_hint_decodes_the_frame(sent, told, advice):
    with_noise(np.pad(bursts([PAYLOAD], **sent), 3000), 15).tofile("a.cf32")
    found = hints("a.cf32", *told.split())
    assert found[0].endswith(f"try {advice}")
    for hint in found:
        assert followed(hint, "a.cf32", *told.split()) == [PAYLOAD]


def test_a_misnamed_sample_type():
    with io.create_recording("a.cf32", 500e3, format="cs16") as recording:
        recording.write(bursts([PAYLOAD], 999))
    assert hints("a.cf32")[0].endswith("try --format cs16")


def test_an_option_too_many():
    bursts([PAYLOAD], 999).tofile("a.cf32")
    assert hints("a.cf32", "--invert-chirps")[0].endswith(": leave out --invert-chirps")


def test_a_frame_far_into_a_recording_is_named_by_its_frequency():
    with io.create_recording("a.sigmf-meta", 1e6, format="cs8", center_freq=868e6) as recording:
        recording.write(np.zeros(5_000_000))
        recording.write(bursts([PAYLOAD], 999, sample_rate=1e6, offset=300e3))
    assert hints("a.sigmf-meta")[0].endswith("try --freq 868.3M")


def test_one_channel_of_a_plan():
    link = {**LORA, "sample_rate": 2e6, "offset": 500e3, "sf": 8}
    with io.create_recording("a.sigmf-meta", 2e6, center_freq=867.8e6) as recording:
        recording.write(with_noise(bursts([PAYLOAD], 999, **link), 15, samples_a_chip=16))
    (hint,) = hints("a.sigmf-meta", "--plan", "eu868")
    assert hint.endswith("try --sync-word 0x12")


def test_without_a_frame_only_what_was_seen_is_said():
    cut = bursts([bytes(range(99))], 999, phy="lora")
    cut[25_000:] = 0
    with_noise(cut[:40_000], 10).tofile("a.cf32")
    (hint,) = hints("a.cf32", "--phy", "lora", "--rate", "500k")
    assert hint.startswith("saw 1 preamble") and "--" not in hint


@pytest.mark.parametrize(
    "name, told, named, payload",
    [
        ("downlink", "--rate 1M --offset 250k --sync-word 0x34", "--invert-chirps", b"downlink"),
        ("implicit", "--rate 250k", "--implicit-header", None),
        ("far_carrier", "--rate 250k --sf 8 --bw 62.5k", "--max-cfo 20k", b"20 ppm at 869 MHz"),
    ],
)
def test_frames_of_another_sender(name, told, named, payload):
    args = shared(f"cases/{name}.cs8"), "--phy", "lora", *told.split()
    (hint,) = hints(*args)
    (found,) = followed(hint, *args)
    assert named in hint and (found == payload if payload else len(found) == 9)


@pytest.mark.parametrize("count", [1 << 16, 100_001, 1 << 21])
def test_the_level_of_an_array_is_read_within_its_end(count):
    """OpenBLAS 0.3.21 reads a stride past the end of a strided view."""
    size = -(-8 * count // mmap.PAGESIZE) * mmap.PAGESIZE
    memory = np.frombuffer(mmap.mmap(-1, size + (guard := 16 * mmap.PAGESIZE)), np.uint8)
    samples = memory[size - 8 * count : size].view(np.complex64)
    assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(memory.ctypes.data + size), guard, 0) == 0
    clues = Clues()
    for end, level in enumerate((1, 3, 1)):
        samples[:] = level
        clues.see(end, samples, ReceiverStats(0, 0, 0, 0, 0, None))
    assert clues.likeliest_sample == 1


def off_frequency(ppm, errors):
    """Three of eu868's channels, from senders with these errors in ppm, through a fast radio."""
    centre, rate = 868.2e6, 1e6
    band = Band(rate * (1 + ppm * 1e-6), 0.06)
    for freq, error in zip((867.9e6, 868.1e6, 868.5e6), errors, strict=True):
        offset = freq * (1 + error * 1e-6) - centre * (1 + ppm * 1e-6)
        band.add(b"%d" % freq, offset=offset, sync_word=0x34, **LORA)
    band.rate = rate
    return band.save("a.sigmf-meta", center_freq=centre), "--plan", "eu868"


@pytest.mark.parametrize("ppm", [60, -60, -130])
def test_a_radio_that_is_off_frequency(ppm):
    args = off_frequency(ppm, (2, 0, -2))
    (hint,) = hints(*args)
    assert hint.endswith(f"try --ppm {ppm}") and len(followed(hint, *args)) == 3


def test_a_radio_that_is_off_frequency_and_still_hears_a_frame():
    args = off_frequency(60, (18, -9, -9))
    done = called("rx", "--json", "--from", *args)
    (hint,) = re.findall(r"^hint: (.*--ppm.*)", done.stderr, re.M)
    assert len(json_payloads(done)) == 1 and len(followed(hint, *args)) == 3


def test_no_crc_is_blamed_where_there_is_none():
    Band(500e3, 0.1).add(bytes(range(20)), crc=False, ldro="on", **LORA).save("a.cf32")
    assert hints("a.cf32", "--phy", "lora") == [
        "a frame with no CRC decodes with other settings: try --ldro on"
    ]
    assert describe_preambles(ReceiverStats(1, 0, 1, 0, 0, None)) == (
        "saw 1 preamble with a header, but a payload that could not be decoded"
    )


def test_a_plan_that_cannot_hear_the_link_is_left_out():
    link = {"offset": 100e3, "sync_word": 0x34, **LORA}
    Band(500e3, 0.06).add(PAYLOAD, **link).save("a.sigmf-meta", center_freq=868.2e6)
    (hint,) = hints("a.sigmf-meta", "--plan", "eu868-down")
    assert "--freq 868.3M" in hint and hint.endswith("leave out --plan")


def test_the_search_from_python_and_its_stop():
    Band(500e3, 0.06).add(PAYLOAD, sf=6, offset=-1e5).add(b"x", offset=1e5, **LORA).save("a.cf32")
    (best,) = suggest_settings("a.cf32", sample_rate=500e3, sf=6)
    assert (best.changes, best.frames, best.other_links) == ({"offset": -1e5}, 1, 1)
    assert suggest_settings("a.cf32", sf=6, should_stop=lambda: True) == []


def test_a_wide_band_of_noise_is_not_searched_unasked(monkeypatch):
    monkeypatch.setattr("gnuradio.fscss._scan.suggestions.suggest_settings", None)
    np.random.default_rng(0).integers(-20, 21, 400_000, np.int8).tofile("quiet.cs8")
    error = called(*"rx --from quiet.cs8 --rate 8M --offset -1M,1M".split()).stderr
    assert "`fscss scan` searches the whole band" in error


def test_one_channel_in_a_wide_band_of_noise_gets_one_scan(monkeypatch):
    rates = []
    nothing = suggestions._Seen([], [], 8e6)
    monkeypatch.setattr(suggestions, "_scan", lambda _, rate, __: rates.append(rate) or nothing)
    np.random.default_rng(0).integers(-20, 21, 400_000, np.int8).tofile("quiet.cs8")
    error = called(*"rx --from quiet.cs8 --rate 8M".split()).stderr
    assert rates == [8e6] and "`fscss scan` searches the whole band" in error
