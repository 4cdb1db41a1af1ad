# SPDX-License-Identifier: GPL-3.0-or-later
"""What each release offered still holds. Never edit a release's list."""

import pytest
from cpp_declarations import declarations
from support.commands import ROOT
from surface import RELEASES, facts, promised

CHANGED = {
    # It held each message back until the next. Where a stream ends, the samples are the same.
    "fscss.tx defaults to gap=0.0",
    "GRC:fscss_tx defaults to gap=0",
    "GRC:fscss_lora_tx defaults to gap=0",
    "C++: frame_tx::make has the default 0 in place 1",
    # A double converts to the optional that it became.
    *(
        f"C++: static sptr frame_tx::make(const dsp::TxSettings&, double{more}) can be called"
        for more in ("", ", bool", ", bool, int")
    ),
    # What that default did is now called "auto".
    "fscss.RxSettings defaults to detector='optimal'",
    "GRC:fscss_rx defaults to detector=optimal",
    'C++: std::string dsp::RxSettings::detector is declared as "optimal"',
    # It leaks memory. A saved flowgraph holds its own value.
    "GRC:fscss_rx defaults to payload_hex=True",
    "GRC:fscss_lora_rx defaults to payload_hex=True",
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


@pytest.mark.parametrize(
    "header, old, new, breaks",
    [
        ("dsp/receiver.h", "set_time(double seconds)", "set_time(float seconds)", True),
        ("dsp/receiver.h", "set_time(double seconds)", "set_time(double seconds, int n)", True),
        ("dsp/receiver.h", "set_time(double seconds)", "set_time(double s, int n = 0)", False),
        ("dsp/receiver.h", "bool busy() const", "bool busy()", True),
        ("dsp/receiver.h", "std::vector<Frame> flush", "void flush", True),
        ("dsp/receiver.h", "struct State;", "struct State; int more_;", False),
        ("dsp/frame.h", "int sf = 0;", "short sf = 0;", True),
        ("dsp/frame.h", "int sf = 0;", "int inserted = 0; int sf = 0;", True),
        ("dsp/link_settings.h", "{ im, lora }", "{ lora, im }", True),
        ("link_blocks.h", "bool payload_hex = true", "bool payload_hex", True),
        ("link_blocks.h", "int pad_multiple = 1", "int pad_multiple = 2", True),
    ],
)
def test_a_changed_signature_is_noticed(header, old, new, breaks):
    text = (ROOT / "include/gnuradio/fscss" / header).read_text()
    kept = declarations(text) & promised(RELEASES)
    assert old in text and bool(kept - declarations(text.replace(old, new))) == breaks
