# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as other programs name and lay them out."""

import io as streams
import json
import os
import struct
import threading
import wave
import zlib
from pathlib import Path

import numpy as np
import pytest
from gnuradio.fscss import io
from support.commands import called, json_frames
from support.signals import bursts

SIGNAL = bursts([b"x"], 999, sample_rate=1.024e6, offset=300e3, amplitude=0.9)


def integers(kind, bits, zero=0):
    return (np.round(SIGNAL.view("f4").astype("f8") * 2 ** (bits - 1)) + zero).astype(kind)


def wav(width):
    with wave.open(out := streams.BytesIO(), "w") as file:
        file.setparams((2, width, 1_024_000, 0, "NONE", ""))
        file.writeframes(integers("<i4", 8 * width).view("u1").reshape(-1, 4)[:, :width].tobytes())
    return out.getvalue()


def sdriq(bits, stamp):
    header = struct.pack("<IQQII", 1_024_000, 867_800_000, stamp, bits, 0)
    samples = integers("<i2" if bits == 16 else "<i4", bits).tobytes()
    return header + struct.pack("<I", zlib.crc32(header)) + samples


URH = "HackRF-20240131_120000-867_8MHz-1_024MSps-2MHz"
FILES = {
    "baseband_867800000Hz_12-00-00_31-01-2024.wav": wav(2),
    "SDRSharp_20240131_120000Z_867800000Hz_IQ.wav": wav(3),
    "HackRF_20240131_120000Z_867800kHz_IQ.wav": wav(4),
    "gqrx_20240131_120000_867800000_1024000_fc.raw": SIGNAL,
    "g001_867.8M_1024k.cu8": integers("u1", 8, 128),
    "BBD_0001.C16": integers("<i2", 16),
    "BBD_0001.C8": integers("i1", 8),
    "16.sdriq": sdriq(16, 1_700_000_000),
    "24.sdriq": sdriq(24, 1_700_000_000_000),
    f"{URH}.complex": SIGNAL,
    f"{URH}.complex16s": integers("i1", 8),
    f"{URH}.complex16u": integers("u1", 8, 128),
    f"{URH}.complex32s": integers("<i2", 16),
    f"{URH}.complex32u": integers("<u2", 16, 32768),
}


@pytest.mark.parametrize("name", FILES)
def test_type_rate_and_frequency_are_taken(name):
    Path(name).write_bytes(bytes(FILES[name]))
    Path("BBD_0001.TXT").write_bytes(b"center_frequency=867800000\r\nsample_rate=1024000\r\n")
    with io.open_recording(name) as recording:
        np.testing.assert_allclose(np.concatenate(list(recording)), SIGNAL, atol=0.006)
    done = called("rx", "--from", name, "--freq", "868.1M", "--json")
    (frame,) = json_frames(done)
    assert (frame["freq_hz"], frame["offset_hz"]) == (868.1e6, 300e3)
    assert frame.get("time") == (pytest.approx(1.7e9, abs=1e-3) if "sdriq" in name else None)
    assert "1.024 MS/s" in done.stderr.splitlines()[0] and "centre 867.8 MHz" in done.stderr


def test_options_win_and_say_so():
    integers("u1", 8, 128).tofile(name := "g001_433.92M_250k.cu8")
    done = called("rx", "--from", name, *"--rate 1024k --centre 867.8M --freq 868.1M".split())
    assert b'"x"' in done.stdout and done.stderr.count("as told") == 2


@pytest.mark.parametrize("name", ["lora_125k.cf32", "sf7_125kHz.cs8", "lora_868M_125k.cf32"])
def test_a_bandwidth_in_a_name_is_not_taken_for_anything(name):
    Path(name).touch()
    with io.open_recording(name) as recording:
        assert recording.sample_rate is recording.center_freq is None


