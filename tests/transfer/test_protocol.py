# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends on simulated time, when frames, ends and strangers misbehave."""

import itertools
import math
import os
from pathlib import Path
from random import Random

import pytest
from gnuradio.fscss.station._transfer import messages
from gnuradio.fscss.station._transfer.inbox import DiskInbox, Inbox
from gnuradio.fscss.station._transfer.messages import Call, Data, Notice, Report, parse
from hypothesis import given, settings, strategies as st
from support.transfers import air, converse, frame_of, receiver, sender, transfer

DATA = Random(0).randbytes(9000)
OTHER = Random(1).randbytes(7000)
BLOCK = messages.BLOCK * messages.SYMBOL  # bytes


def data_sent(turns):
    sent = (parse(frame.payload) for turn in turns for frame in turn.frames)
    return sum(len(message.symbols) for message in sent if isinstance(message, Data))


def until(conversation, is_enough):
    """Returns the time."""
    return next(turn.start + turn.airtime for turn in conversation if is_enough())


@pytest.mark.parametrize("length", [0, 1, 12, 13, BLOCK - 32, BLOCK - 31, BLOCK + 1, 9 * BLOCK])
def test_any_length_arrives(length):
    result = transfer(data := Random(length).randbytes(length), air(20))
    assert (result.received, result.failure) == (data, None)


@settings(max_examples=20)
@given(st.integers(0, 3000), st.floats(-12, 10), st.floats(0, 0.4), st.integers(0, 999))
def test_it_arrives_whatever_frames_are_lost(length, snr_db, loss, seed):
    random = Random(seed)
    result = transfer(DATA[:length], air(snr_db, lambda *_: random.random() < loss), seed)
    assert (result.received, result.failure) == (DATA[:length], None)


def test_several_blocks_are_repaired():
    random, data = Random(0), Random(2).randbytes(BLOCK + 3000)
    assert transfer(data, air(6, lambda *_: random.random() < 0.2)).received == data


@pytest.mark.parametrize("kind", [Call, Report, Data, Notice])
def test_a_minute_of_outage_is_ridden_out(kind):
    """It begins with the first frame of that kind."""
    start = math.inf

    def lost(message, time):
        nonlocal start
        start = min(start, time) if isinstance(message, kind) else start
        return start <= time < start + 60

    result = transfer(DATA, air(0, lost))
    assert (result.received, result.failure) == (DATA, None) and 60 < result.elapsed < 72


@pytest.mark.parametrize(("sfs", "share"), [((7,), 0.03), ((7, 12), 0.07)])
def test_with_no_answer_it_gives_up_and_leaves_the_channel_free(sfs, share):
    result = transfer(DATA, air(-99), sfs=sfs, timeout=300)
    assert result.failure == "no answer in 300.00 s"
    assert 250 < result.elapsed < 305 and result.airtime < share * 300


def test_an_unconfirmed_file_is_kept_and_is_no_success_for_the_sender():
    result = transfer(DATA, air(0, lambda message, _: isinstance(message, Notice)))
    assert result.received == DATA and "no answer from the receiver" in result.failure


def test_it_gives_up_where_only_calls_get_through():
    result = transfer(DATA, air(0, lambda message, _: isinstance(message, Data)), timeout=20)
    assert result.received is None and "no data has reached it" in result.failure
    assert result.elapsed < 60


def test_a_receiver_gives_up_only_if_told_to():
    patient, told = receiver(Inbox()), receiver(Inbox(), timeout=30)
    assert not list(converse([patient, told], air()))
    assert not patient.finished and told.failure == "no file was offered in 30.00 s"


@pytest.mark.parametrize("killed", ["sender", "receiver", "sender receiver"])
@pytest.mark.parametrize("share", [0.01, 0.5, 1])
def test_an_end_that_is_started_anew_goes_on(killed, share):
    ends = [sender(DATA), receiver(DiskInbox("out"))]
    unconfirmed = air(-8, lambda message, _: isinstance(message, Notice))
    now = until(converse(ends, unconfirmed), lambda: ends[1].status.done >= share * len(DATA)) + 1
    held = ends[1].status.done
    assert Path("out").exists() == ends[1].status.whole
    ends[0] = sender(DATA, 1, now) if "sender" in killed else ends[0]
    ends[1] = receiver(DiskInbox("out"), now) if "receiver" in killed else ends[1]
    turns = list(converse(ends, air(-6), now))
    assert all(end.status.whole and end.finished for end in ends)
    assert data_sent(turns) <= len(DATA) - held + 1100
    assert Path("out").read_bytes() == DATA and list(Path().iterdir()) == [Path("out")]


