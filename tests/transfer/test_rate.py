# SPDX-License-Identifier: GPL-3.0-or-later
"""The choice of rate. `./run benchmark goodput` has the whole table."""

from random import Random

import pytest
from gnuradio.fscss import sim, station
from gnuradio.fscss.station._transfer.inbox import Inbox
from gnuradio.fscss.station._transfer.messages import Data
from support.transfers import air, best_rate, converse, receiver, sender, transfer

DATA = Random(0).randbytes(60_000)


def test_a_strong_signal_gives_19_kbit_a_second():
    result = station.simulate_transfer(DATA, sim.LinkChannel(12))
    assert result.received == DATA and result.goodput > 19e3
    assert result.changes <= 10 and result.settings[-1] == "SF7, K=8, uncoded"


def test_the_weakest_signal_with_lost_reports():
    result = station.simulate_transfer(DATA[:2000], sim.LinkChannel(-12), answers_lost=1 / 3)
    assert (result.received, result.failure) == (DATA[:2000], None) and result.goodput > 2000


def test_fading_with_a_weak_return_path():
    paths = sim.LinkChannel.named("fading", 10), sim.LinkChannel(-12)
    result = station.simulate_transfer(DATA[:12_000], *paths)
    assert result.received == DATA[:12_000] and result.goodput > 13e3


def test_an_outage_and_a_step_through_the_real_receiver():
    def gain_db(time):
        return 0 if time < 1 else -float("inf") if time < 6 else -14

    result = station.simulate_transfer(DATA[:4000], sim.LinkChannel(4), gain_db=gain_db)
    assert result.received == DATA[:4000] and "K=1" in result.settings[-1]


def test_told_settings_are_kept():
    options = {"preset": "fast", "code_rate": "1/2", "sf": 5}
    result = station.simulate_transfer(DATA[:999], sim.LinkChannel(20), **options)
    assert set(result.settings) == {"SF5, K=4, 1/2"}


@pytest.mark.parametrize("snr_db", [-12, -6, 0, 6])
def test_it_comes_near_the_best_fixed_setting(snr_db):
    assert transfer(DATA, air(snr_db)).goodput > 0.75 * best_rate(snr_db)


def test_it_follows_a_level_up_and_down():
    ends = [sender(DATA), receiver(Inbox())]
    turns = converse(ends, air(lambda time: 4 if 10 <= time < 16 or time >= 26 else -10))
    chirps = [(turn.start, turn.frames[0].mode.chirps) for turn in turns if len(turn.frames) > 1]
    for start, end, is_fast in (0, 10, False), (13, 16, True), (20, 26, False), (28, 99, True):
        assert all((count > 4) == is_fast for time, count in chirps[:-1] if start <= time < end)
    assert ends[0].status.whole and chirps[-1][0] < 45


@pytest.mark.parametrize(("snr_db", "penalty"), [(0, 4), (20, 22)])
def test_lost_frames_overrule_a_flattering_snr(snr_db, penalty):
    result = transfer(DATA, air(snr_db, penalty=penalty))
    assert result.goodput > 0.55 * best_rate(snr_db - penalty)


def test_losses_that_no_rate_mends_do_not_slow_it():
    random = Random(0)
    medium = air(0, lambda message, _: isinstance(message, Data) and random.random() < 0.3)
    assert transfer(DATA, medium).goodput > 0.55 * 0.7 * best_rate(0)


@pytest.mark.parametrize(("snr_db", "sf"), [(20, 5), (-12, 7), (-17, 9), (-24, 12)])
def test_it_chooses_among_the_listed_sfs(snr_db, sf):
    result = transfer(DATA[:3000], air(snr_db), sfs=(5, 7, 9, 12))
    assert result.received == DATA[:3000] and result.settings[-1].startswith(f"SF{sf},")
    assert result.elapsed < result.airtime + 15  # the first calls find the SF quickly


def test_it_keeps_to_the_sfs_that_both_list():
    ends = [sender(DATA[:3000], sfs=(5, 7, 9)), receiver(Inbox(), sfs=(9, 10))]
    turns = [turn for turn in converse(ends, air(10)) if len(turn.frames) > 1]
    assert ends[0].status.whole and {turn.frames[0].mode.sf for turn in turns} == {9}


def test_a_turn_and_a_frame_keep_to_their_limits():
    ends = [sender(DATA[:9000], frame_size=150, longest_turn=0.5), receiver(Inbox())]
    turns = list(converse(ends, air(-6)))
    assert ends[0].status.whole and max(turn.airtime for turn in turns) < 0.9
    assert max(len(frame.payload) for turn in turns for frame in turn.frames) == 144
