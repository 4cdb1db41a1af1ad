# SPDX-License-Identifier: GPL-3.0-or-later
"""A run's two ends as GNU Radio blocks."""

import itertools
import os
from functools import partial
from typing import Any

import numpy as np
from gnuradio import gr

from .._checks import Samples, whole_number
from .._lifetimes import KeptAlive
from .._restarts import Runs
from .._settings import RxSettings, TxSettings
from ..io import check_writable, refuse_overwriting
from ..sim import check_plot_path
from ._analyser import Analyser
from ._curves import compare
from ._plots import plot_curves, plot_diagnosis
from ._report import report
from ._results import Results
from ._schedule import Schedule
from ._signal import TestSignal, silence

_DONE = -1  # what work() returns at the end of a stream
_PROGRESS_STEPS = 10

OptionalPath = str | os.PathLike[str] | None


class test_source(KeptAlive, gr.sync_block):
    """Gives the samples of a TestSignal, whose arguments it takes, and ends.

    Each start of the flowgraph sends the run from its beginning. After unlock() it goes on.

    tail: zeros after the run. A flowgraph that ends drops what its radio has not yet sent.
    """

    __test__ = False  # pytest would collect it

    def __init__(
        self, schedule: Schedule, settings: TxSettings | None = None, *, tail: int = 0, **link: Any
    ) -> None:
        super().__init__("test_source", None, [np.complex64])
        self.signal = TestSignal(schedule, settings, **link)
        self._tail = whole_number("tail", tail)
        if self._tail < 0:
            raise ValueError(f"tail must be 0 or more samples, not {tail}")
        self._runs = Runs()

    def start(self) -> bool:
        if self._runs.is_new(self):
            self._pieces = itertools.chain(self.signal, silence(self._tail))
            self._piece = np.empty(0, np.complex64)
        return True

    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        (out,) = outputs
        while not len(self._piece):
            if (piece := next(self._pieces, None)) is None:
                return _DONE
            self._piece = piece
        count = min(len(out), len(self._piece))
        out[:count], self._piece = self._piece[:count], self._piece[count:]
        return count


class error_counter(KeptAlive, gr.sync_block):
    """Feeds an Analyser, whose arguments it takes.

    When the run is over, or else when the flowgraph stops, it logs the outcome, keeps it in
    ``results``, and writes the files that were named. Each start of the flowgraph begins a new
    count. After unlock() it goes on.
    """

    def __init__(
        self,
        settings: RxSettings | None = None,
        *,
        csv: OptionalPath = None,
        plot: OptionalPath = None,
        diagnosis: OptionalPath = None,
        **keywords: Any,
    ) -> None:
        super().__init__("error_counter", [np.complex64], None)
        self.analyser = Analyser(settings, **keywords)
        self.results: Results | None = None
        self._csv, self._plot, self._diagnosis = csv, plot, diagnosis
        for path in filter(None, (plot, diagnosis)):
            check_plot_path(path)
        paths = [os.fspath(path) for path in (csv, plot, diagnosis) if path]
        refuse_overwriting(outputs=paths, inputs=[])
        for path in paths:
            check_writable(path)
        self._log = gr.logger("error_counter")
        self._runs = Runs()
        self._has_run = self._concluded = False
        self._steps_told = -1

    def start(self) -> bool:
        if self._runs.is_new(self) and self._has_run:
            used = self.analyser
            self.analyser = Analyser(
                used.settings, detectors=used.detectors, add_noise=used.add_noise
            )
            self.results, self._concluded, self._steps_told = None, False, -1
        self._has_run = True
        return True

    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        if self.analyser.over:
            return _DONE
        self.analyser.feed(inputs[0])
        done, total = self.analyser.progress
        if total and (steps := _PROGRESS_STEPS * done // total) != self._steps_told:
            self._steps_told = steps
            self._log.info(f"burst {done:,} of {total:,}")
        return len(inputs[0])

    def stop(self) -> bool:
        if not self._concluded:
            # Unless its stream has ended, this may be only a lock().
            self._concluded = self.analyser.over or self.gateway.detail().done()
            self._conclude(self.analyser.finish() if self._concluded else self.analyser.results())
        return True

    def _conclude(self, results: Results | None) -> None:
        self.results = results
        if not results:
            tell = self._log.error if self._concluded else self._log.warn
            tell("; ".join(["no run has been heard", *self.analyser.remarks]))
            return
        curves, title = compare(results), f"Error rates: {results.label}"
        for path, write in (
            (self._csv, results.write_csv),
            (self._diagnosis, partial(plot_diagnosis, results)),
            (self._plot if curves else None, partial(plot_curves, curves, title=title)),
        ):
            try:
                if path:
                    write(path)
            except OSError as error:  # out of stop(), it would abort the process
                self._log.error(str(error))
        for line in report(results, curves):
            self._log.info(line)
        for line in results.warnings:
            self._log.warn(line)
