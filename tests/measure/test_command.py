# SPDX-License-Identifier: GPL-3.0-or-later
"""`fscss measure` on recordings, pipes and the radios' stand-ins, and the two blocks."""

import csv
import os
import signal
import threading
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks
from gnuradio.fscss import io, measure
from support.commands import FSCSS, called, private_network, run
from support.radios import FREQ, MOCK_RATE, SOAPY, USRP, log
from support.runs import noisy
from support.signals import run_chain

SHORT = "--levels 0:-8:8 --frames 6 --length 48".split()
THREE_BURSTS = measure.Schedule.of(levels=0, frames=6, burst_frames=2)


def rows(path="air.csv"):
    with open(path) as file:
        return list(csv.DictReader(file))


def counts(path="air.csv"):
    return [(int(row["frames"]), int(row["frame_errors"])) for row in rows(path)]


def test_from_a_recording_to_the_pictures_and_again_from_its_record():
    called("measure", "send", "--to", "sent.cf32", "--chirps", "1,2", *SHORT)
    noisy(np.fromfile("sent.cf32", "c8"), 0.5).tofile("air.cf32")
    outputs = "--csv air.csv --plot air.svg --diagnosis link.png --record kept".split()
    done = called(*"measure receive --from air.cf32 --detector greedy,kmax".split(), *outputs)
    assert [(row["K"], row["level_db"], row["detector"]) for row in rows()] == [
        (k, level, name) for k in "12" for level in ("0", "-8") for name in ("greedy", "kmax")
    ]
    assert b"implementation loss of K=2 kmax: " in done.stdout
    assert Path("link.png").read_bytes()[1:4] == b"PNG"
    assert "Error rates: SF7, 125 kHz" in Path("air.svg").read_text()
    with measure.Listener("kept.sigmf-meta", detectors="greedy,kmax") as listener:
        listener.run().write_csv("again.csv")
    assert rows("again.csv") == rows()


def test_both_ends_in_one_process_through_a_pipe():
    os.mkfifo("air")
    called(*"measure --to air --from air --csv air.csv --add-noise 5".split(), *SHORT)
    assert counts() == [(6, 0)] and float(rows()[0]["snr_db"]) == pytest.approx(5, abs=0.05)


def test_the_duty_cycle_holds():
    called(*"measure send --to air.cf32 --rate 125k --duty-cycle 20% --chirps 1,2".split(), *SHORT)
    on_air = np.flatnonzero(samples := np.fromfile("air.cf32", "c8"))
    pauses = np.diff([*on_air, len(samples)])
    assert 0.8 <= pauses[pauses > 20_000].sum() / len(samples) < 0.82
    results = measure.analyse(samples, sample_rate=125e3)
    assert [(point.frames, point.frame_errors) for point in results.points] == [(6, 0)] * 4


def test_an_interrupted_receiver_keeps_what_it_counted(monkeypatch):
    measure.TestSignal(THREE_BURSTS).samples().tofile("air.cf32")
    feed = measure.Analyser.feed

    def feed_and_interrupt(analyser, samples):
        feed(analyser, samples)
        if analyser.schedule:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(measure.Analyser, "feed", feed_and_interrupt)
    called(*"measure receive --from air.cf32 --csv air.csv".split(), status=130)
    ((frames, errors),) = counts()
    assert 0 < frames < 6 and errors == 0


def test_a_stopped_sender_announces_the_end():
    with measure.Sender(THREE_BURSTS, "air.cf32") as sender:
        sender.run(sender.stop)
    results = measure.analyse(noisy(np.pad(np.fromfile("air.cf32", "c8"), (0, 400_000)), 0.1))
    assert (sender.bursts_sent, results.points[0].frames, results.bursts_missed) == (1, 2, 0)


def test_a_sender_counts_each_run_anew():
    with measure.Sender(THREE_BURSTS, "air.cf32") as sender:
        sender.run()
        sender.run(sender.stop)
    results = measure.analyse(noisy(np.pad(np.fromfile("air.cf32", "c8"), (0, 400_000)), 0.1))
    assert (sender.bursts_sent, results.points[0].frames, results.warnings) == (1, 8, ())


