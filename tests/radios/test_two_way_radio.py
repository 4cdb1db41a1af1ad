# SPDX-License-Identifier: GPL-3.0-or-later
"""Two-way transfers on the stand-ins for radios."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss.station._transfer.inbox import Inbox
from support import transfers
from support.commands import FSCSS
from support.radios import FREQ, MOCK_RATE, USRP, LiveLog
from support.stations import in_private_network, running

DATA = Random(0).randbytes(1500)
LINK = {"sample_rate": 2e6, "offset": 250e3}


def put_on_air(frames):
    bursts = [fscss.Transmitter(**LINK, **mode.keywords).burst(p) for p, mode in frames]
    with open("heard", "ab", 0) as air:
        samples = np.pad(np.concatenate(bursts), 1 << 17)
        air.write((samples.view("f4") * 127).astype(np.int8).tobytes())


def converse_on_a_hackrf(command):
    """The test plays the other end."""
    is_sender, inbox = command == "send", Inbox()
    peer = transfers.receiver(inbox) if is_sender else transfers.sender(DATA)
    Path("in").write_bytes(DATA), Path("heard").touch()
    options = ["in", "--gain", 20] if is_sender else ["-o", "out", "--tx-gain", 20]
    options += ["--from", "hackrf", "--to", "hackrf", *FREQ, "--rate", "2M"]
    read = 0
    with LiveLog() as log, running(*FSCSS, command, *options) as process:
        log.wait_for("start_rx")
        if not is_sender:
            put_on_air(peer.act(0))
        while not peer.finished:
            log.wait_for("stop_tx")
            air = np.fromfile("air", np.int8, offset=read)
            read += len(air)
            for frame in fscss.receive(air[: len(air) // 2 * 2].astype("f4").view("c8"), **LINK):
                peer.hear(frame, 0)
            if peer.due < 1:
                put_on_air(peer.act(0))
                peer.sent(0)
        assert process.wait() == 0
    assert (inbox.content if is_sender else Path("out").read_bytes()) == DATA
    assert dict(log.seen)["txvga"] == "20"


@pytest.mark.parametrize("command", ["send", "receive"])
def test_one_hackrf_serves_both_directions(command, stand_ins):
    in_private_network(converse_on_a_hackrf, command, env={**stand_ins, "FSCSS_HEARD": "heard"})


class Air:
    """Of one stand-in. At 869.525 MHz it sends at its centre, and hears 250 kHz above that."""

    def __init__(self, name, rate, kind, full_scale, burst_end):
        self.name, self.rate, self.kind, self.full_scale = name, rate, kind, full_scale
        self.burst_end = burst_end
        self.env = {**os.environ, "FSCSS_AIR": name, "FSCSS_HEARD": f"{name}.heard"}
        self.log = LiveLog(f"{name}.log")
        Path(f"{name}.heard").touch()

    def hear(self, burst, rate):
        times = np.arange(0, len(burst) / rate, 1 / self.rate)
        heard = np.interp(times * rate, np.arange(len(burst)), burst)
        heard = np.pad(heard * np.exp(2j * np.pi * 250e3 * times), 1 << 17).astype("c8")
        with open(f"{self.name}.heard", "ab", 0) as air:
            air.write((heard.view("f4") * self.full_scale).astype(self.kind).tobytes())

    def relay(self, other):
        """Until the log says "ended"."""
        read = 0
        while self.log.wait_for(self.burst_end) != "ended":
            sent = np.fromfile(self.name, self.kind, offset=read)
            read += (sent := sent[: len(sent) // 2 * 2]).nbytes
            burst = np.trim_zeros((sent.astype("f4") / self.full_scale).view("c8"))
            if len(burst):  # a late read takes the next burst too
                other.hear(burst, self.rate)


def from_a_hackrf_to_a_usrp():
    Path("in").write_bytes(DATA)
    hackrf = Air("hackrf", 2e6, "i1", 127, "stop_tx")
    usrp = Air("usrp", MOCK_RATE, "f4", 1, "end_of_burst")
    band = "--freq", "869.525M"
    send = "send", "in", "--to", "hackrf", "--from", "hackrf", *band, "--rate", "2M"
    receive = "receive", "--from", USRP, "--to", USRP, *band, "-o", "out"
    with (
        ThreadPoolExecutor(2) as pool,
        running(*FSCSS, *send, env=hackrf.env) as sender,
        running(*FSCSS, *receive, "--timeout", 120, env=usrp.env) as receiver,
    ):
        relays = pool.submit(hackrf.relay, usrp), pool.submit(usrp.relay, hackrf)
        statuses = sender.wait(), receiver.wait()
        for air in hackrf, usrp:
            Path(f"{air.name}.log").write_text(f"{air.burst_end} ended\n")
    assert [relay.exception() for relay in relays] == [None, None]
    assert statuses == (0, 0) and Path("out").read_bytes() == DATA


def test_a_file_goes_from_a_hackrf_to_a_usrp(stand_ins):
    in_private_network(from_a_hackrf_to_a_usrp, env=stand_ins)
