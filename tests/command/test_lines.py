# SPDX-License-Identifier: GPL-3.0-or-later
"""tx and rx."""

import io
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio.fscss.cli.lines import payloads_of
from hypothesis import given, strategies as st
from support.commands import FSCSS, called, fscss, json_frames, json_payloads
from support.signals import bursts, payloads_in

KEYS = {"payload_hex", "phy", "sf", "chirps", "snr_db", "rssi_dbfs", "cfo_hz", "sample"}


def sent(text, *options):
    Path("lines").write_bytes(text)
    called("tx", "lines", "--to", "a.cf32", *options)
    return payloads_in(np.fromfile("a.cf32", np.complex64))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_as_editors_save_it(encoding):
    assert sent("één\r\n\r\n last ".encode(encoding)) == ["één".encode(), b"", b" last "]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_lines_that_end_with_cr(encoding):
    assert sent("a\r\rb\r".encode(encoding)) == [b"a", b"", b"b"]


def test_a_cr_among_lines_that_end_with_lf_is_payload():
    assert sent(b"a\rb\nc\r\r\n") == [b"a\rb", b"c\r"]


@given(st.lists(st.text("aé", max_size=3), max_size=4), st.sampled_from(["\n", "\r\n", "\r"]))
def test_lines_are_the_same_however_they_arrive(lines, end):
    class Trickle(io.BytesIO):
        def read1(self, size):
            return self.read(1)

    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-32"):
        stream = Trickle("".join(line + end for line in lines).encode(encoding))
        assert list(payloads_of(stream, False, 9)) == [line.encode() for line in lines]


def test_a_terminal_that_sends_cr_is_not_kept_waiting():
    read_end, write_end = os.pipe()
    with open(read_end, "rb") as stream, open(write_end, "wb", buffering=0) as terminal:
        payloads = payloads_of(stream, False, 9)
        for typed, payload in ((b"a\r", b"a"), (b"\nb\r", b"b")):
            terminal.write(typed)
            assert next(payloads) == payload


def test_hex_as_people_write_it():
    text = b"\xef\xbb\xbf01ab\r\n 01 AB\t\n0x01, 0XaB\n01:ab\r01-AB\n0x1;0xab"
    assert sent(text, "--hex") == [b"\x01\xab"] * 6


@pytest.mark.parametrize(
    "line, words",
    [(b"0 1", "pairs"), (b"05 -12", "pairs"), (b"00" * 1025, "at most 1024")],
    ids=["odd", "negative", "long"],
)
def test_a_bad_line_is_named(line, words):
    Path("lines").write_bytes(b"00\n" + line)
    done = called("tx", "lines", "--hex", "--to", "a.cf32", status=2)
    assert "line 2" in done.stderr and words in done.stderr and not Path("a.cf32").exists()
    fscss("tx", "--hex", "--to", "a.cf32", stdin=b"00\n" + line, status=2)
    assert payloads_in(np.fromfile("a.cf32", np.complex64)) == [b"\0"]


def test_payloads_cannot_steer_a_terminal():
    payloads = [bytes(range(256)), '\u202e\u009b"é\\'.encode()]
    bursts(payloads).tofile("a.cf32")
    lines = fscss("rx", "--from", "a.cf32").stdout.decode().split("\n")
    assert len(lines) == 3 and all(line.isprintable() for line in lines)
    assert lines[1].endswith(r'"\xe2\x80\xae\xc2\x9b\"é\\"')
    done = fscss("rx", "--from", "a.cf32", "--json")
    assert json_payloads(done) == payloads and set(json_frames(done)[0]) >= KEYS


def test_each_frame_passes_a_pipe_at_once():
    pipe = subprocess.PIPE
    with (
        subprocess.Popen([*FSCSS, "tx", "--to", "-"], stdin=pipe, stdout=pipe, bufsize=0) as tx,
        subprocess.Popen([*FSCSS, "rx", "--from", "-"], stdin=tx.stdout, stdout=pipe) as rx,
    ):
        for word in (b"first", b"second"):
            tx.stdin.write(word + b"\n")
            assert rx.stdout.readline().endswith(b'"%s"\n' % word)
        tx.stdin.close()
    assert tx.returncode == rx.returncode == 0


def test_rate_and_offset_come_from_the_metadata():
    fscss(
        "tx",
        "--to",
        "a.sigmf",
        "--rate",
        "2.048M",
        "--offset",
        "-300k",
        "--freq",
        "868M",
        stdin=b"x",
    )
    assert json_payloads(called("rx", "--from", "a.sigmf", "--json")) == [b"x"]
    assert json_payloads(called("rx", "--from", "a.sigmf", "--json", "--freq", "868.3M")) == []


def test_count_reports_what_it_printed():
    bursts([b"x"] * 11).tofile("a.cf32")
    done = called("rx", "--from", "a.cf32", "--count", 1)
    assert len(done.stdout.splitlines()) == 1 and "\n1 frame in" in done.stderr


def test_a_damaged_frame_cannot_be_taken_for_a_good_one():
    payload = b"N0CALL>APRS:" + bytes(range(40))
    broken = bursts([payload], 999, phy="lora")
    broken[30_000:36_000] = broken[20_480 + 48 : 26_480 + 48]
    np.concatenate([broken, bursts([b"good"], 999, phy="lora")]).tofile("a.cf32")
    rx = "rx --from a.cf32 --phy lora".split()
    assert json_payloads(called(*rx, "--json")) == [b"good"]
    good, damaged = json_frames(called(*rx, "--json", "--damaged", "--annotate"))
    assert damaged["damaged"] and not damaged["checked"] and "payload_hex" not in damaged
    assert bytes.fromhex(damaged["damaged_hex"]).startswith(b"N0CALL>APRS:")
    assert not good["damaged"] and "damaged_hex" not in good
    assert len(json.loads(Path("a.sigmf-meta").read_text())["annotations"]) == 1
    done = called(*rx, "--damaged")
    assert [line.startswith(b"DAMAGED") for line in done.stdout.splitlines()] == [False, True]
    assert "\n1 frame in" in done.stderr
    called("receive", "--from", "a.cf32", "-o", "out", "--damaged", status=2)


def test_a_tilde_expands_where_the_shell_leaves_it(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("lines").write_text("x")
    called("tx", "lines", "--to=~/a.cf32")
    assert json_payloads(called("rx", "--from=~/a.cf32", "--json")) == [b"x"]
