# SPDX-License-Identifier: GPL-3.0-or-later
"""Each example is compiled with grcc, and what grcc makes of it is run."""

import os
import runpy
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio.fscss import measure
from support.commands import ROOT, fscss, private_network, run
from support.signals import bursts, payloads_in, source

GREETING = b"Hello, chirps!"
DUMPED = b"48 65 6c 6c 6f 2c 20 63 68 69 72 70 73 21"  # as Message Debug prints it
MOCK = ("--address", "type=soapy,driver=mock")


def example(name):
    home = {"HOME": str(Path.cwd().parent)}  # of all tests, which then share GRC's cache
    run([sys.executable, shutil.which("grcc"), "-o", ".", ROOT / f"examples/{name}.grc"], env=home)
    return [sys.executable, "-u", f"{name}.py"]


@contextmanager
def running(command, env):
    """These examples run until Enter is pressed."""
    pipe = subprocess.PIPE
    process = subprocess.Popen(
        [*private_network(), *command], stdin=pipe, stdout=pipe, env={**os.environ, **env}
    )
    try:
        yield process
    finally:
        process.kill()
        process.communicate()


@pytest.mark.parametrize("name", ["file_loopback", "lora_loopback"])
def test_file_loopback(name):
    run([*example(name), "--source", ROOT / "CMakeLists.txt"])
    assert Path("received.bin").read_bytes() == (ROOT / "CMakeLists.txt").read_bytes()


def test_file_rx():
    fscss("tx", "--code-rate", "none", "--to", "frames.cf32", stdin=GREETING)
    assert DUMPED in run(example("file_rx")).stdout


@pytest.mark.parametrize("name", ["first_flowgraph", "symbol_chain", "qt_loopback", "waterfall"])
def test_live_displays(name):
    bursts([b"<b>\x1b"], 50_000, phy="lora", sf=9, offset=100e3).tofile("frames.cf32")
    example(name)
    driver = Path(__file__).with_name("qt_trial.py")
    assert (
        b"as expected"
        in run(["xvfb-run", "-a", sys.executable, driver, name], env={"HOME": os.getcwd()}).stdout
    )


@pytest.mark.parametrize(
    "radio, options, rate, kind", [("hackrf", (), 8e6, "i1"), ("usrp", MOCK, 1e6, "f4")]
)
def test_radios(radio, options, rate, kind, stand_ins):
    sender, listener = ([*example(f"{radio}_{end}"), *options] for end in ("tx", "rx"))
    refused = run([*private_network(), *sender], env=stand_ins, status=1)
    assert "Set freq" in refused.stderr and not (
        Path("air").exists() and Path("air").stat().st_size
    )

    Path("air").unlink(missing_ok=True)
    os.mkfifo("air")
    burst = len(bursts([GREETING], sample_rate=rate))
    length = 2 * np.dtype(kind).itemsize * (burst if radio == "usrp" else int(rate / 2))
    with running([*sender, "--freq", "868.1M"], stand_ins), open("air", "rb") as air:
        for _ in range(20):  # a frame comes each second
            heard = air.read(length)
            samples = np.frombuffer(heard, kind).astype("f4").view("c8")
            if found := payloads_in(samples, sample_rate=rate, offset=250e3):
                break
    assert set(found) == {GREETING}

    Path("air").unlink()
    Path("air").write_bytes(heard)
    with running(listener, stand_ins) as process:
        assert any(DUMPED in line for line in process.stdout)


class recorded_radio(gr.hier_block2):
    """The stand-in HackRF runs in real time, which a busy machine's gateway might not."""

    def __init__(self, samples):
        stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("recorded_radio", gr.io_signature(0, 0, 0), stream)
        self.connect(source(samples), self)
        self.set_sample_rate = self.set_bandwidth = self.set_gain = self.set_frequency = Mock()


def test_gateway(monkeypatch):
    link = {"phy": "lora", "sync_word": 0x34, "sample_rate": 8e6}
    sent = {867_300_000: (b"on one channel", 7), 868_500_000: (GREETING, 8)}
    air = np.zeros(1 << 20, "c8")
    for freq, (payload, sf) in sent.items():
        burst = bursts([payload], sf=sf, offset=freq - 867e6, **link)
        air[100_000 : 100_000 + len(burst)] += burst
    monkeypatch.setattr("gnuradio.soapy.source", lambda *_: recorded_radio(air))
    gateway = runpy.run_path(example("gateway")[-1])["gateway"]()
    gateway.radio.set_frequency.assert_any_call(0, 867e6)
    gateway.run()
    capture = Path("gateway.pcap").read_bytes()
    for freq, (payload, _) in sent.items():
        assert payload in capture and freq.to_bytes(4, "big") in capture


class recording_radio(gr.hier_block2):
    def __init__(self, *_):
        stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("recording_radio", stream, gr.io_signature(0, 0, 0))
        self.connect(self, blocks.file_sink(gr.sizeof_gr_complex, "sent.cf32"))
        self.set_samp_rate = self.set_center_freq = self.set_gain = self.set_antenna = Mock()


def test_measure_pair(monkeypatch):
    schedule = measure.Schedule.of(levels=0, frames=2)
    air = measure.TestSignal(schedule, sample_rate=8e6, offset=250e3).samples()
    monkeypatch.setattr("gnuradio.soapy.source", lambda *_: recorded_radio(air))
    monkeypatch.setattr("gnuradio.uhd.usrp_sink", recording_radio)
    pair = runpy.run_path(example("measure_pair")[-1])["measure_pair"](freq=868.1e6, frames=1)
    pair.run()
    assert [point.frame_errors for point in pair.counter.results.points] == [0, 0]
    assert all(Path(name).stat().st_size for name in ("air.csv", "air.png", "link.png"))
    sent = measure.analyse(np.fromfile("sent.cf32", "c8"), sample_rate=1e6, offset=250e3)
    assert [point.frame_errors for point in sent.points] == [0] * 22
