# SPDX-License-Identifier: GPL-3.0-or-later
"""What each release offered still holds. Never edit a release's list."""

import pytest
from support.commands import ROOT
from surface import RELEASES, facts, promised

CHANGED = {
    # It held each message back until the next. Where a stream ends, the samples are the same.
    "fscss.tx defaults to gap=0.0",
    "GRC:fscss_tx defaults to gap=0",
    "GRC:fscss_lora_tx defaults to gap=0",
    # What that default did is now called "auto".
    "fscss.RxSettings defaults to detector='optimal'",
    "GRC:fscss_rx defaults to detector=optimal",
    # None stands for the same words.
    "GRC:fscss_rx defaults to sync_word=0x6D",
    "GRC:fscss_lora_rx defaults to sync_word=0x12",
    # None stands for "optimal" in every scheme that has it, as all of that release's do.
    "fscss.sim.CustomCodebook.detect defaults to detector='optimal'",
    "fscss.sim.IcsLora.detect defaults to detector='optimal'",
    "fscss.sim.SskLora.detect defaults to detector='optimal'",
    "fscss.sim.error_rates defaults to detectors='optimal'",
    "fscss.sim.theoretical_rates defaults to detector='optimal'",
}


def requirements(lines):
    return {line for line in lines if " requires " in line}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_public_is_lost_and_nothing_more_is_required(release):
    then, now = promised(RELEASES[: RELEASES.index(release) + 1]), facts(ROOT)
    lost = then - requirements(then) - CHANGED - now
    added = requirements(now) - then
    demanded = {line for line in added if f"{line.split(' requires ')[0]} exists" in then}
    assert not lost | demanded, "\n".join(sorted(lost | demanded))
