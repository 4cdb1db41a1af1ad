# SPDX-License-Identifier: GPL-3.0-or-later
"""The display's spectrogram, counts and list of frames, in Qt."""

from collections import deque
from typing import TYPE_CHECKING, Any

import pyqtgraph
from PyQt5 import Qt  # type: ignore[attr-defined]

from .._link import Frame
from .._scan.finds import Preamble
from .._scan.waterfall import box_of
from .._text import printable, with_prefix
from .spectrograms import Picture

if TYPE_CHECKING:
    from .block import frame_display

_REFRESH = 80  # ms
_WINDOW = 1280, 760  # pixels
_MOST_BOXES = 100
_MOST_LINES = 500
_BOX_COLOURS = {True: "#4fd8ff", False: "#ff8080"}  # by whether it is a frame
_BURST_TITLE = "The last frame: up-chirps, sync word, down-chirps, header, payload"
_BURST_REACH = 0.76  # bandwidths to each side that are shown, once a frame has told them


class DisplayWidget(Qt.QWidget):
    def __init__(self, block: "frame_display") -> None:
        super().__init__()
        self._block, self._is_rolling = block, block.view == "waterfall"
        self._second = 1.0 if self._is_rolling else 1e3  # in the units of the axis
        self.boxes: deque[tuple[Any, Any]] = deque()  # each with its label
        self.image = pyqtgraph.ImageItem()
        self.image.setLookupTable(pyqtgraph.colormap.get("inferno").getLookupTable())
        self._plot = self._new_plot()
        self.counts = Qt.QLabel(styleSheet="font-size: 16pt")
        self.log = Qt.QPlainTextEdit(readOnly=True, maximumBlockCount=_MOST_LINES)
        self.log.setFont(Qt.QFontDatabase.systemFont(Qt.QFontDatabase.FixedFont))
        self.log.setLineWrapMode(Qt.QPlainTextEdit.NoWrap)
        self.log.setMinimumHeight(130)
        layout = Qt.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget, stretch in (self._plot, 3), (self.counts, 0), (self.log, 1):
            layout.addWidget(widget, stretch)
        self._centre: float | None = None
        self._run_number = block._run_number
        self._retune()
        self._timer = Qt.QTimer(self, timeout=self.refresh)
        self._timer.start(_REFRESH)

    def showEvent(self, event: Any) -> None:
        """GRC's window opens too small for a plot, whatever its widgets ask for."""
        window = self.window()
        if not event.spontaneous():
            roomy = Qt.QSize(*_WINDOW).boundedTo(window.screen().availableSize())
            window.resize(window.size().expandedTo(roomy))

    def _new_plot(self) -> Any:
        plot = pyqtgraph.PlotWidget(background="w")
        if not self._is_rolling:
            plot.setTitle(_BURST_TITLE, color="k")
        plot.setLabel("bottom", "Time (s)" if self._is_rolling else "Time (ms)")
        plot.setXRange(0, self._block.span * self._second, padding=0)
        for side in ("bottom", "left"):
            plot.getAxis(side).setTextPen("k")
            plot.getAxis(side).enableAutoSIPrefix(False)
        plot.setMinimumSize(600, 260)
        plot.addItem(self.image)
        return plot

    def _y(self, offset: float) -> float:
        return (self._centre + offset) / 1e6 if self._centre else offset / 1e3

    def _retune(self) -> None:
        self._centre, half = self._block.center_freq, self._block.sample_rate / 2
        self._plot.setLabel("left", "Frequency (MHz)" if self._centre else "Frequency (kHz)")
        self._plot.setYRange(self._y(-half), self._y(half), padding=0)
        self._is_zoomed = False  # to a frame's band, which is done once so that the user may zoom
        self._keep_boxes(0)

    def _keep_boxes(self, count: int) -> None:
        while len(self.boxes) > count:
            for item in self.boxes.popleft():
                self._plot.removeItem(item)

    def refresh(self) -> None:
        block = self._block
        if block.center_freq != self._centre:
            self._retune()
        if block._run_number != self._run_number:  # whose times begin again
            self._run_number = block._run_number
            self._keep_boxes(0)
        picture, finds = block._take_news()
        if picture:
            self._draw(picture)
        for find in finds:
            self._add(find)
        received = f"Received {block.received:,}"
        both = f"Sent {block.sent:,}    {received}    Lost {block.lost:,}"
        self.counts.setText(both if block.sent else received)

    def _draw(self, picture: Picture) -> None:
        rate = self._block.sample_rate
        start, length = (self._second * each / rate for each in (picture.start, picture.length))
        low, high = self._y(-rate / 2), self._y(rate / 2)
        self.image.setImage(picture.levels, levels=(picture.black, picture.white))
        self.image.setRect(start, low, length, high - low)
        if self._is_rolling:
            self._plot.setXRange(start, start + self._block.span, padding=0)

    def _add(self, find: Frame | Preamble) -> None:
        box = box_of(find, self._block.sample_rate)
        place = with_prefix(round((self._centre or 0) + box.offset))
        parts = [f"{box.start:.3f} s", f"{place:>12}"] * self._is_rolling
        parts += [f"{find.snr_db:5.1f} dB", box.kind]
        if isinstance(find, Frame) and box.is_frame:
            parts += [f"K={find.chirps}", printable(find.payload.decode(errors="backslashreplace"))]
        else:
            parts.append(box.text)
        self.log.appendPlainText("  ".join(parts))

        if not self._is_rolling:
            if isinstance(find, Frame) and not self._is_zoomed:
                self._is_zoomed = True
                ends = (find.offset_hz + side * _BURST_REACH * box.bandwidth for side in (-1, 1))
                self._plot.setYRange(*map(self._y, ends), padding=0)
            return
        low, high = (self._y(box.offset + side * box.bandwidth) for side in (-0.5, 0.5))
        colour = _BOX_COLOURS[box.is_frame]
        times = box.start, box.end, box.end, box.start, box.start
        outline = pyqtgraph.PlotCurveItem(list(times), [low, low, high, high, low], pen=colour)
        label = pyqtgraph.TextItem(box.kind, colour, anchor=(0, 1))
        label.setPos(box.start, high)
        for item in (outline, label):
            self._plot.addItem(item, ignoreBounds=True)
        self.boxes.append((outline, label))
        self._keep_boxes(_MOST_BOXES)
