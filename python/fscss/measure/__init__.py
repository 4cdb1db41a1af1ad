# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's experiment on a real link: a test signal, its error rates, and what spoils them.

TestSignal and Analyser work on arrays. Sender, Listener and Bench put them on radios, pipes and
recordings, and the blocks test_source and error_counter into a flowgraph.
"""

from ._analyser import Analyser, analyse
from ._bench import Bench, Listener, Sender
from ._blocks import error_counter, test_source
from ._curves import Curve, compare
from ._diagnosis import Diagnosis, LevelCheck
from ._plots import plot_curves, plot_diagnosis
from ._report import report
from ._results import Point, Results
from ._schedule import Schedule, Setting
from ._signal import SignalBurst, TestSignal

__all__ = [
    "Analyser",
    "Bench",
    "Curve",
    "Diagnosis",
    "LevelCheck",
    "Listener",
    "Point",
    "Results",
    "Schedule",
    "Sender",
    "Setting",
    "SignalBurst",
    "TestSignal",
    "analyse",
    "compare",
    "error_counter",
    "plot_curves",
    "plot_diagnosis",
    "report",
    "test_source",
]
