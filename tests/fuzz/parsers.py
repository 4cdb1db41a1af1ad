# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds mutated input to the parsers that are written in Python: parsers.py [ROUNDS [SEED]].

Each must give a result or a plain error of one line, in bounded time and memory.
"""

import contextlib
import io as streams
import itertools
import json
import logging
import os
import random
import re
import resource
import signal
import struct
import sys
import tempfile
import zlib
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import fscss
from gnuradio.fscss import io, measure, protocols
from gnuradio.fscss.cli.lines import payloads_of
from gnuradio.fscss.io import kiss
from gnuradio.fscss.io._recordings import json_stream
from gnuradio.fscss.measure import _announcement
from gnuradio.fscss.sim._symbols.codebook_file import read_sets
from gnuradio.fscss.station._transfer.inbox import DiskInbox, Inbox
from gnuradio.fscss.station._transfer.messages import parse as two_way_message

sys.path.append(str(Path(__file__).parents[1]))  # as pytest does
from support import packets, transfers

CPU_SECONDS = 5  # for one input
MEMORY = 2500 << 20  # bytes
WORDS = [b"\0", b"\xff" * 4, b"\xff" * 8, bytes(8), b"\xff\xff\xff\x7f", b"\xc0", b"\xdb", b"\n"]
VALUES = b'null true -1 0 0.5 1e999 NaN 1e18 1e300 [] {} "" "x" "\\u0000" "\\ud800" [{}]'.split()
VALUES.append(b"9" * 400)
TNC2 = b"N0CALL-7>APRS,N1CALL-10*,WIDE2-1:>hello"
JSON_VALUE = re.compile(rb'(?<=: )(?:"[^"]*"|[-\d.e]+)')


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([0, 1, 1, 1, 2, 5])):
        at = rng.randrange(min(len(data), rng.choice([64, 4096])) + 1)
        values = list(JSON_VALUE.finditer(bytes(data)))
        match rng.randrange(10 if values else 5):
            case 0:
                data[at : at + 1] = rng.randbytes(1)
            case 1:
                word = rng.choice(WORDS)
                data[at : at + len(word)] = word
            case 2:
                del data[at : at + rng.choice([1, 4, 99, 1 << 20])]
            case 3:
                data[at:at] = data[at : at + rng.randrange(1, 64)] * rng.choice([1, 99])
            case 4:
                data[at:at] = rng.choice(WORDS)
            case _:
                data[slice(*rng.choice(values).span())] = rng.choice(VALUES)
    return bytes(data)


def read_all(path, annotation=None):
    with io.open_recording(path, on_warning=lambda _: None) as recording:
        assert all(samples.dtype == np.complex64 for samples in recording)
        assert recording.sample_rate is None or 0 < recording.sample_rate < np.inf
        assert isinstance(recording.description, str)
        if annotation:
            annotator = io.Annotator(recording, 500e3)
            annotator.annotate(annotation)
            annotator.close()
            json.loads(Path(annotator.path).read_bytes())


def in_file(path, then):
    def parse(data):
        Path(path).write_bytes(data)
        then(path)

    return parse


def written(path, annotation=None):
    with io.create_recording(path, 500e3, center_freq=868e6, offset=1e3) as recording:
        recording.write(np.ones(99))
        if annotation:
            recording.annotate(annotation)
    return Path(path).read_bytes()


def sigmf_seed(annotation):
    metadata = json.loads(written("pair.sigmf-meta", annotation))
    metadata["global"].update({"core:offset": 0, "core:trailing_bytes": 8, "core:dataset": ""})
    metadata["captures"][0]["core:datetime"] = "2024-01-31T12:00:00.5Z"
    later = {"sample_start": 9, "frequency": 1e8, "header_bytes": 8, "global_index": 99}
    metadata["captures"].append({f"core:{name}": value for name, value in later.items()})
    return json.dumps(metadata).encode()


def sdriq(data):
    """The CRC is made right, or little would get past it."""
    Path("a.sdriq").write_bytes(data[:28] + struct.pack("<I", zlib.crc32(data[:28])) + data[28:])
    read_all("a.sdriq")


def file_name(data):
    Path(name := os.fsdecode(data.replace(b"/", b"_")[:200])).touch(exist_ok=False)
    try:
        read_all("./" + name)
    finally:
        os.unlink(name)


def json_in_pieces(data):
    """Wherever its reads end, the stream agrees with the standard library."""

    class Trickle(streams.BytesIO):
        def read(self, size):
            return super().read(min(size, 4 + len(data) % 29))

    stream = json_stream.JsonStream(Trickle(data))
    try:
        found = {key: stream.value() for key in stream.keys()}  # noqa: SIM118
        stream.end()
    except ValueError:
        with contextlib.suppress(ValueError):
            assert not isinstance(json.loads(data), dict)
        raise
    assert repr(found) == repr(json.loads(data))


def file_pieces(content, size, data):
    assembler = io.FileAssembler()
    files = [assembler.add(data[start : start + size]) for start in range(0, len(data), size)]
    assert set(files) <= {None, content}
    if content not in files:
        if kept := assembler.keep_partial("file"):
            os.unlink(kept)
        raise ValueError(assembler.shortfall())


def kiss_stream(data):
    """Wherever the stream is cut, it gives the same frames, and they can be sent again."""
    whole, parser, step = kiss.KissParser().feed(data), kiss.KissParser(), 1 + len(data) % 7
    assert whole == [f for at in range(0, len(data), step) for f in parser.feed(data[at:][:step])]
    for frame in whole:
        assert len(frame.data) <= kiss.MAX_PACKET
        assert kiss.KissParser().feed(kiss.kiss_frame(frame.data))[0].data == frame.data


def kiss_parts(packet, size, data):
    """A part that is damaged may pass for a packet of its own, but never spoils a longer one."""
    joiner = kiss.PacketJoiner()
    for start in range(0, len(data), size):
        assert joiner.add(part := data[start : start + size]) in (None, part, packet)


def aprs_text(text):
    """What becomes AX.25 becomes text again, and then stays the same."""
    frame = kiss.from_tnc2(text)
    assert kiss.from_tnc2(kiss.to_tnc2(frame)) == frame


def ax25_frame(frame):
    text = kiss.to_tnc2(frame)
    assert kiss.to_tnc2(kiss.from_tnc2(text)) == text


def lines(data):
    assert all(
        len(line) <= 9
        for line in payloads_of(streams.BufferedReader(streams.BytesIO(data)), True, 9)
    )


def announcement(data):
    """Whatever schedule it takes can be laid out, in bursts of a bounded length."""
    signal = measure.TestSignal(_announcement.parse(data).schedule, sf=7)
    assert signal.burst(signal.burst_count - 1).airtime < 3


def announcements():
    mixed = measure.Schedule.of(
        (1, 8), preset="fast", lora="4/8", levels=[0, -1, -9], burst_frames=1
    )
    schedules = mixed, measure.Schedule(burst_frames=9)
    return [_announcement.Announcement(schedule, 3).payload() for schedule in schedules]


def packet(decoder, seal, data):
    """``seal`` lets mutations reach what lies behind a cipher or a signature."""
    found = decoder.decode(seal(data[:255]))
    assert found.summary.isprintable()
    assert json.loads(json.dumps(found.fields, allow_nan=False)) == found.fields


def packet_targets():
    meshtastic, meshcore, aprs, lorawan = map(protocols.Decoder, protocols.PROTOCOLS)
    message, secret = packets.message, bytes(range(32))
    contents = {
        3: message({1: (-335000000,), 2: (1512500000,), 3: -2, 4: (9,), 19: 7}),
        4: message({1: b"!1a2b3c4d", 2: "Bøye".encode(), 3: b"B", 5: 43, 8: secret}),
        67: message({1: (9,), 2: message({1: 87, 2: 4.1}), 3: message({1: -3.5})}),
    }
    details = b"\xf2" + bytes(12) + b"Hill"
    routed = [packets.advert(details), packets.group_text(b"a: b"), b"\x26\x02" + bytes(20)]
    joins = [bytes(23), b"\x20" + bytes(16), b"\xc0" + bytes(18)]
    keys = [packets.meshtastic_url(("Hut", secret), ("", b"\1")), "#tag", f"Hut:{secret.hex()}"]
    keys += [f"meshcore://channel/add?name=a&secret={secret[:16].hex()}", "Hut:AQ=="]
    return {
        "Meshtastic": (
            partial(packet, meshtastic, bytes),
            [packets.meshtastic(b"hello"), packets.meshtastic(contents[3], 3, key=b"")],
        ),
        **{
            f"Meshtastic port {port}": (
                partial(packet, meshtastic, partial(packets.meshtastic, port=port)),
                [content],
            )
            for port, content in contents.items()
        },
        "MeshCore": (partial(packet, meshcore, bytes), routed),
        "MeshCore advert": (partial(packet, meshcore, lambda d: packets.advert(d[:99])), [details]),
        "APRS": (partial(packet, aprs, bytes), [packets.APRS]),
        "LoRaWAN": (partial(packet, lorawan, bytes), [packets.UPLINK, *joins]),
        "keys": (
            in_file("keys", lambda path: protocols.Decoder(keys=f"@{path}")),
            [*map(str.encode, keys), "\r\n".join(keys).encode("utf-16")],
        ),
    }


def two_way_payload(data):
    if (message := two_way_message(data)) is None:
        raise ValueError("not of a two-way transfer")
    assert two_way_message(message.payload()) == message


def two_way_conversation(content, place, data):
    """``data`` stands in for one frame. The ends stop soon, and agree only on the right file."""
    numbers, sent = itertools.count(), 0

    def medium(speaker, hearer, frames, time):
        for frame in transfers.air()(speaker, hearer, frames, time):
            yield transfers.frame_of(data) if next(numbers) == place else frame

    ends = [transfers.sender(content, timeout=9), transfers.receiver(inbox := Inbox())]
    for turn in transfers.converse(ends, medium):
        sent += len(turn.frames)
        assert sent < 50
    assert inbox.content == content or not (inbox.content or ends[0].status.whole)
    two_way_payload(data)


def journal(content, path, data):
    Path(path).write_bytes(data)
    list(transfers.converse(two_way_ends(content), transfers.air()))
    assert Path("two-way").read_bytes() == content
    os.unlink("two-way")


def two_way_ends(content, **options):
    return [transfers.sender(content, **options), transfers.receiver(DiskInbox("two-way"))]


def two_way_targets(content):
    ends = [transfers.sender(content), transfers.receiver(Inbox())]
    turns = transfers.converse(ends, transfers.air())
    payloads = [frame.payload for turn in turns for frame in turn.frames]
    begun = two_way_message(payloads[1])._replace(needs=(3,), heard=(0,), data_snrs=(1.0,))
    lossy = transfers.air(lost=lambda message, _: getattr(message, "first", 0) == 1)
    list(itertools.islice(transfers.converse(two_way_ends(content, frame_size=56), lossy), 3))
    (path,) = Path().glob("two-way.*.resume")
    return {
        "two-way payloads": (two_way_payload, [*payloads, begun.payload()]),
        "two-way call": (partial(two_way_conversation, content, 0), [payloads[0]]),
        "two-way report": (
            partial(two_way_conversation, content, 1),
            [payloads[1], begun.payload()],
        ),
        "two-way data": (partial(two_way_conversation, content, 2), [payloads[2]]),
        "two-way notice": (partial(two_way_conversation, content, 4), [payloads[4]]),
        "two-way journal": (partial(journal, content, path), [path.read_bytes()]),
    }


def targets():
    """Each parser by name, with the inputs that are mutated for it."""
    (frame,) = fscss.receive(fscss.Transmitter().burst(b"x"))
    note = io.annotation(frame)
    metadata, content = sigmf_seed(note), bytes(range(200))
    Path("pack.C16").write_bytes(bytes(40))
    names = "g001_867.8M_1024k.cu8 gqrx_20240131_120000_867800000_1024000_fc.raw"
    names += " a-867_8MHz-1MSps.complex baseband_867800000Hz_.cs8 a_1kHz_IQ.cs8"
    names += " rec_1_024_000sps.cu8 g1_867_8M_1,024k(1).cu8"
    wavs = [written("a.wav")]
    wavs.append(wavs[0].replace(b"\4\0\x10\0data", b"\6\0\x18\0data").replace(b"JUNK", b"auxi"))
    return {
        "WAV": (in_file("a.wav", read_all), wavs),
        "SigMF": (in_file("pair.sigmf-meta", partial(read_all, annotation=note)), [metadata]),
        "JSON": (json_in_pieces, [metadata, metadata.decode().encode("utf-16")]),
        **{
            name: (in_file(name, read_all), [written(name)])
            for name in ("a.sigmf", "a.sigmf.gz", "a.sigmf.xz", "a.sigmf.zip")
        },
        "sdriq": (sdriq, [struct.pack("<IQQII", 10**6, 10**8, 10**12, 24, 0) + bytes(80)]),
        "file names": (file_name, names.encode().split()),
        "PortaPack": (
            in_file("pack.TXT", lambda _: read_all("pack.C16")),
            [b"center_frequency=868000000\r\nsample_rate=500000\r\n"],
        ),
        "file pieces": (
            partial(file_pieces, content, 64),
            [b"".join(io.file_payloads(content, 64, padded=True))],
        ),
        "KISS": (
            kiss_stream,
            [kiss.kiss_frame(bytes(range(256))) * 2, kiss.kiss_frame(bytes(1024))],
        ),
        "TNC2": (aprs_text, [TNC2]),
        "AX.25": (ax25_frame, [kiss.from_tnc2(TNC2)]),
        "KISS parts": (
            partial(kiss_parts, content, 58),
            [b"".join(kiss.packet_payloads(content, 58))],
        ),
        "lines": (lines, [b"01 ab\r\n0x1,0xFF\n", "01-AB\n".encode("utf-16")]),
        "announcement": (announcement, announcements()),
        "codebook": (in_file("sets", read_sets), [b'sep=;\n"0";5 # a\n9;\n']),
        **packet_targets(),
        **two_way_targets(content),
    }


def fuzz(rounds, seed):
    """How many inputs each parser took and refused. It writes in the current folder."""
    counts = {}
    for name, (parse, seeds) in targets().items():
        rng, refused = random.Random(f"{seed} {name}"), 0
        for number in range(rounds):
            data = mutated(rng.choice(seeds), rng)
            signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)  # its signal ends the process
            try:
                parse(data)
            except (ValueError, OSError) as error:
                assert str(error)
                refused += 1
            except BaseException:
                print(f"{name}, seed {seed}, round {number}: {data[:2000]!r}", file=sys.stderr)
                raise
            finally:
                signal.setitimer(signal.ITIMER_PROF, 0)
        counts[name] = rounds - refused, refused
    return counts


if __name__ == "__main__":
    rounds, seed = map(int, [*sys.argv[1:], *["1000", "0"][len(sys.argv) - 1 :]])
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, resource.getrlimit(resource.RLIMIT_DATA)[1]))
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, (taken, refused) in fuzz(rounds, seed).items():
            print(f"{name}: {taken} inputs taken, {refused} refused")
