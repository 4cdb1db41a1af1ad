# SPDX-License-Identifier: GPL-3.0-or-later
"""The absurd is refused in one line, and before it has filled the memory."""

import os
import signal
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from fuzz.parsers import fuzz
from gnuradio.fscss import sim
from support.commands import FSCSS, called, run

INFO = '"global": {"core:datatype": "cf32_le", "core:sample_rate": 500000'
EMPTIES = "{}," * 1_600_000


@pytest.mark.parametrize(
    "metadata, words",
    [
        (f'{{{INFO}}}, "captures": [{EMPTIES}', "1,000 captures have no core:sample_start"),
        (f'{{"annotations": [{EMPTIES}', "1,000 annotations have no"),
        (f'{{{INFO}}}, "captures": [], "annotations": [{EMPTIES}', "1,000 annotations have no"),
        (f'{{{INFO}, "x": [{EMPTIES}', "at most 4 MiB"),
        (f'{{{INFO}, "x": {"[" * 500}{"]" * 500}}}}}', "at most 64 deep"),
        (f'{{{INFO}, "x": {"[" * 99_999}', "nested too deeply"),
        ("{" + '"x": 0,' * 2000, "1,000 sections"),
    ],
    ids=range(7),
)
def test_metadata(metadata, words):
    Path("a.sigmf-meta").write_text(metadata)
    Path("a.sigmf-data").touch()
    error = called("rx", "--from", "a", "--annotate", status=2).stderr
    assert words in error and len(error.splitlines()) == 1
    assert Path("a.sigmf-meta").read_text() == metadata


@pytest.mark.parametrize(
    "command, words",
    [
        ("sim --codebook /dev/zero", "at most 16 MiB"),
        ("sim --checkpoint /dev/zero", "not a checkpoint"),
        ("sim --checkpoint pipe", "is a pipe"),
        ("rx --from zero.sigmf-meta", "not JSON"),
        ("rx --from chunks.wav", "1,000 chunks"),
        ("rx --from many.sigmf", "at most 1,000 files"),
        ("rx --from header.sigmf", "a header claims"),
    ],
)
def test_endless_inputs(command, words):
    os.mkfifo("pipe")
    os.symlink("/dev/zero", "zero.sigmf-meta")
    Path("chunks.wav").write_bytes(b"RIFF\0\0\0\0WAVE" + bytes(99_999))
    Path("many.sigmf").write_bytes(tarfile.TarInfo("x").tobuf() * 2000)
    header = tarfile.TarInfo("x")
    header.type, header.size = tarfile.XHDTYPE, 7 << 30
    Path("header.sigmf").write_bytes(header.tobuf())
    assert words in called(*command.split(), status=2).stderr


@pytest.mark.parametrize(
    "content",
    [
        "# é\r\n0 5\r\n9\r\n".encode("utf-16"),
        "0,5\n9,\n".encode("utf-16-be"),
        b'sep=;\r\n"0";"5"\r\n9;""\r\n;\r\n',
        b"0.0\t5.000e+00\r9",
    ],
)
def test_codebooks_as_spreadsheets_save_them(content):
    Path("sets").write_bytes(content)
    assert sim.CustomCodebook.from_file(5, "sets").sets == ((0, 5), (9,))


@pytest.mark.parametrize("line", ["3,0;5,1", "#N/A,5", "4,#REF!", "1.5"])
def test_a_codebook_is_not_misread(line):
    Path("sets").write_text(f"1;2\n{line}")
    with pytest.raises(ValueError, match="line 2"):
        sim.CustomCodebook.from_file(5, "sets")


def test_ctrl_c_during_the_imports():
    Path("gnuradio.py").write_text(
        "import signal\ntry:\n signal.raise_signal(signal.SIGINT)\nexcept BaseException:\n pass"
    )
    script = Path(__file__).parents[2] / "apps/fscss.in"
    done = subprocess.run(
        [sys.executable, script, "info"],
        capture_output=True,
        env={"PYTHONPATH": "."},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.returncode, done.stderr) == (130, b"fscss: interrupted\n")


def test_a_short_run_of_the_fuzzer():
    taken, refused = zip(*fuzz(rounds=40, seed=0).values(), strict=True)
    assert all(taken) and sum(refused) > 100


def test_more_threads_than_the_memory_holds():
    Path("a.cf32").write_bytes(bytes(800_000))
    limited = ["sh", "-c", 'ulimit -s 8192 && ulimit -v 3000000 && exec "$@"', "sh", *FSCSS]
    options = "rx --from a.cf32 --rate 20M --offset -9M:9M:60k --sf all --threads 256".split()
    error = run([*limited, *options], status=1, env={"OPENBLAS_NUM_THREADS": "1"}).stderr
    assert error.splitlines()[-1] == "fscss rx: out of memory"
