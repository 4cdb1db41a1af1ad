# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a compiled Qt example until it has shown what it is for. Usage: qt_trial.py NAME"""

import importlib
import os
import re
import signal
import sys

import numpy as np
from gnuradio import blocks
from PyQt5 import Qt

sys.path.insert(0, ".")
signal.alarm(120)  # a failure would otherwise wait for ever
name = sys.argv[1]
application = Qt.QApplication([])
module = importlib.import_module(name)
window = getattr(module, name)()


def start():
    """As the generated main() does. In GNU Radio 3.10.12, function probes wait for this event."""
    window.start()
    if hasattr(window, "flowgraph_started"):
        window.flowgraph_started.set()


def wait_until(condition):
    while not condition():
        application.processEvents(Qt.QEventLoop.WaitForMoreEvents)


def labels():
    return [label.text() for label in window.findChildren(Qt.QLabel)]


def first_flowgraph():
    window.payloads.set_period(100)
    start()
    shown = window._display_win
    wait_until(lambda: "K=2  Hello, chirps!" in shown.log.toPlainText())
    window.set_snr(-20)
    wait_until(lambda: re.search(r"Lost ([3-9]|\d\d)", shown.counts.text()))


def symbol_chain():
    window.connect(window.total, errors := blocks.vector_sink_f())
    window.set_ebn0(2)
    start()
    wait_until(lambda: len(errors.data()) >= 5)
    assert 0.03 < errors.data()[4] / 1e5 < 0.06  # the bit error rate is about 0.045 there
    wait_until(lambda: any(re.fullmatch(r" *\d+,\d{3}", text) for text in labels()))


def qt_loopback():
    window.connect(window.magnitude, spectra := blocks.vector_sink_f(128))
    window.payloads.set_period(200)
    start()
    shown = window._display_win
    wait_until(lambda: "K=2  Hello, chirps!" in shown.log.toPlainText() and spectra.data())
    assert sum(value > 60 for value in spectra.data()[:128]) == 2 and shown.image.image is not None

    assert shown.counts.text().endswith("Lost 0") or window.display.sent > window.display.received

    window.set_K(4)
    window.set_air("tone")
    window._message_line_edit.setText("typed")
    window._message_line_edit.returnPressed.emit()
    window._message_line_edit.editingFinished.emit()
    wait_until(lambda: "K=4  typed" in shown.log.toPlainText())
    window.set_snr(-20)
    wait_until(lambda: re.search(r"Lost ([3-9]|\d\d)", shown.counts.text()))


def waterfall():
    start()
    shown = window._display_win
    wait_until(lambda: "LoRa SF9 125k  K=1  <b>\\x1b" in shown.log.toPlainText())
    outline, label = shown.boxes[0]
    assert np.allclose(sorted(set(outline.yData)), [37.5, 162.5], atol=0.1)
    assert label.toPlainText() == "LoRa SF9 125k" and shown.image.image is not None


window.show()
globals()[name]()
window.stop()
window.wait()
print("as expected", flush=True)
# GRC never stops the threads of its function probes, which fail if they outlive the widgets.
os._exit(0)