def test_a_keyword_that_a_run_would_ignore_is_refused():
    for make in measure.Analyser, measure.error_counter, partial(measure.Listener, "air.cf32"):
        with pytest.raises(ValueError, match="write detectors"):
            make(detector="greedy")
    for make in measure.TestSignal, partial(measure.Sender, destination="air.cf32"):
        with pytest.raises(ValueError, match="envelope: its Schedule"):
            make(THREE_BURSTS, envelope="flat")
    assert os.listdir() == []


@pytest.mark.parametrize(
    "options, cause",
    [
        ("send --to x.cf32 --levels 3", "from 0 down"),
        ("send --to x.cf32 --levels 0:-9:0", "FIRST:LAST:STEP"),
        ("send --to x.cf32 --sf 12 --chirps 8", "chirps"),
        ("send --to x.cf32 --plot x.png", "--plot needs --from"),
        ("receive --from quiet.cf32 --chirps 2", "announces"),
        ("receive --from quiet.cf32 --detector auto", "greedy"),
        ("receive --from quiet.cf32 --diagnosis x.txt", ".png"),
        ("receive --from quiet.cf32 --csv quiet.cf32", "quiet.cf32"),
        ("--from quiet.cf32 --to quiet.cf32", "quiet.cf32"),
        ("--from quiet.cf32 --to x.cf32 --csv x.cf32", "x.cf32"),
        ("--from quiet.cf32 --to -", "--csv"),
        ("--to x.cf32", "fscss measure send"),
        ("--from quiet.cf32", "fscss measure receive"),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_written(options, cause):
    Path("quiet.cf32").write_bytes(bytes(800))
    assert cause in called("measure", *options.split(), status=2).stderr
    assert os.listdir() == ["quiet.cf32"] and os.path.getsize("quiet.cf32") == 800


def test_no_run_is_an_error():
    noisy(np.zeros(9999, "c8"), 1).tofile("air.cf32")
    assert "--sf" in called(*"measure receive --from air.cf32".split(), status=1).stderr


def test_one_process_drives_two_radios(stand_ins):
    schedule = measure.Schedule.of(levels=[0, -8], frames=6, length=48)
    length = 8 * round(measure.TestSignal(schedule).duration * MOCK_RATE)  # bytes
    os.mkfifo("air"), os.mkfifo("heard")

    def cable():
        with open("heard", "wb") as heard:
            heard.write(bytes(1 << 21))  # the sender waits for the receiver's first samples
            with open("air", "rb") as air:
                heard.write(air.read(length) + bytes(1 << 16))
                heard.close()
                air.read()

    threading.Thread(target=cable, daemon=True).start()
    command = ["measure", "--to", USRP, "--from", SOAPY, *FREQ, "--csv", "air.csv", *SHORT]
    done = run([*private_network(), *FSCSS, *command], env={**stand_ins, "FSCSS_HEARD": "heard"})
    assert counts() == [(6, 0)] * 2 and "warning" not in done.stderr
    assert [name for name, _ in log()].count("end_of_burst") <= 1  # one unbroken stream


def test_the_blocks():
    source = measure.test_source(THREE_BURSTS, sample_rate=250e3, tail=10**9)
    counter = measure.error_counter(sample_rate=250e3, detectors="greedy", csv="air.csv")
    run_chain(source, blocks.multiply_const_cc(0.1j), counter)  # the counter ends it
    assert counts() == [(6, 0)] and counter.results.diagnosis.gain_db == pytest.approx(-20, abs=0.1)


def test_blocks_check_their_files_without_opening_a_pipe():
    os.mkfifo("unread.csv")
    measure.error_counter(csv="unread.csv"), io.file_receiver("unread.csv")
    with pytest.raises(ValueError, match="a.png"):
        measure.error_counter(plot="a.png", diagnosis="a.png")
    with pytest.raises(FileNotFoundError):
        measure.error_counter(csv="nowhere/air.csv")


def test_counts_that_cannot_be_written_leave_the_earlier_file():
    results = measure.analyse(measure.TestSignal(THREE_BURSTS).samples())
    results.write_csv("air.csv")
    with pytest.raises(AttributeError):
        replace(results, points=(None,)).write_csv("air.csv")
    assert counts() == [(6, 0)]
