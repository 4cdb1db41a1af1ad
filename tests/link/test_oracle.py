# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ receiver against the NumPy prototype, which is told the timing and the phase."""

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss.reference import decode_frame
from hypothesis import given, settings, strategies as st
from support.signals import bursts, payloads_in, random_payloads, with_noise

RATES = ["1/2", "2/3", "3/4", "7/9", "4/5", "5/6", "7/8", "13/14"]
LEAD = 512  # chips of noise on each side


def matched_chips(samples):
    """Four samples a chip to one, through the root-raised-cosine filter of the format."""
    edge = np.clip((np.abs(np.fft.fftfreq(len(samples), 1 / 4)) - 0.375) / 0.25, 0, 1)
    return np.fft.ifft(np.fft.fft(samples) * np.cos(np.pi / 2 * edge))[::4]


@settings(max_examples=25)
@given(
    st.binary(max_size=40),
    st.integers(5, 9),
    st.integers(1, 8),
    st.sampled_from(RATES),
    st.booleans(),
)
def test_both_read_every_layout(payload, sf, chirps, code_rate, interleave):
    link = {"sf": sf, "chirps": chirps, "code_rate": code_rate, "interleave": interleave}
    samples = 1j * bursts([payload], preamble=9, **link)
    assert decode_frame(matched_chips(samples), sf, 1j, preamble=9, paths=4) == payload
    assert payloads_in(samples, sf=sf, preamble=9) == [payload]


def test_the_prototype_gives_none_for_noise_and_cut_frames():
    chips = matched_chips(bursts([b"cut short"]))
    noise = with_noise(chips, -40)
    assert all(decode_frame(each, 7) is None for each in ([], chips[:1700], chips[:-1], noise))


@pytest.mark.parametrize("preset, snr_db", [("robust", -13.5), ("balanced", -10.5), ("fast", -7.5)])
def test_the_receiver_keeps_up_with_the_prototype_at_its_limit(preset, snr_db):
    """The receiver must find timing and phase, but searches wider. Both get the same samples."""
    transmitter, oracle_lost, lost = fscss.Transmitter(preset=preset), 0, 0
    for seed, payload in enumerate(random_payloads(40, 16)):
        samples = with_noise(np.pad(transmitter.burst(payload), 4 * LEAD), snr_db, seed)
        told, found = decode_frame(matched_chips(samples)[LEAD:], 7), payloads_in(samples)
        assert told in (None, payload) and found in ([], [payload])
        oracle_lost += told is None
        lost += not found
    assert 2 <= oracle_lost <= 16 and lost <= oracle_lost + 3
