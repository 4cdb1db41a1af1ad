# SPDX-License-Identifier: GPL-3.0-or-later
"""A sink that shows samples and the frames in them."""

import math
import threading
from collections import deque
from functools import partial
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._checks import Samples, real_number
from .._lifetimes import KeptAlive
from .._link import Frame
from .._restarts import Runs
from .._scan.finds import Preamble
from .._scan.scanner import USUAL_BANDWIDTHS, Scanner, fitting_bandwidths
from .._scan.waterfall import checked_centre
from .spectrograms import BurstStart, Picture, Rolling

_VIEWS: dict[str, Any] = {"waterfall": Rolling, "burst": BurstStart}
_MOST_WAITING = 500  # frames that the window has not yet shown


class frame_display(KeptAlive, gr.sync_block):
    """Shows its input as a spectrogram, and the PDUs on the port "frames" as boxes and lines.

    sample_rate: Hz.
    view: "waterfall" rolls over the latest ``span`` seconds. "burst" shows the first ``span``
        seconds after each ``tx_sob`` tag, and counts those as frames sent.
    center_freq: Hz at the centre of the samples, for the axis.
    scan: also find frames itself, at any frequency and SF, and from 62.5 to 500 kHz wide.

    ``qwidget()`` makes the widget to put in a window. Each start of the flowgraph begins at time 0,
    as the RX block does, with new counts. After unlock() it goes on.
    """

    def __init__(
        self,
        sample_rate: float,
        view: str = "waterfall",
        span: float = 3.0,
        center_freq: float | None = None,
        scan: bool = False,
    ) -> None:
        super().__init__("frame_display", [np.complex64], None)
        if view not in _VIEWS:
            raise ValueError(f"view must be one of {', '.join(_VIEWS)}, not {view!r}")
        for name, value in ("sample rate", sample_rate), ("span", span):
            if not 0 < real_number(name, value) < math.inf:
                raise ValueError(f"{name} must be above 0, not {value:g}")
        self.sample_rate, self.view = sample_rate, view
        self.center_freq = checked_centre(center_freq)
        self._new_spectrogram = partial(_VIEWS[view], round(span * sample_rate))
        self._scans = scan
        self._begin_run()
        self.span: float = self._spectrogram.span / sample_rate
        self._run_number = 0  # how often the flowgraph has been started
        self._runs = Runs()
        self._waiting: deque[Frame | Preamble] = deque(maxlen=_MOST_WAITING)
        self._lock = threading.Lock()
        self.message_port_register_in(pmt.intern("frames"))
        self.set_msg_handler(pmt.intern("frames"), self.handle)

    def _begin_run(self) -> None:
        self.sent = self.received = 0
        self._spectrogram = self._new_spectrogram()
        fitting = fitting_bandwidths(self.sample_rate, USUAL_BANDWIDTHS) or None
        self._scanner = Scanner(self.sample_rate, bandwidth=fitting) if self._scans else None
        # Places in the stream. GNU Radio's own count begins again at unlock().
        self._position = self._last_sent = self._last_received = 0

    def start(self) -> bool:
        if self._runs.is_new(self):
            with self._lock:
                self._begin_run()
                self._waiting.clear()
                self._run_number += 1
        return True

    @property
    def lost(self) -> int:
        """A frame counts as lost if it has not arrived when the next begins."""
        return max(0, self.sent - self.received - (self._last_received < self._last_sent))

    def set_center_freq(self, center_freq: float | None) -> None:
        self.center_freq = checked_centre(center_freq)

    def qwidget(self) -> Any:
        from .widget import DisplayWidget

        return DisplayWidget(self)

    def _take_news(self) -> tuple[Picture | None, list[Frame | Preamble]]:
        """What has come since the last call."""
        with self._lock:
            finds = [self._waiting.popleft() for _ in range(len(self._waiting))]
            return self._spectrogram.take_picture(), finds

    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        samples, first = inputs[0], self.nitems_read(0)
        tags = self.get_tags_in_window(0, 0, len(samples), pmt.intern("tx_sob"))
        if bursts := sorted(tag.offset - first for tag in tags):
            self.sent, self._last_sent = self.sent + len(bursts), self._position + bursts[-1] + 1
        self._position += len(samples)
        with self._lock:
            self._spectrogram.feed(samples, bursts)
        if self._scanner:
            self._show(*self._scanner.feed(samples))
        return len(samples)

    def stop(self) -> bool:
        # Unless its stream has ended, this may be only a lock(), in the middle of a frame.
        if self._scanner and self.gateway.detail().done():
            self._show(*self._scanner.flush())
        return True

    def handle(self, pdu: Any) -> None:
        try:
            self._show(Frame.from_pdu(pdu))
        except (AttributeError, TypeError, ValueError, RuntimeError):
            gr.logger(self.name()).error("dropped a message that is no PDU from the RX block")

    def _show(self, *finds: Frame | Preamble) -> None:
        for find in finds:
            if isinstance(find, Frame) and not find.damaged:
                self.received, self._last_received = self.received + 1, find.sample
            self._waiting.append(find)