@pytest.mark.parametrize("content", [wav(2), wav(3), SIGNAL.tobytes()], ids=["16", "24", "raw"])
def test_a_pipe_is_wav_if_it_begins_so(content):
    os.mkfifo("pipe")
    (writer := threading.Thread(target=Path("pipe").write_bytes, args=[content])).start()
    with io.open_recording("pipe") as recording:
        np.testing.assert_allclose(np.concatenate(list(recording)), SIGNAL, atol=1e-4)
        assert recording.sample_rate == (1.024e6 if content.startswith(b"RIFF") else None)
    writer.join()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_metadata_with_long_annotations_before_the_rest(encoding):
    SIGNAL.tofile("a.sigmf-data")
    metadata = {
        "annotations": [{"core:sample_start": n, "core:label": "é" * n} for n in range(700)],
        "captures": [{"core:sample_start": 0, "core:frequency": 867.8e6}],
        "global": {"core:datatype": "cf32_le", "core:sample_rate": 1.024e6},
        "theirs": [1.5e-7],
    }
    Path("a.sigmf-meta").write_text(json.dumps(metadata, ensure_ascii=False), encoding)
    called("rx", "--from", "a", "--freq", "868.1M", "--annotate")
    after = json.loads(Path("a.sigmf-meta").read_text())
    theirs = [note for note in after["annotations"] if "core:generator" not in note]
    assert theirs == metadata["annotations"] and len(after["annotations"]) == 701
    assert after["theirs"] == metadata["theirs"]


@pytest.mark.parametrize(
    "time",
    ["12:00:00.5Z", "12:00:00.5", "17:30:00.5+05:30", "08:30:00.5-0330", "13:00:00.5+01"],
)
def test_a_captures_time_in_any_zone(time):
    SIGNAL.tofile("a.sigmf-data")
    metadata = {
        "global": {"core:datatype": "cf32_le", "core:sample_rate": 1.024e6},
        "captures": [{"core:sample_start": 0, "core:datetime": f"2024-01-31T{time}"}],
    }
    Path("a.sigmf-meta").write_text(json.dumps(metadata))
    with io.open_recording("a") as recording:
        next(iter(recording))
        assert recording.time_mark == 1_706_702_400.5


@pytest.mark.parametrize(
    "name, rate, freq",
    [
        ("g001_867.8M_1024k (1).cu8", 1.024e6, 867.8e6),
        ("Copy of g001_867.8M_1024k_2.cs8", 1.024e6, 867.8e6),
        ("door_1_868M_250k - Kopie.cu8", 250e3, 868e6),
        ("g001_867_8M_1_024k.cu8", 1.024e6, 867.8e6),
        ("lora_868M_125k_sf7.cu8", None, None),
        ("rec_1_024Msps.cu8", 1.024e6, None),
        ("rec_1,024Msps.cu8", 1.024e6, None),
        ("rec 1,024ksps.cu8", 1.024e6, None),
        ("rec-2-048Msps.cu8", 2.048e6, None),
        ("rec_1_024_000sps.cu8", 1.024e6, None),
        ("rec_2_400Msps.cu8", 2.4e6, None),
        ("rec_868_2Msps.cu8", 2e6, None),
        ("rec_01_2Msps.cu8", 2e6, None),
        ("sf7_20240131_2.4Msps.cu8", 2.4e6, None),
        ("rec (2.4Msps).cu8", 2.4e6, None),
    ],
)
def test_names_as_people_change_them(name, rate, freq):
    Path(name).touch()
    with io.open_recording(name) as recording:
        assert (recording.sample_rate, recording.center_freq) == (rate, freq)
        assert "also" not in recording.description


@pytest.mark.parametrize(
    "digits, rate, other", [("2_4", 2.4e6, "4 MS/s"), ("1_2", 2e6, "1.2 MS/s")]
)
def test_a_name_with_two_meanings_tells_both(digits, rate, other):
    Path(name := f"rec_{digits}Msps.cu8").touch()
    with io.open_recording(name) as recording:
        assert recording.sample_rate == rate and f"also mean {other}" in recording.description


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r", " \r\n"])
def test_a_portapacks_notes_as_editors_save_them(encoding, end):
    Path("a.C16").touch()
    notes = f"sample_rate=1024000{end} center_frequency = '867800000'  # by hand"
    Path("a.TXT").write_bytes(notes.encode(encoding))
    with io.open_recording("a.C16") as recording:
        assert (recording.sample_rate, recording.center_freq) == (1.024e6, 867.8e6)


CONSOLE = '<?xml version="1.0"?><SDR-XML-Root><Definition Remark="%s" %s/></SDR-XML-Root>'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("told, freq", [('RadioCenterFreq="5760100000"', 5.7601e9), ("", None)])
def test_sdr_consoles_xml(encoding, told, freq):
    xml = (CONSOLE % ("x" * 999, told)).encode(encoding)
    chunk = b"auxi" + struct.pack("<I", len(xml)) + xml + bytes(len(xml) % 2)
    Path("a.wav").write_bytes(wav(2).replace(b"data", chunk + b"data", 1))
    with io.open_recording("a.wav") as recording:
        assert recording.center_freq == freq and sum(map(len, recording)) == len(SIGNAL)
