# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs check_stages, which tests each stage of the receiver alone. Each file here is a suite."""

import re
import shutil
from pathlib import Path

import pytest
from support.commands import run

SUITES = sorted(
    name
    for path in Path(__file__).parent.glob("*.cc")
    for name in re.findall(r'TEST_SUITE_BEGIN\("(\w+)"\)', path.read_text())
)


@pytest.mark.parametrize("suite", SUITES)
def test_stage(suite):
    program = shutil.which("check_stages") or pytest.skip("`./run test` builds check_stages")
    report = run([program, f"--test-suite={suite}", "--out=/dev/stderr"]).stderr
    assert re.search(r"assertions: +[1-9]", report), report
