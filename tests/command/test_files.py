# SPDX-License-Identifier: GPL-3.0-or-later
"""loopback, send and receive."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.fscss import io
from gnuradio.fscss.cli.commands import loopback
from gnuradio.fscss.cli.main import main
from support.commands import FSCSS, called, fscss, run


def random_file(length):
    Path("file").write_bytes(data := np.random.default_rng(0).bytes(length))
    return data


@pytest.mark.parametrize("chirps", [1, 2, 3, 4])
def test_100_kb_over_the_standard_channel(chirps):
    random_file(100_000)
    report = fscss("loopback", "file", "--snr", 10, "--chirps", chirps).stdout.decode()
    assert "(100,000 bytes) came back identical" in report and "410 of 410" in report
    assert "10.0 dB measured" in report and "airtime" in report and "kbit/s" in report


@pytest.mark.parametrize(
    "options",
    [
        *(("--sf", sf) for sf in range(5, 13)),
        ("--phy", "lora", "--implicit-header", "--no-interleave"),
        ("--code-rate", "none", "--detector", "greedy"),
        ("--rate", "125k"),
        ("--rate", "2.4M", "--offset", "-300k", "--invert-iq"),
    ],
    ids=str,
)
def test_a_small_file(options):
    random_file(300)
    assert b"came back identical" in called("loopback", "file", *options).stdout


def test_loopback_repairs_what_fading_takes():
    random_file(1500)
    options = ("--channel", "fading", "--doppler", 2, "--peak-snr", "--snr", 0, "--frame-size", 40)
    report = fscss("loopback", "file", *options, "--repair", "200%").stdout.decode()
    received = re.search(r"(\d+) of 159 received; whole after 5[345]\n", report)
    assert "came back identical" in report and int(received[1]) < 159
    assert "fading at 2 Hz" in report and "0 dB set at the peak" in report


def test_loopback_streams_its_rounds(monkeypatch):
    def stop_after_three(payloads, *_):
        assert len(list(itertools.islice(payloads, 3))) == 3
        raise KeyboardInterrupt

    random_file(300)
    monkeypatch.setattr(loopback, "_through_flowgraph", stop_after_three)
    assert main(["loopback", "file", "--repeat", "1e9"]) == 130


def test_loopback_reports_a_loss():
    random_file(300)
    new_user = {"HOME": str(Path.cwd())}  # whose first flowgraph GNU Radio may remark on
    report = fscss("loopback", "file", "--snr", -25, status=1, env=new_user).stdout
    assert b"did not come back" in report.splitlines()[0]


@pytest.mark.parametrize(
    "length, options", [(0, ()), (3000, ("--phy", "lora")), (3000, ("--format", "cs16"))]
)
def test_through_pipes(length, options):
    data = random_file(length)
    samples = fscss("send", "-", "--to", "-", *options, stdin=data).stdout
    assert fscss("receive", "--from", "-", "-o", "-", *options, stdin=samples).stdout == data


@pytest.mark.parametrize("options", [(), ("--repeat", 2), ("--repair", "25%")], ids=str)
def test_missing_frames(options, tmp_path):
    data = random_file(1000)
    fscss("send", "file", "--to", "air.cf32", *options)
    samples = np.fromfile("air.cf32", np.complex64)
    samples[130_000:140_000] = samples[160_000:200_000] = 0
    samples.tofile("air.cf32")
    Path("out").write_text("as before")
    done = fscss("receive", "--from", "air.cf32", "-o", "out", status=int(not options))
    if options:
        assert Path("out").read_bytes() == data
        return
    assert "missing 1 of 5 frames: 2" in done.stderr and "--repair" in done.stderr
    assert Path("out").read_text() == "as before"
    assert Path("out.partial").read_bytes() == data[:244] + bytes(244) + data[488:]
    assert {path.name for path in tmp_path.iterdir()} == {"file", "air.cf32", "out", "out.partial"}


def test_an_input_is_never_overwritten():
    fscss("send", "-", "--to", "a.cf32", stdin=b"x")
    before = Path("a.cf32").read_bytes()
    fscss("receive", "--from", "a.cf32", "-o", "a.cf32", status=2)
    fscss("send", "a.cf32", "--to", "./a.cf32", status=2)
    fscss("rx", "--from", "a.cf32", "--record", "a.cf32", status=2)
    assert Path("a.cf32").read_bytes() == before


def test_nor_under_another_name(capsys):
    io.create_recording("m.sigmf-meta", 1e6).close()
    for command in "send", "tx":
        assert main([command, "m.sigmf-data", "--to", "m.sigmf-meta"]) == 2
        assert "is also the input" in capsys.readouterr().err
    Path("k.cf32").write_bytes(bytes(80))
    done = run(["sh", "-c", '"$@" receive --from - -o k.cf32 < k.cf32', "sh", *FSCSS], status=2)
    assert "is also stdin" in done.stderr and Path("k.cf32").read_bytes() == bytes(80)


def test_receive_appends_to_an_open_file():
    data = random_file(10)
    assert main(["send", "file", "--to", "a.cf32"]) == 0
    Path("log").write_text("before")
    with open("log", "a") as log:
        assert main(["receive", "--from", "a.cf32", "-o", f"/dev/fd/{log.fileno()}"]) == 0
    assert Path("log").read_bytes() == b"before" + data
