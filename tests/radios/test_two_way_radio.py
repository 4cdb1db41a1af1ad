# SPDX-License-Identifier: GPL-3.0-or-later
"""Each end of a two-way transfer on one half-duplex stand-in. The test plays the other."""

from pathlib import Path
from random import Random

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss.station._transfer.inbox import Inbox
from support import transfers
from support.commands import FSCSS
from support.radios import FREQ, LiveLog
from support.stations import in_private_network, running

DATA = Random(0).randbytes(1500)
LINK = {"sample_rate": 2e6, "offset": 250e3}


def put_on_air(frames):
    bursts = [fscss.Transmitter(**LINK, **mode.keywords).burst(p) for p, mode in frames]
    with open("heard", "ab", 0) as air:
        samples = np.pad(np.concatenate(bursts), 1 << 17)
        air.write((samples.view("f4") * 127).astype(np.int8).tobytes())


def converse_on_a_hackrf(command):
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
