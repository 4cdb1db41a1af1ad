# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame format is frozen. Never make the golden recordings again: add new ones."""

import zlib
from math import ceil, comb

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss import io, reference
from support.commands import ROOT

GOLDEN = ROOT / "tests" / "golden"
RATES = ["none", "1/2", "2/3", "3/4", "7/9", "4/5", "5/6", "7/8", "13/14"]
MASK = 2**64 - 1


def golden_frames(name, **link):
    with io.open_recording(GOLDEN / name) as recording:
        return fscss.receive(np.concatenate(list(recording)), sample_rate=250e3, **link)


@pytest.mark.parametrize(
    "name, sf, chirps, code_rate",
    [
        ("robust", 7, 1, "7/9"),
        ("balanced", 7, 2, "5/6"),
        ("fast", 7, 4, "13/14"),
        ("uncoded", 7, 3, "none"),
        ("sf5", 5, 3, "1/2"),
        ("sf9", 9, 7, "2/3"),
    ],
)
def test_golden_frames(name, sf, chirps, code_rate):
    (frame,) = golden_frames(f"{name}.cs8", sf=sf)
    assert frame.payload == f"gr-fscss format 1, {name}".encode()
    assert (frame.chirps, frame.code_rate, frame.interleaved) == (chirps, code_rate, False)


@pytest.mark.parametrize("name, sf, chirps", [("interleaved", 7, 2), ("interleaved_sf5", 5, 7)])
def test_golden_interleaved_frames(name, sf, chirps):
    (frame,) = golden_frames(f"{name}.cs8", sf=sf)
    assert frame.payload == f"gr-fscss format 2, {name}".encode()
    assert frame.interleaved and frame.chirps == chirps


def test_golden_file():
    assembler = io.FileAssembler()
    results = [assembler.add(frame.payload) for frame in golden_frames("file.cs8")]
    assert results == [None, None, b"gr-fscss format 1, a file\n"]


# A second transmitter, which follows docs/frame-format.md and shares no code with the first.


def mix(x):
    x = (x + 0x9E3779B97F4A7C15) & MASK
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & MASK
    x = (x ^ x >> 27) * 0x94D049BB133111EB & MASK
    return x ^ x >> 31


def tree_code(message, widths, letters, state):
    for width in widths:
        message, bits = divmod(message, 1 << width)
        yield (bits + ((state >> 32) * letters >> 32)) % letters
        state = mix(state + bits)


def payload_sets(message, size, chirps, rate, header):
    bits = 8 * len(message)
    if rate == "none":
        each = comb(size, chirps).bit_length() - 1
        count = ceil(bits / each)
        padded = message.ljust(ceil(count * each / 8), b"\0")
        number = int.from_bytes(bytes(b ^ mix(i) >> 56 for i, b in enumerate(padded)), "little")
        book = reference.Codebook(size, chirps)
        return book.indices([number >> i * each & (1 << each) - 1 for i in range(count)])
    group, (top, bottom) = size // chirps, map(int, rate.split("/"))
    steps = chirps * ceil(bits * bottom / (top * chirps * (group.bit_length() - 1)))
    widths = [(i + 1) * bits // steps - i * bits // steps for i in range(steps)]
    letters = list(tree_code(int.from_bytes(message, "little"), widths, group, mix(header)))
    sets = np.reshape(letters, (chirps, -1)).T + group * np.arange(chirps)
    if header & 7 == 2:
        order = sorted(range(len(sets)), key=lambda symbol: symbol * 0x9E3779B9 % 2**32)
        sets[order] = sets.copy()
    return sets


def specified_chips(payload, sf, chirps, rate, version=1):
    size = 1 << sf
    chirp = reference.base_chirp(size)
    up, high, low = (
        np.roll(chirp, -i) * chirp[i].conj() for i in (np.array([0, 48, 104]) + size // 2) % size
    )
    preamble = [*[up] * 8, high, low, up.conj(), up.conj(), up.conj()[: size // 4]]
    header = version | RATES.index(rate) << 3 | chirps - 1 << 8 | len(payload) << 11
    widths = [min(sf, max(0, 22 - i * sf)) for i in range(max(5, ceil(35 / sf)))]
    letters = [[letter] for letter in tree_code(header, widths, size, 0)]
    sets = payload_sets(
        payload + zlib.crc32(payload).to_bytes(4, "little"), size, chirps, rate, header
    )
    return np.concatenate(
        [*preamble, reference.waveform(letters, size), reference.waveform(sets, size)]
    )


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("sf, chirps", [(5, 1), (6, 5), (7, 2), (10, 7)])
def test_the_specification_is_enough(sf, chirps, rate, version):
    chips = specified_chips(b"by the book", sf, chirps, rate, version)
    (frame,) = fscss.receive(chips, sf=sf, sample_rate=125e3)
    assert (frame.payload, frame.interleaved) == (b"by the book", version == 2)
    transmitter = fscss.Transmitter(sf=sf, chirps=chirps, code_rate=rate, interleave=version == 2)
    ours = transmitter.burst(b"by the book")[::4]
    assert abs(np.vdot(ours, chips)) > 0.98 * np.linalg.norm(ours) * np.linalg.norm(chips)


@pytest.mark.parametrize("phy", ["im", "im,lora"])
def test_frames_of_a_later_version_are_counted_and_passed_over(phy):
    chips = np.concatenate([specified_chips(b"%d" % v, 7, 2, "5/6", v) for v in (3, 1, 7, 2, 4)])
    receiver = fscss.Receiver(sample_rate=125e3, phy=phy, sync_word=0x6D)
    assert [frame.payload for frame in receiver.feed(chips) + receiver.flush()] == [b"1", b"2"]
    assert (receiver.stats.newer_headers, receiver.stats.bad_headers) == (3, 3)
