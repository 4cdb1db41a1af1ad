# SPDX-License-Identifier: GPL-3.0-or-later
"""The effort "auto". Clocks and lags are injected, so no result depends on this machine."""

import os
import threading
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, fscss
from gnuradio.fscss.fscss_python import LagMeter
from gnuradio.fscss.sim._link.signals import noise
from gnuradio.fscss.sim._link.traffic import traffic
from gnuradio.fscss.station import Listener, Tuning
from support.flowgraphs import frames_from

LINK = {"bandwidth": 500e3, "sample_rate": 1e6}  # so fast that the fixed budget falls far short
RATE = LINK["sample_rate"]


@cache
def hard_among_clean():
    """Returns the samples, the clean payloads and the hard ones."""
    rng, sender, bursts, sent = np.random.default_rng(0), fscss.Transmitter(**LINK), [], []
    for snr_db in (5, -10.5) * 40:
        sent.append(rng.bytes(32))
        burst = np.append(sender.burst(sent[-1]), np.zeros(1000, np.complex64))
        bursts.append(burst * np.float32(10 ** (snr_db / 20) / np.std(burst)))
    samples = np.concatenate(bursts)
    return samples + noise(len(samples), 2, rng), set(sent[::2]), set(sent[1::2])


def with_lag(samples, lag, **settings):
    receiver, frames = fscss.Receiver(**LINK, **settings), []
    for first in range(0, len(samples), 10_000):
        receiver.set_lag(lag)
        frames += receiver.feed(samples[first : first + 10_000])
    return frames + receiver.flush()


def payloads(frames):
    return {frame.payload for frame in frames}


def test_a_machine_that_has_the_time_delivers_a_crowd():
    samples, sent = traffic(fscss.TxSettings(**LINK), 8, 100, np.random.default_rng(0))
    auto = len(payloads(with_lag(samples, 0.01, effort="auto")) & set(sent))
    assert auto >= 90 and len(with_lag(samples, 0.01)) < 70


def test_hard_frames_give_way_to_clean_ones_as_the_lag_grows():
    samples, clean, hard = hard_among_clean()
    heard = [payloads(with_lag(samples, lag, effort="auto")) for lag in (0, 0.4, 0.55, 100)]
    assert all(clean <= each for each in heard)
    counts = [len(each & hard) for each in heard]
    assert counts == sorted(counts, reverse=True) and counts[0] > counts[1] > counts[-1]


def test_only_auto_heeds_the_lag_and_only_for_one_stream():
    samples = hard_among_clean()[0][:300_000]
    fixed = fscss.receive(samples, **LINK)
    assert with_lag(samples, 100) == fixed
    receiver = fscss.Receiver(effort="auto", **LINK)
    assert receiver.feed(samples) + receiver.flush() == fixed
    receiver.set_lag(100)
    assert len(receiver.feed(samples) + receiver.flush()) < len(fixed)
    assert receiver.feed(samples) + receiver.flush() == fixed


def listened(source, stall=0.0, **settings):
    """The clock moves only by a stall after the first block."""
    now = [0.0]
    with Listener(source, clock=lambda: now[0], effort="auto", **LINK, **settings) as listener:
        return list(listener.frames(on_block=lambda _: now.__setitem__(0, stall)))


def piped(samples, **keywords):
    Path("pipe.cf32").unlink(missing_ok=True)
    os.mkfifo("pipe.cf32")
    writer = threading.Thread(target=Path("pipe.cf32").write_bytes, args=[samples.tobytes()])
    writer.start()
    frames = listened("pipe.cf32", **keywords)
    writer.join()
    return frames


def test_a_listener_saves_work_after_a_stall_until_it_has_caught_up():
    samples, clean, hard = hard_among_clean()
    steady, stalled = piped(samples), piped(samples, stall=1.0)
    assert clean <= payloads(stalled)
    early, late = (
        [len([f for f in frames if low < f.sample / RATE < high]) for frames in (steady, stalled)]
        for low, high in ((0.05, 0.55), (0.9, 9))
    )
    assert early[1] < early[0] - 5 and late[1] == late[0] > 5


def test_a_recording_is_the_same_whatever_the_clock():
    samples = hard_among_clean()[0][:300_000]
    samples.tofile("hard.cf32")
    assert listened("hard.cf32", stall=1.0) == fscss.receive(samples, **LINK)


@pytest.mark.parametrize(("told", "effort"), [(None, "auto"), ("fixed", "fixed")])
def test_a_radio_has_auto_unless_told(told, effort):
    tuning = Tuning(freq=868.1e6, effort=told)
    assert tuning.settings(1e6, 868e6).effort == "fixed"
    tuning.radio_options()
    assert tuning.settings(1e6, 868e6).effort == effort


def lags(works, interval=0.01, backlog=False):
    """A source gives 0.01 s of signal at each interval, and each block takes some work.

    Returns the measured lags, and the true ones."""
    meter, now, measured, true = LagMeter(), 0.0, [], []
    for index, work in enumerate(works):
        waited = max(0.0, index * interval - now)
        now += waited
        true.append(now - index * interval)
        measured.append(meter.measure(now, 0.01, true[-1] + 0.01 if backlog else None, waited))
        now += work
    return np.array(measured), np.array(true)


@pytest.mark.parametrize("backlog", [False, True])
def test_the_meter_follows_a_queue(backlog):
    works = np.random.default_rng(0).pareto(1.5, 3000).clip(0, 200) * 0.003
    measured, true = lags(works, backlog=backlog)
    assert true.max() > 0.2 and measured == pytest.approx(true, abs=0.011)


@pytest.mark.parametrize("backlog", [False, True])
def test_a_slow_source_is_no_lag(backlog):
    assert lags([0.002] * 3000, interval=0.011, backlog=backlog)[0].max() < 0.011


def test_the_meter_forgets_a_long_sleep():
    meter = LagMeter()
    meter.measure(0, 0.01, None, 0)
    assert meter.measure(3600, 0.01, None, 0) == 2
    assert meter.measure(3600, 0.01, 0.03, 0) == pytest.approx(0.03)


def test_the_block_follows_its_lag():
    """The samples claim to last for 17 minutes, or for a millisecond."""
    samples, clean, hard = hard_among_clean()
    heard = []
    for rate in (1e3, 1e9):
        receiver = fscss.rx(effort="auto", sample_rate=rate, bandwidth=rate / 2)
        heard.append(payloads(frames_from(blocks.vector_source_c(samples), receiver)))
    assert clean <= heard[1] and len(heard[1] & hard) < len(heard[0] & hard)
