# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors, help, info and doctor."""

import json
import re
import sys
from pathlib import Path

import pytest
from gnuradio.fscss._import_check import explain
from gnuradio.fscss.cli.main import COMMANDS, main
from support.commands import fscss, run


@pytest.mark.parametrize(
    "command, words",
    [
        ("info --sf 13", "sf must be from 5 to 12"),
        ("info --chirps 9", "from 1 to 8"),
        ("info --length 2000", "from 0 to 1024"),
        ("info --bw wide", "125k"),
        ("info --bw 1e308G", "far out of range"),
        ("info --phy lora --preset fast", "--preset needs --phy im"),
        ("info --no-crc", ": --no-crc needs --phy lora"),
        ("info --colour", "--colour"),
        ("loopback absent", "absent: No such file"),
        ("loopback .", "Is a directory"),
        ("loopback file --snr nan", "finite"),
        ("loopback file --detector best", "greedy, optimal"),
        ("loopback file --frame-size 5", "from 12 to 1024"),
        ("send file --to a.xyz", "unknown format"),
        ("send file --to absent/a.cf32", "absent/a.cf32: No such file"),
        ("send file --to a.cf32 --gain 3", "is for a radio"),
        ("receive --from absent.cf32 -o out", "absent.cf32"),
        ("receive --from a.cf32 -o absent/out", "absent/out"),
        ("rx --from file --format mp3", "cf32, cs16"),
        ("rx --from a.cf32 --phy lora --implicit-header", "payload length"),
        ("sim --detector best", "coherent, optimal"),
        ("sim --ebn0 6:0:1", "FIRST:LAST:STEP"),
        ("sim --plot a.doc", ".png"),
        ("sim --channel rice --csv out", "awgn or rayleigh"),
        ("sim frames --snr 0 --length 2000", "from 0 to 1024"),
        ("sim paper --ber 1", "ber must be"),
        ("transmit", "use one of"),
    ],
)
def test_one_line_names_the_fault(command, words, capsys, tmp_path):
    Path("file").write_text("x")
    assert main(command.split()) in (1, 2)
    out, error = capsys.readouterr()
    assert not out and len(error.splitlines()) == 1 and words in error
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_the_overview_keeps_each_command_apart_from_its_summary(capsys):
    assert main(["--help"]) == 0
    rows = [re.split(" {2,}", line.strip()) for line in capsys.readouterr().out.splitlines()]
    assert dict(row for row in rows if len(row) == 2) == COMMANDS


@pytest.mark.parametrize("command", COMMANDS)
def test_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert f"usage: fscss {command}" in capsys.readouterr().out


def test_info(capsys):
    main(["info", "--phy", "lora", "--json"])
    lora = json.loads(capsys.readouterr().out)
    assert (lora["airtime"], lora["papr_db"]) == (pytest.approx(0.071936), 0)
    main(["info"])
    assert "47.4 ms" in capsys.readouterr().out


def test_doctor_finds_and_mends_what_grc_cannot_see(tmp_path):
    env = {"GRC_BLOCKS_PATH": "", "HOME": str(tmp_path), "GR_CONF_GRC_GLOBAL_BLOCKS_PATH": "/none"}
    assert b"does not see the blocks" in fscss("doctor", env=env).stdout
    report = fscss("doctor", "--link-grc", env=env).stdout.decode()
    assert f"sees the blocks in {tmp_path}" in report and "a frame went through" in report


@pytest.mark.parametrize(
    "error, words",
    [
        (ImportError('generic_type: referenced unknown base type "gr::block"'), "pybind11"),
        (ImportError("numpy.core.multiarray failed to import"), "uninstall numpy"),
        (ModuleNotFoundError("no module", name="gnuradio.fscss.fscss_python"), "built for Python"),
        (ImportError("libgnuradio-runtime.so.3.10.1: cannot open shared object file"), "upgrade"),
    ],
)
def test_failed_imports_are_explained(error, words):
    assert words in explain(error)


def test_a_python_without_gnu_radio_is_told_so():
    code = "try:\n import gnuradio.fscss\nexcept ImportError as error:\n print(error)"
    assert b"--system-site-packages" in run([sys.executable, "-S", "-c", code]).stdout
