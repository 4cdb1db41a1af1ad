# SPDX-License-Identifier: GPL-3.0-or-later
"""The Frame Display block, short of its window; the examples' tests show that."""

import numpy as np
import pmt
import pytest
from gnuradio import fscss, gr
from gnuradio.fscss._display.spectrograms import Rolling
from support.bands import Band
from support.signals import source


def shown_after(samples, display, tags=()):
    graph = gr.top_block()
    graph.connect(source(samples, tags), display)
    graph.run()
    return display._take_news()


def test_a_waterfall_rolls_and_a_scan_finds_the_last_frame():
    band = Band(500e3, 0.3).add(b"seen", 20, at=0.26, offset=125e3)
    display = fscss.frame_display(500e3, span=0.1, scan=True)
    picture, (frame,) = shown_after(band.samples, display)
    assert frame.payload == b"seen" and display.received == 1
    assert abs(picture.start - 100_000) < 1000 and abs(picture.length - 50_000) < 1000
    during = picture.levels[560:700].mean(axis=0)
    assert during[170:215].min() > during[:128].max() + 3


def test_bursts_are_counted_and_shown_from_their_start():
    tags = [gr.python_to_tag((at, pmt.intern("tx_sob"), pmt.PMT_T, pmt.PMT_F)) for at in (9, 999)]
    display = fscss.frame_display(500e3, "burst", span=0.01)
    picture, finds = shown_after(Band(500e3, 0.05).add(b"x").samples, display, tags)
    assert abs(picture.length - 5000) < 100 and not finds
    assert (display.sent, display.lost) == (2, 1)


def test_a_long_span_copies_each_sample_only_a_few_times(monkeypatch):
    samples, copied, join = Band(1e6, 0.5).samples, [], np.concatenate
    whole, pieces = Rolling(90_000_000), Rolling(90_000_000)
    whole.feed(samples, [])
    monkeypatch.setattr(np, "concatenate", lambda x: copied.append(sum(map(len, x))) or join(x))
    for start in range(0, len(samples), 999):
        pieces.feed(samples[start : start + 999], [])
    monkeypatch.undo()
    assert sum(copied) < 2 * len(samples)
    assert np.allclose(pieces.take_picture().levels, whole.take_picture().levels)


def test_bad_input():
    with pytest.raises(ValueError, match="view"):
        fscss.frame_display(1e6, "sideways")
    with pytest.raises(ValueError, match="span"):
        fscss.frame_display(1e6, span=0)
    for shows in (fscss.frame_display, fscss.Waterfall):
        for centre in ("868M", float("nan")):
            with pytest.raises(ValueError, match="center_freq"):
                shows(1e6, center_freq=centre)
    (display := fscss.frame_display(1e6)).handle(pmt.intern("no PDU"))
    assert display._take_news() == (None, [])
