# SPDX-License-Identifier: GPL-3.0-or-later
"""What a two-way transfer sends and stores. Never make the golden files again: add new ones."""

import hashlib
import shutil
from pathlib import Path

import pytest
from gnuradio import fscss
from gnuradio.fscss.station._transfer import messages
from gnuradio.fscss.station._transfer.inbox import DiskInbox
from gnuradio.fscss.station._transfer.messages import Call, Data, FileId, Notice, Report, parse
from hypothesis import given, strategies as st
from support.commands import ROOT, called
from support.transfers import air, converse, receiver, sender

GOLDEN = ROOT / "tests" / "golden"
DATA = b"gr-fscss two-way transfer, version 1, with a repair symbol\n"
DIGEST = hashlib.sha256(DATA).digest()
JOURNAL = f"out.{DIGEST[:8].hex()}.resume"


def test_golden_conversation_is_as_the_format_says():
    frames = fscss.listen(GOLDEN / "two-way.cs8", sf=5, sample_rate=250e3)
    payloads = [frame.payload for frame in frames]
    parsed = list(map(parse, payloads))
    assert bytes(payload[0] for payload in payloads).hex() == "f4f6f5f5f4f6f5f4f7f7f7"
    assert [message.payload() for message in parsed] == payloads
    ends = bytes.fromhex("cd072cd8"), hashlib.sha256(b"golden").digest()[:4]
    session = hashlib.sha256(b"".join(ends)).digest()[:4]
    assert parsed[2] == Data(session, 1, 0, 0, 0, DATA[:44])
    assert parsed[3] == Data(session, 1, 2, 0, 2, DIGEST[-3:].ljust(44, b"\0"))
    assert parsed[4] == Call(*ends, FileId(DIGEST[:8], len(DATA)), 1, 7, "5/6")
    assert parsed[5] == Report(*ends, 1, (7,), 9.5, 0, (1,), (0, 2), (8.0, 8.0))
    assert parsed[8:10] == [Notice(*ends, 0, DIGEST[8:12]), Notice(*ends, 1)]


def test_golden_conversation_gives_its_file():
    link = "--sf", 5, "--rate", "250k", "--pair", "golden"
    done = called("receive", "--from", GOLDEN / "two-way.cs8", "--to", "a.cf32", "-o", "out", *link)
    assert Path("out").read_bytes() == DATA and "the checksum holds" in done.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["a.cf32", "out"]


def symbols_to_finish():
    turns = list(converse([sender(DATA), receiver(DiskInbox("out"))], air()))
    assert Path("out").read_bytes() == DATA and not Path(JOURNAL).exists()
    sent = (parse(frame.payload) for turn in turns for frame in turn.frames)
    return sum(len(message.symbols) // 44 for message in sent if isinstance(message, Data))


def test_golden_journal_is_taken_up():
    shutil.copy(GOLDEN / "two-way.resume", JOURNAL)
    assert symbols_to_finish() == 1


@pytest.mark.parametrize(("length", "symbols"), [(0, 3), (10, 3), (21, 3), (74, 2), (126, 2)])
def test_a_torn_journal_keeps_its_whole_records(length, symbols):
    Path(JOURNAL).write_bytes((GOLDEN / "two-way.resume").read_bytes()[:length])
    assert symbols_to_finish() == symbols


def test_a_later_journal_is_refused_and_kept():
    later = (GOLDEN / "two-way.resume").read_bytes().replace(b"RES\1", b"RES\2")
    Path(JOURNAL).write_bytes(later)
    with pytest.raises(ValueError, match="later version"):
        symbols_to_finish()
    assert Path(JOURNAL).read_bytes() == later


@given(
    st.sets(st.integers(5, 12)),
    st.lists(st.integers(0, messages.BLOCK), max_size=messages.WINDOW),
    st.sets(st.integers(0, messages.MOST_FRAMES - 1)),
    st.integers(-128, 127),
)
def test_reports_come_back_as_they_were(sfs, needs, heard, half_db):
    lists = tuple(needs), tuple(sorted(heard)), (half_db / 2,) * min(3, len(heard))
    report = Report(b"from", b"to..", 255, tuple(sorted(sfs)), half_db / 2, 65535, *lists)
    assert parse(report.payload()) == report


def test_other_versions_and_wild_fields_are_passed_over():
    call = Call(b"from", b"to..", FileId(bytes(8), 1), 0, 7, "1/2")
    report = Report(b"from", b"to..", 0, (7,), 0.0, 0, (), (), ())
    refused = [
        call._replace(file=FileId(bytes(8), (256 << 20) + 1)),
        report._replace(needs=(507,)),
        report._replace(needs=(1,) * 9),
        report._replace(heard=(256,)),
        Data(b"sess", 0, 0, 0, 65535, bytes(88)),
        Data(b"sess", 0, 0, 0, 0, bytes(45)),
        Notice(b"from", b"to..", messages.WHOLE),
        Notice(b"from", b"to..", 3),
    ]
    assert parse(call.payload()) and parse(report.payload())
    assert not any(parse(message.payload()) for message in refused)
    assert parse(b"\xf4\2" + call.payload()[2:]) is parse(call.payload()[:-1]) is parse(b"") is None
