# SPDX-License-Identifier: GPL-3.0-or-later
"""fscss scan, and the pictures and annotations that it shares with rx."""

import itertools
import json
import re
import shlex
import signal
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss._scan import survey
from gnuradio.fscss.station import SampleBlock
from support.bands import Band
from support.commands import called, json_frames, json_payloads

USUAL = "--bw", "62.5k,125k,250k", "--threads", 1
MATHS = rb"$\frac{$ <b> " + b"\x1b[2J"


@pytest.fixture
def capture():
    band = Band(500e3, 0.2).add(MATHS, offset=-150e3, sf=6, bandwidth=62.5e3)
    band.add(b"down", offset=100e3, phy="lora", sync_word=0x34, invert_chirps=True, ldro="on")
    band.add(bytes(99), at=0.08, kept=0.25, offset=100e3, phy="lora", sync_word=0x34)
    return band.save("a capture.sigmf-meta", center_freq=868.2e6)


def test_each_link_has_a_command_that_hears_it(capture):
    done = called("scan", "--from", capture, "--json", *USUAL)
    frames = {frame["sf"]: frame for frame in json_frames(done)}
    assert frames[7]["inverted"] and abs(frames[7]["freq_hz"] - 868.3e6) < 100
    assert "2 frames on 3 links" in done.stderr and "preamble SF7 sync 0x34" in done.stderr
    assert re.search(r"868.3 MHz +125k +7 .* 0x34 +0 +1 .*% +eu868\n", done.stderr)
    commands = [shlex.split(line) for line in re.findall(r"fscss (rx .*)", done.stderr)]
    heard = [json_frames(called(*command, "--json")) for command in commands]
    assert sorted(map(len, heard)) == [0, 1, 1]
    for (frame,) in filter(None, heard):
        assert frame.keys() == frames[frame["sf"]].keys()
        assert frame["payload_hex"] == frames[frame["sf"]]["payload_hex"]


def test_a_line_shows_what_the_receiver_was_not_told():
    Band(500e3, 0.06).add(b"hi", phy="lora", code_rate="4/7", invert_chirps=True).save("a.cf32")
    rx = "rx --from a.cf32 --phy lora --invert-chirps".split()
    assert b"K=1 CR 4/7 sync 0x12 inverted  " in called("scan", "--from", "a.cf32", *USUAL).stdout
    assert b"K=1 CR 4/7 sync 0x12  " in called(*rx, "--sync-word", "any").stdout
    assert b"K=1 CR 4/7  " in called(*rx).stdout


def test_annotations_hold_frames_and_preambles_once(capture):
    for _ in range(2):
        called("scan", "--from", capture, "--annotate", *USUAL)
    notes = json.loads(Path(capture).read_text())["annotations"]
    edges = {note["core:label"]: round(note["core:freq_lower_edge"], -2) for note in notes}
    assert len(notes) == 3 and edges["Preamble SF7"] == edges["LoRa SF7"] == 868_237_500


@pytest.mark.parametrize("command", ["scan --bw 62.5k", "rx --freq 868.05M --sf 6 --bw 62.5k"])
def test_a_payload_in_a_picture_stays_text(command, capture):
    matplotlib = pytest.importorskip("matplotlib")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        called(*command.split(), "--from", capture, "--plot", "a.svg")
    texts = list(ElementTree.parse("a.svg").getroot().itertext())
    assert {"IM SF6 62.5k", "Frequency (MHz)", r'"$\\frac{$ <b> \x1b[2J"'} <= set(texts)


@pytest.mark.parametrize(
    "options, named",
    [
        ("--plot a.gif", ".png"),
        ("--plot a.cf32", "a.cf32"),
        ("--sf 4", "sf"),
        ("--bw 1M", "sample rate"),
        ("--gain 9", "radio"),
    ],
)
def test_bad_options_are_refused_at_once(options, named):
    Band(500e3, 0.01).save("a.cf32")
    error = called("scan", "--from", "a.cf32", *options.split(), status=2).stderr
    assert named in error and len(error.splitlines()) == 1


def test_ctrl_c_ends_the_scan_with_what_it_has_found(monkeypatch):
    Band(500e3, 1).add(b"early").add(b"late", at=0.9).save("a.cf32")
    feed = fscss.Scanner.feed
    monkeypatch.setattr(
        fscss.Scanner, "feed", lambda *args: (signal.raise_signal(signal.SIGINT), feed(*args))[1]
    )
    done = called("scan", "--from", "a.cf32", "--json", *USUAL)
    assert json_payloads(done) == [b"early"] and "1 frame on 1 link in 131.1 ms" in done.stderr


def test_a_survey_can_be_stopped():
    Band(500e3, 1).add(b"early").add(b"late", at=0.9).save("a.cf32")
    with fscss.Survey("a.cf32", bandwidth=125e3, sf=7) as scan:
        assert [find.payload for find in scan.finds(on_block=lambda _: scan.stop())] == [b"early"]
    with pytest.raises(ValueError, match="0 or more"):
        scan.scanner.skip(-1)


def test_a_radio_that_is_too_fast_is_heard_in_whole_stretches(monkeypatch):
    """Here a block takes twice as long to hear as to arrive, and no time to skip."""
    size, now, heard = 1 << 20, [0.0], []

    class Radio(SimpleNamespace):
        def __iter__(self):
            samples = np.zeros(size, np.complex64)
            return (SampleBlock(samples, n * size, None, None, False) for n in range(100))

    def feed(scanner, samples):
        heard.append(scanner.position // size)
        now[0] += 2 * size / scanner.sample_rate
        scanner.position = scanner._began = scanner.position + size
        return []

    with fscss.Survey(Band(2e6, 0.001).save("a.cf32"), sample_rate=2e6) as scan:
        scan.source = Radio(radio=True)
        monkeypatch.setattr(fscss.Scanner, "feed", feed)
        monkeypatch.setattr(survey, "time", SimpleNamespace(monotonic=lambda: now[0]))
        assert list(scan) == []
    stretches = [len([*run]) for _, run in itertools.groupby(b - n for n, b in enumerate(heard))]
    assert abs(scan.scanner.heard_share - 0.5) < 0.06 and min(stretches[:-1]) >= 4


def test_a_waterfall_keeps_a_short_burst_in_bounded_memory():
    waterfall, quiet = fscss.Waterfall(250e3), Band(250e3, 4).samples
    tone = 2 * np.exp(2j * np.pi * 0.25 * np.arange(25_000))
    for samples in [quiet] * 20 + [tone] + [quiet] * 20:
        waterfall.feed(samples)
    powers, row_time = waterfall.powers()
    row, place = np.unravel_index(powers.argmax(), powers.shape)
    assert 1024 <= len(powers) <= 2048 and abs(len(powers) * row_time - 160.1) < row_time
    assert abs(row * row_time - 80) < 0.25 and place == 0.75 * powers.shape[1]
    assert powers.max() == pytest.approx(4, 0.01)