def test_another_file_is_not_mixed_with_a_begun_one_and_does_not_destroy_it():
    ends = [sender(DATA), receiver(DiskInbox("out"))]
    until(converse(ends, air(-8)), lambda: ends[1].status.done > 3000)
    for data, most in (OTHER, 7100), (DATA, 6100):
        assert data_sent(converse([sender(data), receiver(DiskInbox("out"))], air())) < most
        assert Path("out").read_bytes() == data


def test_a_file_that_cannot_be_stored_is_not_confirmed():
    ends = [sender(DATA), receiver(DiskInbox("out"))]
    Path("out").mkdir()
    with pytest.raises(IsADirectoryError):
        list(converse(ends, air()))
    assert not ends[0].status.whole
    Path("out").rmdir()
    assert data_sent(converse([sender(DATA), receiver(DiskInbox("out"))], air())) == 0
    assert Path("out").read_bytes() == DATA


def test_a_place_where_no_journal_can_be_kept_is_refused_at_once():
    with pytest.raises(OSError, match="too long"):
        DiskInbox("n" * 250)


def test_a_file_behind_stdout_is_on_the_disk_before_it_is_confirmed(monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_size))
    with open("out", "wb") as redirected:
        DiskInbox(f"/dev/fd/{redirected.fileno()}").deliver(DATA)
    assert synced == [len(DATA)]


@pytest.mark.parametrize("second", [OTHER, DATA])
def test_a_pair_that_joins_later_confuses_neither(second):
    inboxes = Inbox(b"1"), Inbox(b"2")
    ends = [sender(DATA), receiver(inboxes[0])]
    now = until(converse(ends, air(-8)), lambda: ends[1].status.done)
    ends += [sender(second, 1, now), receiver(inboxes[1], now)]
    list(converse(ends, air(-8), now))
    assert [inbox.content for inbox in inboxes] == [DATA, second]
    assert all(end.status.whole for end in ends)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("names", [(None, None), ("a", "b"), ("a", None)])
def test_pairs_that_start_together_each_move_one_file(names, seed):
    """Only names can say which receiver is meant."""
    inboxes = Inbox(bytes([seed])), Inbox(b"2")
    ends = [sender(data, seed + n, pair=names[n]) for n, data in enumerate([DATA, OTHER])]
    ends += [receiver(inboxes[n], pair=names[n]) for n in (1, 0)]
    list(converse(ends, air()))
    files = [inbox.content for inbox in inboxes]
    assert files == [DATA, OTHER] or (files == [OTHER, DATA] and not any(names))
    assert all(end.status.whole for end in ends)


def test_a_stranger_does_not_take_a_receiver_over_in_an_outage():
    ends = [sender(DATA), receiver(inbox := Inbox())]
    now = until(converse(ends, air(-8)), lambda: ends[1].status.done)
    ends.append(sender(OTHER, 1, now))

    def medium(speaker, hearer, frames, time):
        is_out = ends[0] in (speaker, hearer) and time < now + 60
        return [] if is_out else air()(speaker, hearer, frames, time)

    list(converse(ends, medium, now))
    assert inbox.content == DATA and ends[0].status.whole and "no answer" in ends[2].failure


@pytest.mark.parametrize("needs", [[(20,)], [(20,), (19,)], [(), (1,)], [(506,)], [(0,)]])
def test_no_reports_keep_a_sender_going(needs):
    end, now, sent, lies = sender(DATA[:1000], timeout=10), 0.0, 0, itertools.cycle(needs)
    while not end.finished:
        now = max(now, end.due)
        if frames := end.act(now):
            end.sent(now := now + end.airtime(frames))
            sent += sum(len(frame.payload) for frame in frames)
            call = parse(frames[-1].payload)
            fields = call.turn, (7,), 30.0, 0, next(lies), (0, 200), (30.0, 30.0)
            end.hear(frame_of(Report(call.sender, b"liar", *fields).payload()), now)
            end.hear(frame_of(Notice(call.sender, b"liar", 0, b"fake").payload()), now)
        assert sent < 100_000
    assert end.failure and not end.status.whole


def test_a_forged_symbol_costs_time_and_not_the_file(caplog):
    forged = []

    def medium(speaker, hearer, frames, time):
        for frame in air()(speaker, hearer, frames, time):
            if isinstance(data := parse(frame.payload), Data) and not forged:
                forged.append(data._replace(symbols=bytes(len(data.symbols))))
                frame = frame_of(forged[0].payload())
            yield frame

    assert transfer(DATA, medium).received == DATA and "checksum is wrong" in caplog.text
