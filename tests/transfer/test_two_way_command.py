# SPDX-License-Identifier: GPL-3.0-or-later
"""`send --from` and `receive --to`, and their functions, on pipes and recordings."""

import logging
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

import pytest
from gnuradio import fscss
from gnuradio.fscss import station
from support.commands import FSCSS, called
from support.stations import running

DATA = Random(0).randbytes(12_000)
LINK = {"sample_rate": 250e3, "sf": (5, 7)}


class KilledError(Exception):
    pass


def both_ends(on_progress=None, **keywords):
    with ThreadPoolExecutor(2) as pool:
        return (
            pool.submit(station.send_file, DATA, "ba", "ab", **LINK, **keywords),
            pool.submit(station.receive_file, "out", "ab", "ba", on_progress=on_progress, **LINK),
        )


def test_the_commands_talk_through_stdin_and_stdout():
    Path("in").write_bytes(DATA)
    (down_read, down_write), (up_read, up_write) = os.pipe(), os.pipe()
    link = "--from", "-", "--to", "-", "--rate", "250k", "--envelope", "flat", "--duty-cycle", "10%"
    said = {"stderr": subprocess.PIPE, "text": True}
    with (
        running(*FSCSS, "send", "in", *link, stdin=up_read, stdout=down_write, **said) as sender,
        running(
            *FSCSS, "receive", "-o", "out", *link, stdin=down_read, stdout=up_write, **said
        ) as r,
    ):
        for descriptor in down_read, down_write, up_read, up_write:
            os.close(descriptor)
        sent, received = sender.stderr.read(), r.stderr.read()
        assert (sender.wait(), r.wait()) == (0, 0), sent + received
    assert Path("out").read_bytes() == DATA
    assert "confirmed all 12,000 bytes" in sent and "wrote 12,000 bytes to out" in received
    assert all("bit/s, SNR" in text and "of 12,000 bytes" in text for text in (sent, received))


def test_the_functions_go_on_after_an_end_has_died():
    def die(status):
        if status.done > 9000:
            raise KilledError

    os.mkfifo("ab"), os.mkfifo("ba")
    sent, received = both_ends(die, preset="robust", frame_size=500)
    assert isinstance(received.exception(), KilledError) and not Path("out").exists()
    assert isinstance(sent.exception(), ConnectionError)

    os.unlink("ab"), os.unlink("ba"), os.mkfifo("ab"), os.mkfifo("ba")
    for status in (end.result() for end in both_ends()):
        assert status.whole and 9000 < status.resumed < status.done == len(DATA)
    assert Path("out").read_bytes() == DATA


def test_an_interrupted_receiver_says_where_the_part_is(caplog):
    def interrupt(status):
        if status.done:
            raise KeyboardInterrupt

    caplog.set_level(logging.INFO, "gnuradio.fscss")
    os.mkfifo("ab"), os.mkfifo("ba")
    assert isinstance(both_ends(interrupt)[1].exception(), KeyboardInterrupt)
    (journal,) = Path().glob("out.*.resume")
    assert f"of 12,000 bytes are kept in {journal}" in caplog.text


def test_a_simulated_transfer_takes_and_checks_the_senders_options():
    def simulated(**options):
        return station.simulate_transfer(DATA[:300], fscss.sim.LinkChannel(20), **options)

    short = simulated(frame_size=56)
    assert short.received == DATA[:300] and short.airtime > simulated().airtime
    for name, value in ("timeout", -3), ("answers_lost", 30), ("frame_size", 55):
        with pytest.raises(ValueError, match=f"not {value}"):
            simulated(**{name: value})


def test_a_simulated_transfer_has_the_bandwidth_of_its_channel():
    def airtime(bandwidth, **told):
        channel = fscss.sim.LinkChannel(20, bandwidth=bandwidth)
        return station.simulate_transfer(DATA[:99], channel, preset="fast", **told).airtime

    assert airtime(250e3, sf=None) == pytest.approx(airtime(125e3) / 2, rel=0.1)
    with pytest.raises(ValueError, match="LinkChannel"):
        station.simulate_transfer(DATA, 10)


def test_no_answer_is_a_failure():
    Path("in").write_bytes(DATA), Path("empty.cf32").touch(), os.mkfifo("ab"), os.mkfifo("ba")
    done = called("send", "in", "--from", "ba", "--to", "call.cf32", "--timeout", 0.1, status=1)
    assert done.stderr == "fscss send: no answer in 100.0 ms\n"
    assert [frame.payload[0] for frame in fscss.listen("call.cf32")] == [0xF4]
    done = called("send", "in", "--from", "empty.cf32", "--to", "call.cf32", status=1)
    assert "no answer, and the source has ended" in done.stderr
    done = called("send", "in", "--from", "ba", "--to", "ab", "--timeout", 0.1, status=1)
    assert "nothing has read the samples" in done.stderr
    done = called("receive", "-o", "out", "--from", "ba", "--to", "ab", "--timeout", 0.1, status=1)
    assert "no file was offered" in done.stderr and not Path("out").exists()


def test_a_one_way_receiver_names_what_it_hears():
    Path("in").write_bytes(DATA), Path("empty.cf32").touch()
    called("send", "in", "--from", "empty.cf32", "--to", "call.cf32", status=1)
    assert "give --to" in called("receive", "--from", "call.cf32", "-o", "out", status=1).stderr


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("send in --to a.cf32 --timeout 5", "give --from"),
        ("send in --to a.cf32 --sf 7,9", "one value"),
        ("send in --to a.cf32 --from b.cf32 --repair 5%", "leave out --repair"),
        ("send in --to a.cf32 --from b.cf32 --phy lora", "needs IM frames"),
        ("send in --to a.cf32 --from b.cf32 --frame-size 55", "from 56 to 1024"),
        ("send in --to a.cf32 --from b.cf32 --sf 7,13", "5 to 12"),
        ("send in --to a.cf32 --from b.cf32 --sf 7,12 --chirps 8", "SF12"),
        ("send in --to a.cf32 --from b.cf32 --pair=", "--pair"),
        ("send b.cf32 --to b.cf32 --from b.cf32", "is also the input"),
        ("send - --to - --from -", "stdin cannot be both"),
        ("receive -o out --from b.cf32 --tx-gain 3", "give --to"),
        ("receive -o out --from b.cf32 --to a.cf32 --duration 3", "give --timeout"),
        ("receive -o out --from b.cf32 --to a.cf32 --bw 125k,250k", "one channel"),
        ("receive --output= --from b.cf32 --to a.cf32", "is empty"),
        ("receive --output= --from b.cf32", "is empty"),
        ("receive -o a.cf32 --from b.cf32 --to a.cf32", "is also the output"),
        ("receive -o b.cf32 --from b.cf32 --to a.cf32", "is also the input"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(line, reason):
    Path("in").write_bytes(DATA), Path("b.cf32").write_bytes(bytes(8))
    assert reason in called(*line.split(), status=2).stderr
    assert sorted(os.listdir()) == ["b.cf32", "in"]
