# SPDX-License-Identifier: GPL-3.0-or-later
"""Two stations through a noisy channel, with other people's KISS programs."""

import os
import re
import shutil
import threading
from contextlib import contextmanager, suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE

import numpy as np
import pytest
from gnuradio.fscss.io.kiss import from_tnc2
from support.commands import run
from support.stations import PATIENCE, Modem, in_private_network, running

RATE = 250e3
SNR_DB = 0
CFO_HZ = 9e3

RETICULUM = """
[reticulum]
  share_instance = no
[interfaces]
  [[fscss]]
    type = TCPClientInterface
    enabled = yes
    kiss_framing = yes
    target_host = 127.0.0.1
    target_port = {port}
    fixed_mtu = 500
    bitrate = 5000
"""


def _channel(source, destination, cfo_hz):
    """Against a signal whose power is at most 1, and about half of that for two chirps."""
    rng, done = np.random.default_rng(0), 0
    deviation = np.sqrt(10 ** (-SNR_DB / 10) * RATE / 125e3 / 2)
    with (
        suppress(BrokenPipeError),  # one station ends while the other still sends
        open(source, "rb", 0) as sent,
        open(destination, "wb", 0) as heard,
    ):
        rest = b""
        while data := sent.read(1 << 16):
            data = rest + data
            samples, rest = (
                np.frombuffer(data, np.complex64, len(data) // 8),
                data[len(data) & ~7 :],
            )
            turn = np.exp(2j * np.pi * cfo_hz / RATE * (done + np.arange(len(samples))))
            noise = rng.normal(0, deviation, (len(samples), 2)) @ [1, 1j]
            heard.write((0.1 * (samples * turn + noise)).astype(np.complex64).tobytes())
            done += len(samples)


@contextmanager
def two_stations(*options, of_a=()):
    for name in "a_out", "a_in", "b_out", "b_in":
        os.mkfifo(name)
    for path in ("a_out", "b_in", CFO_HZ), ("b_out", "a_in", -CFO_HZ):
        threading.Thread(target=_channel, args=path, daemon=True).start()
    link = (*options, "--rate", RATE)
    with (
        Modem("--from", "a_in", "--to", "a_out", *link, *of_a) as a,
        Modem("--from", "b_in", "--to", "b_out", *link) as b,
    ):
        yield a, b


def wait_until_ready(program, other_station):
    """kissutil drops what it is told before it has noted its connection. Then it also prints."""
    other_station.client().send(from_tnc2(b"N0CALL>APRS:ready"))
    assert next(text for text in program.stdout if ">" in text).strip().endswith(":ready")


def chat_with_kissutil(phy):
    def kissutil(modem):
        command = ("stdbuf", "-oL", "kissutil", "-h", "127.0.0.1", "-p", modem.port)
        return running(*command, stdin=PIPE, stdout=PIPE, text=True, bufsize=1)

    with two_stations("--phy", phy) as (a, b), kissutil(a) as first, kissutil(b) as second:
        for modem in a, b:
            modem.wait_for("connected")
        for program, other_station in (first, b), (second, a):
            wait_until_ready(program, other_station)
            program.stdin.write("p 127\ns 2\nd 1\n")
        lines = ["N0CALL>APRS,WIDE1-1:hello", "N1CALL>N0CALL:" + "long " * 49 + "line"]
        for line, speaker, listener in zip(lines, (first, second), (second, first), strict=True):
            speaker.stdin.write(line + "\n")
            assert next(text for text in listener.stdout if ">" in text).strip() == f"[0] {line}"


def aprs_on_a_serial_port(plan):
    def kissutil(*place):
        return running(
            "stdbuf", "-oL", "kissutil", *place, stdin=PIPE, stdout=PIPE, text=True, bufsize=1
        )

    with (
        two_stations("--plan", plan, "--framing", "aprs", of_a=("--pty", "tty")) as (a, b),
        kissutil("-h", "127.0.0.1", "-p", b.port) as remote,
    ):
        b.wait_for("connected")
        wait_until_ready(remote, a)
        for line in "N0CALL-7>APRS,N1CALL*,WIDE2-1:>first", "N0CALL>APRS:>after coming back":
            with kissutil("-p", "./tty") as local:
                a.wait_for("tty connected")
                for speaker, listener in (remote, local), (local, remote):
                    speaker.stdin.write(line + "\n")
                    assert next(t for t in listener.stdout if ">" in t).strip() == f"[0] {line}"
            a.wait_for("tty left")


def copy_with_reticulum(options):
    Path("file").write_bytes(data := np.random.default_rng(0).bytes(3000))
    Path("inbox").mkdir()
    with two_stations(*options.split(), "--duty-cycle", "1%") as (a, b):
        for name, modem in ("a", a), ("b", b):
            Path(name).mkdir()
            Path(name, "config").write_text(RETICULUM.format(port=modem.port))
        listen = ("rncp", "--config", "b", "-v", "--listen", "--no-auth", "--save", "inbox")
        with running(*listen, stdin=DEVNULL, stdout=PIPE, text=True) as listener:
            address = next(filter(None, (re.search(r"on <(\w+)>", t) for t in listener.stdout)))[1]
            run(["rncp", "--config", "a", "--silent", "-w", PATIENCE, "file", address])
            next(line for line in listener.stdout if "Saved" in line)
    assert Path("inbox/file").read_bytes() == data


@pytest.mark.parametrize(
    "program, trial, setting",
    [
        ("kissutil", chat_with_kissutil, "im"),
        ("kissutil", chat_with_kissutil, "lora"),
        ("kissutil", aprs_on_a_serial_port, "aprs-pl"),
        ("rncp", copy_with_reticulum, "--phy im"),
        ("rncp", copy_with_reticulum, "--framing rnode"),
    ],
)
def test_real_clients(program, trial, setting, tmp_path):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    in_private_network(trial, setting, env={"HOME": str(tmp_path), "PYTHONUNBUFFERED": "1"})
