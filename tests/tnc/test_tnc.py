# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole command, on pipes and recordings."""

import select
import signal
import socket
from pathlib import Path
from subprocess import PIPE

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss.cli.main import main
from gnuradio.fscss.io.kiss import Command
from support.signals import bursts
from support.stations import Modem

ON_PIPES = ("--from", "-", "--to", "-")


def frames_sent(modem):
    receiver = fscss.Receiver()
    while data := modem.process.stdout.read(8 * 64):
        yield from receiver.feed(np.frombuffer(data, np.complex64))


def hear(modem, samples):
    modem.process.stdin.write(samples.astype(np.complex64).tobytes())
    modem.process.stdin.flush()


def test_it_sends_at_once_but_not_over_a_frame_that_it_is_hearing():
    with Modem(*ON_PIPES, stdin=PIPE, stdout=PIPE) as modem:
        client, other, sent = modem.client(), modem.client(), frames_sent(modem)
        air = bursts([b"first", bytes(200)], 30_000)
        hear(modem, air[:-50_000])
        assert client.receive() == other.receive() == b"first"
        client.send(b"held")
        assert not select.select([modem.process.stdout], [], [], 0.5)[0]
        hear(modem, air[-50_000:])
        assert next(sent).payload == b"held" and client.receive() == bytes(200)
        client.socket.sendall(b"\xc0\x10another port\xc0\xc0\0\xc0\xc0\x06\xc0\xff\xc0")
        client.send(b"\1", command=Command.SLOT_TIME)
        client.send(bytes(1025), b"last")
        modem.process.stdin.close()
        assert [frame.payload for frame in sent] == [b"last"]
        said = modem.end(interrupt=False)
        assert "received 2 frames; sent 2 frames" in said and "input pipe has ended" in said


def test_its_own_frames_are_not_handed_back_but_anothers_copy_is():
    with Modem(*ON_PIPES, stdin=PIPE, stdout=PIPE) as modem:
        client = modem.client()
        client.send(b"same")
        assert next(frames_sent(modem)).payload == b"same"
        hear(modem, bursts([b"same", b"other", b"same"], 10_000))
        assert [client.receive(), client.receive()] == [b"other", b"same"]
        modem.process.stdin.close()
        modem.process.stdout.read()
        assert "received 2 frames, dropped 1 echo" in modem.end(interrupt=False)


def test_it_says_why_it_ends_when_nothing_reads_its_output():
    with Modem(*ON_PIPES, stdin=PIPE, stdout=PIPE) as modem:
        modem.process.stdout.close()
        modem.client().send(b"lost")
        modem.wait_for("nothing reads the output pipe")
        assert modem.process.wait() == 128 + signal.SIGPIPE


def test_a_recording_waits_for_a_client_and_a_duty_cycle_allows_bursts_within_the_hour():
    bursts([b"stored"], 1000).tofile("in.cf32")
    share = f"{100 * 2.5 * fscss.Transmitter().info(1).airtime / 3600:.6f}%"
    with Modem("--from", "in.cf32", "--to", "-", "--duty-cycle", share, stdout=PIPE) as modem:
        client, sent = modem.client(), frames_sent(modem)
        assert client.receive() == b"stored"
        client.send(bytes(200), b"a", b"b", b"c")
        assert [next(sent).payload, next(sent).payload] == [b"a", b"b"]
        modem.process.send_signal(signal.SIGINT)
        assert not list(sent)
        said = modem.end(interrupt=False)
        assert "received 1 frame; sent 2 frames" in said and "dropped a packet" in said


@pytest.mark.parametrize(
    "options, status, words",
    [
        (["--to", "in.cf32"], 2, "also the input"),
        (["--port", "70000"], 2, "--port must be"),
        (["--tx-gain", "3"], 2, "for a radio"),
        (["--phy", "lora", "--implicit-header"], 2, "differ in length"),
        (["--framing", "rnode", "--phy", "im"], 2, "only --phy lora"),
        (["--plan", "eu868"], 2, "give --freq"),
        (["--pty", "in.cf32"], 1, "in.cf32: File exists"),
        (["--from", "absent.cf32"], 1, "absent.cf32: No such file"),
        (["--port", "taken"], 1, "Address already in use"),
    ],
)
def test_refusals(options, status, words, capsys):
    for name in "in.cf32", "out.cf32":
        Path(name).write_bytes(bytes(80))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        options = [str(taken.getsockname()[1]) if o == "taken" else o for o in options]
        usual = ["--from", "in.cf32", "--to", "out.cf32", "--port", "0"]
        assert main(["tnc", *usual, *options]) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line and Path("in.cf32").read_bytes() == Path("out.cf32").read_bytes() != b""
