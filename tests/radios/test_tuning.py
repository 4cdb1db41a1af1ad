# SPDX-License-Identifier: GPL-3.0-or-later
"""The choice of rate, centre and filter, and where a transmitter's oscillator lies."""

import numpy as np
import pytest
from gnuradio.fscss.io.radio import RadioOptions
from gnuradio.fscss.io.radio._bands import band_of, offset_in_band
from gnuradio.fscss.io.radio._device import Span
from gnuradio.fscss.io.radio._tuning import tune
from hypothesis import given, strategies as st


class FakeRadio:
    name = "radio"
    transmits = False

    def __init__(self, rates, filters, preferred_rate):
        self.rates, self.filters = lambda: rates, lambda: filters
        self.preferred_rate = preferred_rate
        self.set_rate = self.set_frequency = float

    def frequencies(self):
        return [Span(1e6, 6e9)]

    def set_filter(self, width):
        self.filter = width
        return width


def hackrf():
    widths = (1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28)
    return FakeRadio([Span(1e6, 20e6, 1e6)], [Span(w * 1e6, w * 1e6) for w in widths], 8e6)


def rtlsdr():
    return FakeRadio([Span(900001, 2.56e6)], [Span(0, 8e6)], 2.048e6)


def tuned(radio, freqs, bandwidth, **options):
    more = tuple((freq, bandwidth) for freq in freqs[1:])
    return tune(radio, freqs[0], RadioOptions(freqs[0], bandwidth, more_channels=more, **options))


def comb(first, step, count):
    return [first + step * n for n in range(count)]


@pytest.mark.parametrize(
    "radio, freqs, bandwidth, rate, clearance",
    [
        (rtlsdr, comb(867.1e6, 200e3, 8), 125e3, 2.048e6, 37.5e3),
        (hackrf, comb(867.1e6, 200e3, 8), 125e3, 8e6, 187.5e3),
        (hackrf, comb(902.3e6, 200e3, 64), 125e3, 16e6, 37.5e3),
        (hackrf, comb(902.125e6, 250e3, 40), 250e3, 16e6, 0),
        (rtlsdr, [868.1e6, 869.525e6], 125e3, 2.048e6, 650e3),
    ],
)
def test_common_plans(radio, freqs, bandwidth, rate, clearance):
    tuning = tuned(radio(), freqs, bandwidth, max_cfo=35e3)
    assert tuning.sample_rate == rate and tuning.center_freq + tuning.offset == freqs[0]
    assert min(abs(f - tuning.center_freq) for f in freqs) - bandwidth / 2 == clearance


@given(
    st.lists(st.integers(0, 40), min_size=1, max_size=20, unique=True),
    st.sampled_from([7.8e3, 62.5e3, 125e3, 250e3]),
    st.sampled_from([0, 35e3, 96e3]),
)
def test_channels_are_in_the_flat_band_and_the_filter_and_off_the_spike(slots, bandwidth, max_cfo):
    freqs = [902e6 + 300e3 * slot for slot in slots]
    tuning = tuned(radio := hackrf(), freqs, bandwidth, max_cfo=max_cfo)
    distances = [abs(freq - tuning.center_freq) for freq in freqs]
    assert min(distances) >= 0.6 * bandwidth - 1
    assert max(distances) + bandwidth / 2 <= min(0.4 * tuning.sample_rate, radio.filter / 2)


def test_a_span_that_is_too_wide_is_explained_and_can_be_forced():
    freqs = comb(902.125e6, 250e3, 80)
    with pytest.raises(ValueError, match=r"flat band of 16 MHz.*span 20 MHz.*--rate 20M"):
        tuned(hackrf(), freqs, 250e3)
    assert tuned(hackrf(), freqs, 250e3, rate=20e6).center_freq == 912e6
    with pytest.raises(ValueError, match=r"2.56 MS/s.*list fewer channels$"):
        tuned(rtlsdr(), freqs, 250e3)


def test_a_filter_that_is_too_narrow_is_refused():
    radio = FakeRadio([Span(1e6, 2e6)], [Span(600e3, 600e3)], 1e6)
    with pytest.raises(ValueError, match="widest filter passes 600 kHz, but 625 kHz"):
        tuned(radio, [868.1e6], 125e3)


@pytest.mark.parametrize(
    "freq, offset",
    [(868.1e6, 250e3), (869.525e6, 0), (433.175e6, -250e3), (915.2e6, -250e3), (1.2e9, 250e3)],
)
def test_usual_channels(freq, offset):
    assert offset_in_band(freq, 125e3, 250e3) == offset


@pytest.mark.parametrize("freq", [906.875e6, 1.2e9])
def test_a_wide_channel_gets_the_offset_that_the_command_gives_it(freq):
    (radio := hackrf()).transmits = True
    assert offset_in_band(freq, 500e3) == tuned(radio, [freq], 500e3).offset == 500e3


@given(st.floats(863e6, 870e6), st.sampled_from([7.8e3, 62.5e3, 125e3, 250e3]))
def test_the_oscillator_and_the_image_stay_in_the_band(freq, bandwidth):
    if (band := band_of(freq)) and (offset := offset_in_band(freq, bandwidth, 250e3)):
        assert abs(offset) > bandwidth / 2
        assert all(
            band.holds(freq - 2 * offset + side * bandwidth / 2) for side in (0, -np.sign(offset))
        )
