# SPDX-License-Identifier: GPL-3.0-or-later
import json
import struct
import warnings
import wave
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio.fscss import io
from hypothesis import HealthCheck, given, settings, strategies as st
from support.signals import bursts, payloads_in

SIGNAL = bursts([b"one", b"two"], 100, amplitude=0.9)
EXTENSIONS = "cf32 cs16 cs8 cu8 cfile fc32 sc16 iq CF32 WAV wav".split()
DATATYPES = ["ci8", "cu8"] + [
    f"c{kind}_{order}"
    for kind in ("f32", "f64", "i16", "i32", "u16", "u32")
    for order in ("le", "be")
]


def write(name, **options):
    with io.create_recording(name, 500e3, **options) as recording:
        for piece in np.array_split(SIGNAL, 3):
            recording.write(piece)


def read(name, **options):
    with io.open_recording(name, **options) as recording:
        return np.concatenate([np.empty(0, np.complex64), *recording]), recording


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def wav(channels=2, before=b"", after=b"", tag=1, bits=16):
    fmt = struct.pack("<HHIIHH", tag, channels, 500_000, 2_000_000, 4, bits)
    data = np.round(SIGNAL.view("f4") * 32767).astype("<i2").tobytes()
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", fmt) + before + chunk(b"data", data) + after)


@pytest.mark.parametrize(
    "name, format",
    [
        *((f"a.{end}", None) for end in EXTENSIONS),
        *((f"a.sigmf{end}", None) for end in ("", "-meta", "-data", ".gz", ".zip")),
        *(("a.wav", kind) for kind in ("cu8", "cf32")),
        *(("a.sigmf-meta", kind) for kind in DATATYPES),
        ("a.iq", "cu8"),
        ("a.iq", "cs16"),
        ("a.iq", "cs8"),
    ],
)
def test_the_same_signal_from_each_format(name, format):
    write(name, format=format)
    samples, recording = read(name)
    np.testing.assert_allclose(samples, SIGNAL, atol=0.006)
    assert payloads_in(samples) == [b"one", b"two"]
    assert recording.sample_rate == (500e3 if "wav" in name.lower() or "sigmf" in name else None)


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf"])
def test_the_sigmf_library_reads_ours(name):
    write(name, center_freq=868e6, format="ci16_le")
    theirs = sigmf.fromfile(name)
    theirs.validate()
    np.testing.assert_allclose(theirs.read_samples(), SIGNAL, atol=1e-4)
    assert theirs.get_captures()[0]["core:frequency"] == read(name)[1].center_freq == 868e6


def test_a_pair_opens_by_its_stem_beside_a_folder_of_that_name():
    write("a.sigmf-meta")
    Path("a").mkdir()
    assert np.array_equal(read("a")[0], SIGNAL)


def test_we_read_the_sigmf_librarys_archive():
    SIGNAL.tofile("b.sigmf-data")
    info = {"core:datatype": "cf32_le", "core:sample_rate": 500e3}
    sigmf.SigMFFile(data_file="b.sigmf-data", global_info=info).archive("c.sigmf")
    assert np.array_equal(read("c.sigmf")[0], SIGNAL)


def test_the_wave_module_reads_ours():
    write("a.wav")
    with wave.open("a.wav") as theirs:
        assert theirs.getparams()[:4] == (2, 2, 500_000, len(SIGNAL))


def test_wav_with_the_chunks_of_sdr_programs():
    auxi = chunk(b"auxi", struct.pack("<H30xI", 2024, 868_000_000) + bytes(33))
    Path("a.wav").write_bytes(
        wav(before=auxi + chunk(b"LIST", b"odd"), after=chunk(b"id3 ", b"x" * 99))
    )
    samples, recording = read("a.wav")
    np.testing.assert_allclose(samples, SIGNAL, atol=1e-4)
    assert recording.center_freq == 868e6


@pytest.mark.parametrize("name", ["a.cf32", "a.cs8", "a.wav", "a.sigmf-data"])
def test_a_cut_in_the_middle_of_a_sample_warns(name):
    write(name)
    Path(name).write_bytes(Path(name).read_bytes()[:-3])
    with pytest.warns(UserWarning, match="cut in the middle"):
        assert payloads_in(read(name)[0]) == [b"one", b"two"]


def meta(**fields):
    return json.dumps({"global": {f"core:{k}": v for k, v in fields.items()}}).encode()


@pytest.mark.parametrize(
    "name, content, words",
    [
        ("a.bin", SIGNAL.tobytes(), "unknown format .the content looks like cf32"),
        ("a.wav", wav(channels=1), "mono"),
        ("a.wav", wav(bits=12), "12-bit"),
        ("a.wav", wav()[:30], "ends before its data"),
        ("a.wav", b"text", "not a WAV file"),
        ("a.sigmf", b"text", "no tar file"),
        ("a.sigmf-meta", b"{", "not JSON"),
        ("a.sigmf-meta", meta(datatype="cf32_le"), "sample rate is missing"),
        ("a.sigmf-meta", meta(datatype="rf32_le", sample_rate=1e6), "is real"),
        ("a.sigmf-meta", meta(datatype="cf32_le", sample_rate="fast"), "core:sample_rate"),
        ("a.sigmf-meta", meta(datatype="cf32_le", sample_rate=1e6, dataset="../x"), "core:dataset"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_recording_names_its_fault(name, content, words):
    Path("a.sigmf-data").touch()
    Path(name).write_bytes(content)
    with pytest.raises(ValueError, match=words):
        read(name)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(
    st.sampled_from(["a.wav", "a.sigmf-meta", "a.sigmf"]),
    st.integers(0, 400),
    st.binary(max_size=4),
)
def test_damaged_headers_raise_only_plain_errors(name, place, junk):
    write(name)
    content = Path(name).read_bytes()
    Path(name).write_bytes(content[:place] + junk + content[place + 2 :])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            assert read(name)[0].dtype == np.complex64
        except (ValueError, OSError) as error:
            assert name.partition("-")[0] in str(error)


def test_integers_clip_and_a_failed_write_changes_nothing(tmp_path):
    with io.create_recording("a.cs8", 1) as recording:
        recording.write([2 - 2j, np.nan])
    with pytest.raises(KeyError), io.create_recording("a.cs8", 1) as recording:
        recording.write(SIGNAL)
        raise KeyError
    assert np.fromfile("a.cs8", np.int8).tolist() == [127, -128, 0, 0]
    assert [path.name for path in tmp_path.iterdir()] == ["a.cs8"]
