# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's parts, with no process."""

import random

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss.io.kiss import Command
from gnuradio.fscss.station import CarrierSense, ChannelAccess
from gnuradio.fscss.station._echoes import EchoFilter
from gnuradio.fscss.station._transmit_path import pipe_tail

RATE = 500e3
CHUNK = 1000


def busy_chunks(signal, snr_db, start=100 * CHUNK, phy="im", offset=0.0):
    """For each chunk, whether the channel counts as busy after it."""
    rng, sense, states = np.random.default_rng(0), CarrierSense(), []
    samples = np.pad(signal / signal.std() * 10 ** (snr_db / 20), (start, 40 * CHUNK))
    samples += rng.normal(0, np.sqrt(RATE / 125e3 / 2), (len(samples), 2)) @ [1, 1j]
    receiver = fscss.Receiver(sample_rate=RATE, phy=phy, offset=offset)
    sense.tune(RATE, 125e3, offset)
    for chunk in np.split(samples.astype(np.complex64) / 100, range(CHUNK, len(samples), CHUNK)):
        receiver.feed(chunk)
        sense.feed(chunk, receiver.busy)
        states.append(sense.quiet_time < 0)
    return np.array(states)


@pytest.mark.parametrize("phy", ["im", "lora"])
def test_chirps_below_the_noise_make_the_channel_busy(phy):
    burst = fscss.Transmitter(phy=phy).burst(bytes(100))
    busy, end = busy_chunks(burst, -6, phy=phy), 100 + len(burst) // CHUNK
    assert not busy[:100].any() and busy[109:end].all() and not busy[end + 8 :].any()


@pytest.mark.parametrize("tone_hz, is_in_channel", [(-130e3, True), (130e3, False), (0, False)])
def test_any_loud_signal_in_the_channel_does(tone_hz, is_in_channel):
    tone = np.exp(2j * np.pi * (tone_hz + 1e3) / RATE * np.arange(30 * CHUNK))
    busy = busy_chunks(tone, 8, offset=-100e3)
    assert (busy[101:130] == is_in_channel).all() and not busy[:100].any() and not busy[132:].any()


def test_a_carrier_that_stays_does_not_block_the_channel_for_ever():
    busy = busy_chunks(np.exp(0.1j * np.arange(600 * CHUNK)), 10)
    assert busy[110] and not busy[650]


@pytest.mark.parametrize("phy", ["im", "lora"])
@pytest.mark.parametrize("sf, rate", [(5, 125e3), (7, 125e3), (7, 500e3), (8, 2.4e6), (11, 250e3)])
def test_the_silence_on_a_pipe_is_enough_to_get_each_frame(phy, sf, rate):
    settings = fscss.TxSettings(phy=phy, sf=sf, sample_rate=rate)
    sender, receiver = fscss.Transmitter(settings), fscss.Receiver(settings.for_receiver())
    for payload in b"a", b"bb" * 5, b"c" * 21:
        samples = np.pad(sender.burst(payload), (0, round(pipe_tail(settings) * rate)))
        assert [frame.payload for frame in receiver.feed(samples)] == [payload]
        assert not receiver.busy


def test_a_false_frame_does_not_hold_a_pipe_that_has_fallen_silent():
    sense = CarrierSense()
    sense.tune(RATE, 125e3, 0)
    for level, is_busy in (1e-6, True), (0, False):
        sense.feed(np.full(2 * CHUNK, level, np.complex64), receiver_busy=True)
        assert (sense.quiet_time < 0) == is_busy


def test_misuse_is_named():
    with pytest.raises(ValueError, match="tune"):
        CarrierSense().feed(np.ones(9), False)
    for persistence in 0.25, 256:
        with pytest.raises(ValueError, match="persistence"):
            ChannelAccess(persistence)


def waits(access, busy_until):
    """Seconds until it sends."""
    passed = []
    assert access.wait_for_turn(lambda: sum(passed) - busy_until, passed.append)
    return sum(passed)


def test_slots_are_taken_with_the_persistence_once_the_channel_is_clear():
    random.seed(0)
    access = ChannelAccess()
    for command, value in (Command.PERSISTENCE, 31), (Command.SLOT_TIME, 5), (Command.TX_DELAY, 20):
        access.set_from_kiss(command, value)
    times = np.array([waits(access, 0.095) for _ in range(1000)])
    slots = (times - 0.3) / 0.05
    assert np.allclose(slots, slots.round()) and slots.min() == pytest.approx(0, abs=1e-9)
    assert slots.mean() == pytest.approx(7, rel=0.1)
    access.set_from_kiss(Command.FULL_DUPLEX, 1)
    assert waits(access, 100) == 0


def test_an_own_frame_is_claimed_once_and_only_soon_after():
    own = EchoFilter()
    for payload in b"a", b"b":
        own.sending(payload, 2, now=0)
    own.sent(now=0)
    assert [own.claim(payload, 2.5) for payload in (b"c", b"a", b"a")] == [False, True, False]
    assert not own.claim(b"b", 5.1) and own.claim(b"b", 4.9)
