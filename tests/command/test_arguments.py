# SPDX-License-Identifier: GPL-3.0-or-later
"""The package, as a user first meets it in Python."""

import numpy as np
import pytest
from gnuradio import fscss


def test_help_and_completion_show_every_public_name():
    assert {*fscss.__all__, "station"} <= set(dir(fscss))


@pytest.mark.parametrize("chunk, pieces", [(1e4, 2), (2**70, 1), (np.inf, 1)])
def test_a_chunk_may_be_written_as_a_float(chunk, pieces):
    transmitter = fscss.Transmitter()
    streamed = list(transmitter.stream(b"x", chunk))
    assert len(streamed) == pieces
    assert np.array_equal(np.concatenate(streamed), transmitter.burst(b"x"))


@pytest.mark.parametrize(
    "name, call",
    [
        ("chunk", lambda: next(fscss.Transmitter().stream(b"x", np.nan))),
        ("lazily", lambda: fscss.Receiver().feed([0j], lazily="no")),
        ("on_frame", lambda: fscss.rx(on_frame=[])),
        ("noise_power", lambda: fscss.soft_detect(np.ones(8), fscss.Codebook(8, 1), "1")),
    ],
)
def test_a_bad_argument_is_named(name, call):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        call()
